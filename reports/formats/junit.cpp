// A test suite for each campaign, and a test case for each cell. A search has one for each finding, and for
// each target without any.
#include <fmt/core.h>

#include <pugixml.hpp>

#include "common/lists.hpp"
#include "reports/formats/formats.hpp"
#include "reports/formats/text.hpp"
#include "reports/store/gates.hpp"
#include "reports/store/harm_flags.hpp"

namespace rotlab {
namespace {

// Printable text has none of the characters that XML forbids.
void set_attribute(pugi::xml_node node, const char* name, const std::string& value) {
  node.append_attribute(name) = printable(value).c_str();
}

void set_time(pugi::xml_node node, double seconds) {
  set_attribute(node, "time", fmt::format("{:.3f}", seconds));
}

// "failure", "error", "skipped", or nothing for a pass. A gate can fail a case, and excuses no harm. A case
// passes only if every trial met its fault, or the gate says that it need not.
std::string junit_result(const CellRecord& record, bool is_untested) {
  const Tally& tally = record.tally;
  if (record.unexpected > 0 || has_failures(tally)) return "failure";
  if (is_untested || tally.of(Outcome::harness_error) > 0 || tally.pending > 0) return "error";
  const bool missed_fault = tally.of(Outcome::not_reached) > 0 && !expects_no_fault(record.cell);
  return !record.skipped.empty() || missed_fault ? "skipped" : "";
}

FailedTrials trials_behind(const std::string& result, const Results& results, const CellRecord& record) {
  if (result == "error") return trials_without_verdict(results, record);
  if (result != "failure") return {};
  FailedTrials trials = trials_that_fail_gate(results, record);
  for (const FailedTrial& trial :
       has_failures(record.tally) ? harmed_trials(results, record) : FailedTrials()) {
    if (std::ranges::count(trials, trial.id, &FailedTrial::id) == 0) trials.push_back(trial);
  }
  return trials;
}

// `notes` are further sentences about the cell.
void fill_case(pugi::xml_node test, const Results& results, const CellRecord& record, const Strings& notes,
               bool is_untested) {
  set_attribute(test, "classname", record.campaign + "." + record.cell.target);
  set_attribute(test, "name", describe(record.cell));
  Strings lines = Strings{describe(record.tally), record.skipped} + failed_gates(record) +
                  harm_beside_outcomes(record.tally) + notes;
  if (record.tally.retried > 0)
    lines.push_back(
        fmt::format("{} had an attempt that gave no verdict.", counted(record.tally.retried, "trial")));
  std::erase(lines, "");
  set_time(test, record.seconds);
  if (const std::string result = junit_result(record, is_untested); !result.empty()) {
    const pugi::xml_node node = test.append_child(result.c_str());
    set_attribute(node, "message", joined(lines, "; "));
    Strings body = lines;
    for (const FailedTrial& trial : trials_behind(result, results, record))
      body.insert(body.end(), {trial.sentence(), "    " + trial.command(results.database().file())});
    node.text() = printable(joined(body, "\n")).c_str();
  }
  test.append_child("system-out").text() = printable(joined(lines, "\n")).c_str();
}

pugi::xml_node add_search_case(pugi::xml_node suite, const SearchedTarget& searched,
                               const std::string& name) {
  pugi::xml_node test = suite.append_child("testcase");
  set_attribute(test, "classname", searched.campaign + "." + searched.target);
  set_attribute(test, "name", fmt::format("{} {}", searched.target, name));
  // The target's time is shared out among its findings.
  double seconds = 0;
  for (const CellRecord& record : searched.cells) seconds += record.seconds;
  set_time(test, seconds / static_cast<double>(std::max<std::size_t>(searched.findings, 1)));
  return test;
}

// Programs that failed without a finding have a case of their own, and so has a target that the harness
// failed on.
void add_search_cases(pugi::xml_node suite, const SearchedTarget& searched, const Report& report,
                      const Results& results) {
  const std::string summary = joined(Strings{describe(searched)} + loose_ends(searched), "\n");
  const auto add_summary = [&](pugi::xml_node test) {
    test.append_child("system-out").text() = printable(summary).c_str();
  };
  const auto first_of = [&](const std::vector<TrialId>& trials) {
    return trials.empty()
               ? ""
               : "\n" + text_failures({failed_trial(results, trials.front())}, report.database, {});
  };
  const auto add_result = [&](const std::string& name, const char* result, const SomeTrials& trials) {
    pugi::xml_node test = add_search_case(suite, searched, name);
    const pugi::xml_node node = test.append_child(result);
    set_attribute(node, "message", summary);
    node.text() = (printable(summary) + first_of(trials.first)).c_str();
    add_summary(test);
  };
  for (const Finding& finding : report.findings) {
    if (!belongs_to(finding, searched)) continue;
    pugi::xml_node test = add_search_case(suite, searched, finding.signature);
    pugi::xml_node failure = test.append_child("failure");
    set_attribute(failure, "message", finding.reason);
    set_attribute(failure, "type", finding.rule);
    failure.text() =
        (text_page(report.page_of(finding), {}) + first_of(report.examples.at(finding.id))).c_str();
    add_summary(test);
  }
  if (searched.ungrouped.count > 0) add_result("programs without a finding", "failure", searched.ungrouped);
  if (searched.harness_errors.count > 0 || !searched.has_judged()) {
    add_result(kSearchWorkload, "error", searched.harness_errors);
  } else if (searched.findings + searched.ungrouped.count == 0) {
    add_summary(add_search_case(suite, searched, kSearchWorkload));
  }
}

void fill_suite(pugi::xml_node suite, const CampaignRecord& campaign, const Report& report,
                const Results& results) {
  pugi::xml_node properties = suite.append_child("properties");
  auto facts = campaign.versions;
  facts["seed"] = std::to_string(campaign.seed);
  if (!report.limits.empty()) facts["not tried"] = joined(report.limits, " ");
  for (const auto& [name, value] : facts) {
    const pugi::xml_node property = properties.append_child("property");
    set_attribute(property, "name", name);
    set_attribute(property, "value", value);
  }
  std::map<std::size_t, Strings> notes;
  for (const UnreachedGroup& group : report.unreached) {
    for (const auto& [place, trials] : group.trials_by_cell)
      notes[place].push_back(fmt::format("{} never met the fault: {}", trials, group.explanation));
  }
  std::map<std::int64_t, std::string> untested;
  for (const Untested& part : report.untested) {
    for (const std::int64_t cell : part.cells) untested[cell] = part.sentence;
  }
  for (std::size_t place = 0; place < report.cells.size(); ++place) {
    const CellRecord& record = report.cells[place];
    if (record.campaign != campaign.name) continue;
    if (untested.contains(record.id)) notes[place].push_back(untested[record.id]);
    fill_case(suite.append_child("testcase"), results, record,
              notes.contains(place) ? notes[place] : Strings(), untested.contains(record.id));
  }
  for (const SearchedTarget& searched : report.searched) {
    if (searched.campaign == campaign.name) add_search_cases(suite, searched, report, results);
  }
  std::map<std::string, std::size_t> counts;
  double seconds = 0;
  for (const pugi::xml_node test : suite.children("testcase")) {
    seconds += test.attribute("time").as_double();
    ++counts[test.first_child().name()];
    ++counts["all"];
  }
  set_attribute(suite, "name", campaign.name);
  set_time(suite, seconds);
  for (const auto& [name, result] :
       {std::pair{"tests", "all"}, {"failures", "failure"}, {"errors", "error"}, {"skipped", "skipped"}}) {
    set_attribute(suite, name, std::to_string(counts[result]));
  }
}

}  // namespace

void stream_junit(std::ostream& output, const Report& report, const Results& results) {
  pugi::xml_document document;
  pugi::xml_node suites = document.append_child("testsuites");
  for (const CampaignRecord& campaign : report.campaigns)
    fill_suite(suites.append_child("testsuite"), campaign, report, results);
  document.save(output, "  ");
}

}  // namespace rotlab
