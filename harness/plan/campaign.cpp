#include "harness/plan/campaign.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include "common/error.hpp"
#include "common/named.hpp"
#include "harness/plan/definitions.hpp"
#include "harness/plan/encoding.hpp"
#include "harness/plan/quantity.hpp"

namespace rotlab {
namespace {

constexpr std::ptrdiff_t kMostDotsInALine = 1000;

class CampaignReader : TomlReader {
 public:
  CampaignReader(Campaign& campaign, const Path& folder)
      : TomlReader(campaign.source, folder), campaign_(campaign) {}

  void read(const toml::table& root) {
    for (const auto& [key, node] :
         entries(root, {"name", "seed", "repeat", "guest", "target", "workload", "experiment"})) {
      if (key == "name") campaign_.name = trimmed(text(*node, key));
      if (key == "name" && campaign_.name.empty()) fail(*node, "the name is empty");
      if (key == "seed") campaign_.seed = integer(*node, key, INT64_MIN, INT64_MAX);
      if (key == "repeat") campaign_.repeat = static_cast<int>(integer(*node, key, 1, kMostTrials));
      if (key == "guest") campaign_.guest = read_guest(*this, *node);
      if (key == "target") campaign_.variants = read_targets(*this, *node);
      if (key == "workload") campaign_.applications = read_applications(*this, *node);
      if (key == "experiment") read_experiments(*node);
    }
    campaign_.folder = folder_used();
    if (campaign_.experiments.empty()) reject(campaign_.source, 1, "the campaign has no [[experiment]]");
  }

 private:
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

Campaign parse_campaign(std::string_view content, const std::string& source, const Path& folder) {
  if (content.size() > kMostCampaignBytes) reject(source, 1, "a campaign file can be at most 1 MiB");
  if (const auto line = line_in_unknown_code_page(content))
    reject(source, *line, "cannot tell the code page of this text: save the file as UTF-8");
  Campaign campaign{.source = source,
                    .text = at_line(source, 1, [&] { return decode_text(content); }),
                    .name = Path(source).stem()};
  reject_deep_keys(campaign);
  try {
    CampaignReader(campaign, folder).read(toml::parse(campaign.text));
  } catch (const toml::parse_error& error) {
    reject(source, static_cast<int>(error.source().begin.line), std::string(error.description()));
  }
  return campaign;
}

std::vector<Application> parse_applications(std::string_view content, const std::string& source) {
  TomlReader reader(source, {});
  return read_applications(reader, toml::parse(content).at("workload"));
}

}  // namespace rotlab
