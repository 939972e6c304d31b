#include "harness/plan/campaign.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include "common/error.hpp"
#include "common/named.hpp"
#include "common/quantity.hpp"
#include "common/search.hpp"
#include "harness/plan/definitions.hpp"
#include "harness/plan/named_files.hpp"
#include "harness/plan/program_tables.hpp"
#include "harness/plan/toml_text.hpp"

namespace rotlab {
namespace {

class CampaignReader : TomlReader {
 public:
  CampaignReader(Campaign& campaign, const Path& folder)
      : TomlReader(campaign.source, folder), campaign_(campaign) {}

  void read(const toml::table& root) {
    for (const auto& [key, node] : entries(root, {"name", "seed", "repeat", "guest", "target", "workload",
                                                  "program", "scenario", "experiment"})) {
      if (key == "name") campaign_.name = trimmed(text(*node, key));
      if (key == "name" && campaign_.name.empty()) fail(*node, "the name is empty");
      if (key == "seed") campaign_.seed = integer(*node, key, INT64_MIN, INT64_MAX);
      if (key == "repeat") {
        campaign_.repeat.all = lower_case(trimmed(node->value_or(std::string()))) == "all";
        if (node->is_string() && !campaign_.repeat.all)
          fail(*node, "repeat must be a whole number, or \"all\"");
        if (!campaign_.repeat.all)
          campaign_.repeat.trials = static_cast<int>(integer(*node, key, 1, kMostTrials));
      }
      if (key == "guest") campaign_.guest = read_guest(*this, *node);
      if (key == "target") campaign_.variants = read_targets(*this, *node, campaign_.guest);
      if (key == "workload") campaign_.own.applications = read_applications(*this, *node);
      if (key == "program") campaign_.own.programs = read_programs(*this, *node);
      if (key == "scenario") read_scenarios(*node);
      if (key == "experiment") read_experiments(*node);
    }
    campaign_.folder = folder_used();
    campaign_.file_lines = file_lines();
  }

 private:
  void read_scenarios(const toml::node& scenarios) {
    for (const auto& [name, definition] : entries(table(scenarios, "[scenario.NAME]"))) {
      if (name.empty()) fail(*definition, "the scenario's name is empty");
      const auto keys = entries(table(*definition, "[scenario.NAME]"), {"summary", "steps"});
      if (keys.contains("summary")) text(*keys.at("summary"), "summary");
      const toml::array* steps = keys.contains("steps") ? keys.at("steps")->as_array() : nullptr;
      if (steps == nullptr || steps->empty() || steps->size() > kMostScenarioSteps) {
        fail(*definition,
             fmt::format(
                 R"(scenario "{}" needs from 1 to {} steps: write steps = [{{ fault = "disk.fail" }}, ...])",
                 name, kMostScenarioSteps));
      }
      ScenarioTable scenario{.name = name, .line = line_of(*definition)};
      for (const toml::node& node : *steps) {
        Experiment& step = scenario.steps.emplace_back(Experiment{.line = line_of(node)});
        for (const auto& [key, value] : entries(table(node, R"(a step, such as { do = "replace" })")))
          step.keys[key] = {.value = scalars(*value, key), .line = line_of(*value)};
      }
      campaign_.scenarios.push_back(std::move(scenario));
    }
  }

  void read_experiments(const toml::node& list) {
    if (!list.is_array()) return read_experiment(list);
    for (const toml::node& node : *list.as_array()) read_experiment(node);
  }

  void read_experiment(const toml::node& definition) {
    Experiment experiment{.line = line_of(definition)};
    for (const auto& [key, node] : entries(table(definition, "[[experiment]]"))) {
      if (key == "require") {
        experiment.require = read_require(*node);
      } else if (node->is_table()) {
        fail(*node, key + " must not be a table: only require is" + suggestion(key, {"require"}));
      } else {
        experiment.keys[key] = {.value = scalars(*node, key), .line = line_of(*node)};
      }
    }
    campaign_.experiments.push_back(std::move(experiment));
  }

  std::vector<Requirement> read_require(const toml::node& require) const {
    std::vector<Requirement> requirements;
    for (const auto& entry : entries(table(require, "require = { COLUMN = VALUE }"))) {
      std::vector<Json> values;
      for (const auto& item : scalars(*entry.second, entry.first)) values.push_back(item.value);
      requirements.push_back(at_line(campaign_.source, line_of(*entry.second),
                                     [&] { return make_requirement(entry.first, values); }));
    }
    return requirements;
  }

  // Numbers of disks are one value: those disks together.
  static bool is_disk_list(const toml::node& node, const std::string& key) {
    return key == "disks" && node.is_array() && node.is_homogeneous(toml::node_type::integer);
  }
  static Json disk_list(const toml::node& node) {
    Json numbers = Json::array();
    for (const toml::node& item : *node.as_array()) numbers.push_back(item.as_integer()->get());
    return numbers;
  }

  // A single value stands for a list of one.
  std::vector<Located<Json>> scalars(const toml::node& node, const std::string& key) const {
    if (!node.is_array()) return {{.value = scalar(node, key), .line = line_of(node)}};
    if (is_disk_list(node, key)) return {{.value = disk_list(node), .line = line_of(node)}};
    std::vector<Located<Json>> values;
    for (const toml::node& item : *node.as_array())
      values.push_back(
          {.value = is_disk_list(item, key) ? disk_list(item) : scalar(item, key), .line = line_of(item)});
    if (values.empty()) fail(node, key + " is an empty list");
    return values;
  }

  Campaign& campaign_;
};

void check_guest_files(const Campaign& campaign, const GuestSettings& guest) {
  using std::filesystem::is_directory;
  const GuestBuild& build = guest.build;
  if ((build.kernel || build.modules) &&
      (!build.kernel || is_directory(build.kernel.path) || !is_directory(build.modules.path))) {
    reject(campaign.source, guest.line,
           "kernel must name a bzImage or vmlinux, and modules its folder lib/modules/RELEASE; or else a "
           "Debian package or \"backports\", without modules (see: rotlab list kernels)");
  }
  if (build.module_source && !is_directory(build.module_source.path))
    reject(campaign.source, guest.line, "zfs must be \"backports\" or the folder of a source tree");
}

}  // namespace

const GuestSettings& Campaign::guest_of(const std::string& target) const {
  const TargetVariant* variant = find_named(variants, target);
  return variant != nullptr && variant->guest ? *variant->guest : guest;
}

void reject(const std::string& source, int line, const std::string& cause) {
  throw InputError(fmt::format("{}:{}: {}", source, line, cause));
}

Campaign parse_campaign_text(std::string_view content, const std::string& source, const Path& folder) {
  if (content.size() > kMostCampaignBytes) reject(source, 1, "a campaign file can be at most 1 MiB");
  Campaign campaign{.source = source, .text = utf8_text(content, source), .name = Path(source).stem()};
  read_toml(campaign.text, source,
            [&](const toml::table& root) { CampaignReader(campaign, folder).read(root); });
  return campaign;
}

Campaign parse_campaign(std::string_view content, const std::string& source, const Path& folder,
                        CampaignUse use) {
  Campaign campaign = parse_campaign_text(content, source, folder);
  replace_files(campaign, [&](const NamedFile& named) {
    try {
      return read_named_file(named);
    } catch (const HarnessError& error) {
      reject(source, campaign.file_lines.at(named.file.path), error.what());
    }
  });
  check_guest_files(campaign, campaign.guest);
  for (const TargetVariant& variant : campaign.variants)
    check_guest_files(campaign, campaign.guest_of(variant.name));
  if (campaign.experiments.empty() && use == CampaignUse::run)
    reject(source, 1, "the campaign has no [[experiment]]");
  return campaign;
}

GuestSettings guest_with(const GuestSettings& guest, std::string_view text, const std::string& source) {
  TomlReader reader(source, {});
  Campaign campaign{.source = source, .guest = read_guest(reader, toml::parse(text).at("guest"), guest)};
  try {
    replace_files(campaign, read_named_file);
  } catch (const HarnessError& error) {
    throw InputError(error.what());
  }
  check_guest_files(campaign, campaign.guest);
  return campaign.guest;
}

Campaign campaign_for_search(const Campaign& lender, const Program& program) {
  Campaign campaign = lender;
  campaign.experiments.clear();
  campaign.own = {.programs = {{.name = kSearchWorkload, .program = program}}};
  return campaign;
}

Path default_database(const Campaign& campaign) {
  // With "-journal" after it, the name must still fit into the 255 bytes that file systems allow.
  constexpr std::size_t kMostBytes = 240;
  std::string name =
      replace_unprintable(campaign.name.substr(0, kMostBytes), [](char /*byte*/) { return "_"; });
  std::ranges::replace_if(
      name, [](char letter) { return letter == '/' || letter == '\n' || letter == '\t'; }, '_');
  return name + ".db";
}

std::vector<Application> parse_applications(std::string_view content, const std::string& source) {
  TomlReader reader(source, {});
  return read_applications(reader, toml::parse(content).at("workload"));
}

}  // namespace rotlab
