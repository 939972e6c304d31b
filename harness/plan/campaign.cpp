#include "harness/plan/campaign.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include "common/error.hpp"
#include "common/named.hpp"
#include "harness/plan/encoding.hpp"
#include "harness/plan/quantity.hpp"

namespace rotlab {
namespace {

// Below this, ZFS does not load. Above the other, QEMU splits RAM around the PCI hole.
constexpr std::uint64_t kLeastMemoryBytes = std::uint64_t{192} << 20;
constexpr std::uint64_t kMostMemoryBytes = std::uint64_t{3} << 30;
constexpr std::ptrdiff_t kMostDotsInALine = 1000;

int line_of(const toml::node& node) { return static_cast<int>(node.source().begin.line); }

class CampaignReader {
 public:
  explicit CampaignReader(Campaign& campaign) : campaign_(campaign) {}

  void read(const toml::table& root) {
    for (const auto& [key, node] :
         entries(root, {"name", "seed", "repeat", "guest", "target", "experiment"})) {
      if (key == "name") campaign_.name = trimmed(text(*node, key));
      if (key == "name" && campaign_.name.empty()) fail(*node, "the name is empty");
      if (key == "seed") campaign_.seed = integer(*node, key, INT64_MIN, INT64_MAX);
      if (key == "repeat") campaign_.repeat = static_cast<int>(integer(*node, key, 1, kMostTrials));
      if (key == "guest") read_guest(table(*node, "[guest]"));
      if (key == "target") read_variants(table(*node, "[target.NAME]"));
      if (key == "experiment") read_experiments(*node);
    }
    if (campaign_.experiments.empty()) reject(campaign_.source, 1, "the campaign has no [[experiment]]");
  }

 private:
  [[noreturn]] void fail(const toml::node& node, const std::string& cause) const {
    reject(campaign_.source, line_of(node), cause);
  }

  // By key in lower case. With no `known` keys, any is allowed.
  std::map<std::string, const toml::node*> entries(const toml::table& source,
                                                   const Strings& known = {}) const {
    std::map<std::string, const toml::node*> found;
    for (const auto& [written, node] : source) {
      const std::string key = lower_case(trimmed(written.str()));
      if (!known.empty() && std::ranges::count(known, key) == 0) {
        fail(node, fmt::format("unknown key \"{}\"{} (known here: {})", written.str(), suggestion(key, known),
                               joined(known, ", ")));
      }
      if (!found.emplace(key, &node).second)
        fail(node, fmt::format("\"{}\" is given twice, in different letter cases", key));
    }
    return found;
  }

  const toml::table& table(const toml::node& node, const char* form) const {
    if (!node.is_table()) fail(node, fmt::format("expected a table: write {}", form));
    return *node.as_table();
  }

  std::string text(const toml::node& node, const std::string& key) const {
    if (!node.is_string()) fail(node, key + " must be text in quotes");
    if (node.as_string()->get().find('\0') != std::string::npos)
      fail(node, key + " must not hold a zero byte");
    return node.as_string()->get();
  }

  std::int64_t integer(const toml::node& node, const std::string& key, std::int64_t least,
                       std::int64_t most) const {
    if (!node.is_integer()) fail(node, key + " must be a whole number");
    const std::int64_t value = node.as_integer()->get();
    if (value < least || value > most) fail(node, fmt::format("{} must be from {} to {}", key, least, most));
    return value;
  }

  Json scalar(const toml::node& node, const std::string& key) const {
    if (node.is_string()) return trimmed(text(node, key));
    if (node.is_integer()) return node.as_integer()->get();
    if (node.is_floating_point()) return node.as_floating_point()->get();
    if (node.is_boolean()) return node.as_boolean()->get();
    fail(node, key + " must be text, a number, true or false, or a list of those");
  }

  Strings words(const toml::node& node, const std::string& key) const {
    Strings found;
    bool in_word = false;
    char quote = 0;
    for (const char letter : text(node, key)) {
      const bool blank = quote == 0 && std::isspace(static_cast<unsigned char>(letter)) != 0;
      if (!blank && !in_word) found.emplace_back();
      in_word = !blank;
      if (letter == quote) {
        quote = 0;
      } else if (quote == 0 && (letter == '"' || letter == '\'')) {
        quote = letter;
      } else if (in_word) {
        found.back() += letter;
      }
    }
    if (quote != 0) fail(node, key + " has a quote that is not closed");
    return found;
  }

  void read_guest(const toml::table& guest) {
    for (const auto& [key, node] : entries(guest, {"memory"})) {
      const Json value = scalar(*node, key);
      const std::uint64_t bytes =
          at_line(campaign_.source, line_of(*node), [&] { return parse_size(value); });
      if (bytes < kLeastMemoryBytes || bytes > kMostMemoryBytes || bytes % (1 << 20) != 0) {
        fail(*node, "memory must be a whole number of MiB from 192MiB to 3GiB");
      }
      campaign_.guest.memory_bytes = bytes;
    }
  }

  void read_variants(const toml::table& targets) {
    for (const auto& [name, definition] : entries(targets)) {
      TargetVariant variant{.name = name};
      if (name.empty()) fail(*definition, "the target's name is empty");
      const Strings known{"base", "create_options", "mount_options", "module_options"};
      for (const auto& [key, node] : entries(table(*definition, "[target.NAME]"), known)) {
        if (key == "base") variant.base = {lower_case(trimmed(text(*node, key))), line_of(*node)};
        if (key == "create_options") variant.create_options = words(*node, key);
        if (key == "mount_options") variant.mount_options = joined(split(text(*node, key), ", "), ",");
        if (key == "module_options") variant.module_options = words(*node, key);
      }
      if (variant.base.line == 0)
        fail(*definition, fmt::format("target \"{}\" needs a base, such as base = \"zfs\"", name));
      campaign_.variants.push_back(variant);
    }
  }

  void read_experiments(const toml::node& list) {
    if (!list.is_array()) return read_experiment(list);
    for (const toml::node& node : *list.as_array()) read_experiment(node);
  }

  void read_experiment(const toml::node& definition) {
    Experiment experiment{line_of(definition)};
    for (const auto& [key, node] : entries(table(definition, "[[experiment]]"))) {
      auto& values = experiment.keys[key];
      values.line = line_of(*node);
      if (const auto* list = node->as_array()) {
        for (const toml::node& item : *list) values.value.push_back({scalar(item, key), line_of(item)});
      } else {
        values.value.push_back({scalar(*node, key), values.line});
      }
      if (values.value.empty()) fail(*node, key + " is an empty list");
    }
    campaign_.experiments.push_back(std::move(experiment));
  }

  Campaign& campaign_;
};

// The parser bounds the nesting of values, but recurses once for each dot of a key.
void reject_deep_keys(const Campaign& campaign) {
  int line = 1;
  std::ptrdiff_t dots = 0;
  for (const char letter : campaign.text) {
    if (letter == '\n') ++line;
    if (letter == '\n' || letter == ',') dots = 0;
    if (letter == '.' && ++dots > kMostDotsInALine)
      reject(campaign.source, line, "keys are nested too deeply");
  }
}

}  // namespace

void reject(const std::string& source, int line, const std::string& cause) {
  throw InputError(fmt::format("{}:{}: {}", source, line, cause));
}

Campaign parse_campaign(std::string_view content, const std::string& source) {
  if (content.size() > kMostCampaignBytes) reject(source, 1, "a campaign file can be at most 1 MiB");
  Campaign campaign{.source = source,
                    .text = at_line(source, 1, [&] { return decode_text(content); }),
                    .name = Path(source).stem()};
  reject_deep_keys(campaign);
  try {
    CampaignReader(campaign).read(toml::parse(campaign.text));
  } catch (const toml::parse_error& error) {
    reject(source, static_cast<int>(error.source().begin.line), std::string(error.description()));
  }
  return campaign;
}

}  // namespace rotlab
