#include "reports/model/versions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "common/lists.hpp"
#include "reports/model/comparison.hpp"
#include "reports/model/matrix.hpp"

namespace rotlab {
namespace {

const std::string kLinux = "Linux";

// Debian's kernels are called 6.1.0-N, and give their true version after the word "Debian".
std::string short_version(const GuestRecord& guest, const std::string& component) {
  const auto found = guest.versions.find(component);
  const Strings words = split(found != guest.versions.end() ? found->second : "", " ");
  if (const auto debian = std::ranges::find(words, "Debian"); words.end() - debian > 1) return debian[1];
  const auto number = std::ranges::find_if(
      words, [](const std::string& word) { return word.find_first_of("0123456789") != std::string::npos; });
  return number != words.end() ? *number : "";
}

// The kernel comes first. A file system's tools are named only where nothing else differs.
Strings differing_components(const std::vector<GuestRecord>& guests) {
  Strings modules;
  Strings tools;
  for (const auto& entry : guests.at(0).versions) {
    const std::string& component = entry.first;
    const bool differs = std::ranges::any_of(guests, [&](const GuestRecord& guest) {
      return short_version(guest, component) != short_version(guests[0], component);
    });
    if (differs) (component == kLinux || component.ends_with("-kmod") ? modules : tools).push_back(component);
  }
  return modules.empty() ? tools : modules;
}

Table empty_table(const Family& family, const std::string& subject) {
  Strings targets;
  std::ranges::transform(family.members, std::back_inserter(targets), &GuestRecord::target);
  return {.title = fmt::format("{}s against versions ({})", subject, joined(targets, ", ")),
          .headings = Strings{lower_case(subject)} + family.labels + Strings{"first to differ"}};
}

// Without their target, so that they match those of the other members.
std::vector<CellSample> samples_on(const GuestRecord& guest, const Results& results,
                                   const std::vector<CellRecord>& cells) {
  std::vector<CellSample> samples;
  for (const CellRecord& record : cells) {
    if (record.campaign != guest.campaign || record.cell.target != guest.target) continue;
    if (record.tally.finished() + record.tally.pending == 0) continue;
    samples.push_back(sample_of(results, record));
    samples.back().cell.target.clear();
  }
  return samples;
}

// Each version is compared with the oldest that has verdicts for the cell, as `rotlab compare` would.
Table cell_table(const Family& family, const Results& results, const std::vector<CellRecord>& cells) {
  Table table = empty_table(family, "Cell");
  std::map<std::string, std::size_t> rows;
  std::map<std::string, CellSample> oldest;
  std::set<std::string> sure;
  for (std::size_t place = 0; place < family.members.size(); ++place) {
    const std::vector<CellSample> samples = samples_on(family.members[place], results, cells);
    std::vector<CellSample> earlier;
    for (const CellSample& sample : samples) {
      const std::string key = key_of(sample.cell);
      if (rows.emplace(key, table.rows.size()).second) {
        table.rows.push_back(Strings{std::string(trimmed(describe(sample.cell)))} +
                             Strings(family.members.size(), "n/a") + Strings{"none"});
      }
      table.rows[rows[key]][place + 1] = describe(sample.tally);
      if (sample.tally.verdicts() > 0 && !oldest.emplace(key, sample).second) earlier.push_back(oldest[key]);
    }
    for (const CellChange& change : compare_samples(earlier, samples).changes) {
      const std::string key = key_of(change.cell);
      if (change.kind == Change::missing || change.kind == Change::unmatched || sure.contains(key)) continue;
      table.rows[rows[key]].back() =
          change.kind == Change::noise ? "none beyond chance" : family.labels[place];
      if (change.kind != Change::noise) sure.insert(key);
    }
  }
  return table;
}

// A program that was found on several members is one row.
Table finding_table(const Family& family, const std::vector<Finding>& findings,
                    const std::vector<Retest>& retests) {
  Table table = empty_table(family, "Finding");
  std::set<std::pair<std::string, std::string>> listed;
  for (const Finding& finding : findings) {
    if (finding.campaign != family.members[0].campaign ||
        std::ranges::count(family.members, finding.target, &GuestRecord::target) == 0 ||
        !listed.emplace(finding.signature, finding.program()).second)
      continue;
    Strings row{fmt::format("{}: {}", finding.id, finding.signature)};
    std::vector<std::optional<Presence>> answers;
    for (const GuestRecord& member : family.members) {
      std::optional<Presence>& answer = answers.emplace_back();
      if (member.target == finding.target) answer = Presence::shows;
      for (const Retest& retest : retests) {
        if (retest.finding == finding.id && retest.target == member.target) answer = retest.presence;
      }
      row.push_back(answer ? name_of(*answer) : "not tried");
    }
    table.rows.push_back(row + Strings{first_to_differ(family.labels, answers)});
  }
  return table;
}

}  // namespace

Family in_order_of_versions(std::vector<GuestRecord> guests) {
  Strings components = differing_components(guests);
  if (components.empty()) components = {kLinux};
  const auto label_of = [&](const GuestRecord& guest) {
    Strings parts;
    for (const std::string& component : components) {
      const std::string version = short_version(guest, component);
      parts.push_back(version.starts_with(component) ? version : fmt::format("{} {}", component, version));
    }
    return joined(parts, ", ");
  };
  std::ranges::stable_sort(guests, [&](const GuestRecord& one, const GuestRecord& other) {
    return ::strverscmp(label_of(one).c_str(), label_of(other).c_str()) < 0;
  });
  Family family{.members = std::move(guests)};
  std::ranges::transform(family.members, std::back_inserter(family.labels), label_of);
  return family;
}

std::vector<Family> families_among(const std::vector<GuestRecord>& guests) {
  std::map<std::pair<std::string, std::string>, std::vector<GuestRecord>> groups;
  for (const GuestRecord& guest : guests) groups[{guest.campaign, guest.family}].push_back(guest);
  std::vector<Family> families;
  for (const auto& entry : groups) {
    const std::vector<GuestRecord>& group = entry.second;
    if (std::ranges::any_of(group,
                            [&](const GuestRecord& guest) { return guest.versions != group[0].versions; }))
      families.push_back(in_order_of_versions(group));
  }
  return families;
}

std::string first_to_differ(const Strings& labels, const std::vector<std::optional<Presence>>& answers) {
  std::optional<Presence> first;
  std::size_t judged = 0;
  for (std::size_t place = 0; place < answers.size(); ++place) {
    const Presence answer = answers[place].value_or(Presence::no_verdict);
    if (answer == Presence::no_verdict || answer == Presence::unsupported) continue;
    if (first && answer != first) return fmt::format("{} ({})", labels.at(place), name_of(answer));
    first = answer;
    ++judged;
  }
  return judged == answers.size() ? "none" : "none that was judged";
}

std::vector<Table> version_tables(const Results& results, const std::vector<CellRecord>& cells,
                                  const std::vector<Finding>& findings) {
  std::vector<Table> tables;
  for (const Family& family : families_among(results.guests())) {
    tables.push_back(cell_table(family, results, cells));
    tables.push_back(finding_table(family, findings, results.retests()));
  }
  std::erase_if(tables, [](const Table& table) { return table.rows.empty(); });
  return tables;
}

}  // namespace rotlab
