// A test suite for each campaign, and a test case for each cell. A search has one for each finding, and for
// each target without any.
#include <fmt/core.h>

#include <pugixml.hpp>

#include "common/lists.hpp"
#include "reports/formats/formats.hpp"
#include "reports/formats/text.hpp"

namespace rotlab {
namespace {

// Printable text has none of the characters that XML forbids.
void set_attribute(pugi::xml_node node, const char* name, const std::string& value) {
  node.append_attribute(name) = printable(value).c_str();
}

void set_time(pugi::xml_node node, double seconds) {
  set_attribute(node, "time", fmt::format("{:.3f}", seconds));
}

// "failure", "error", "skipped", or nothing for a pass. Without a gate, a cell fails if any trial was worse
// than an honest error, and passes only if every trial met its fault.
std::string junit_result(const CellRecord& record) {
  const Tally& tally = record.tally;
  const bool gated = record.cell.gated();
  const std::size_t harmed = tally.of(Outcome::bad_data) + tally.of(Outcome::data_loss) +
                             tally.of(Outcome::crash) + tally.of(Outcome::hang) + tally.checks_failed +
                             tally.hidden_crashes + tally.warnings;
  if ((gated ? record.unexpected : harmed) > 0) return "failure";
  if (tally.of(Outcome::harness_error) > 0 || tally.pending > 0) return "error";
  return !record.skipped.empty() || (!gated && tally.of(Outcome::not_reached) > 0) ? "skipped" : "";
}

// `notes` are further sentences about the cell.
void fill_case(pugi::xml_node test, const CellRecord& record, const Strings& notes) {
  set_attribute(test, "classname", record.campaign + "." + record.cell.target);
  set_attribute(test, "name", describe(record.cell));
  Strings lines = Strings{describe(record.tally), record.skipped} + failed_gates(record) +
                  harm_beside_outcomes(record.tally) + notes;
  std::erase(lines, "");
  set_time(test, record.seconds);
  if (const std::string result = junit_result(record); !result.empty()) {
    const pugi::xml_node node = test.append_child(result.c_str());
    set_attribute(node, "message", joined(lines, "; "));
    Strings body = lines;
    for (const auto& [outcome, example] : record.examples)
      body.push_back(
          fmt::format("{}, as in trial {}: {}", info(outcome).name, example.first, example.second));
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

// A target with findings has a case of its own too, if the harness has failed on it.
void add_search_cases(pugi::xml_node suite, const SearchedTarget& searched, const Report& report) {
  const std::string summary = joined(Strings{describe(searched)} + loose_ends(searched), "\n");
  const auto add_summary = [&](pugi::xml_node test) {
    test.append_child("system-out").text() = printable(summary).c_str();
  };
  for (const Finding& finding : report.findings) {
    if (!belongs_to(finding, searched)) continue;
    pugi::xml_node test = add_search_case(suite, searched, finding.signature);
    pugi::xml_node failure = test.append_child("failure");
    set_attribute(failure, "message", finding.reason);
    set_attribute(failure, "type", finding.rule);
    failure.text() = text_page(report.page_of(finding), {}).c_str();
    add_summary(test);
  }
  const bool broken = searched.harness_errors.count > 0;
  if (searched.findings > 0 && !broken) return;
  pugi::xml_node test = add_search_case(suite, searched, kSearchWorkload);
  if (broken || searched.tally.verdicts() == 0) {
    const pugi::xml_node node = test.append_child(searched.skipped().empty() ? "error" : "skipped");
    set_attribute(node, "message", summary);
    node.text() = printable(summary).c_str();
  }
  add_summary(test);
}

void fill_suite(pugi::xml_node suite, const CampaignRecord& campaign, const Report& report) {
  pugi::xml_node properties = suite.append_child("properties");
  auto facts = campaign.versions;
  facts["seed"] = std::to_string(campaign.seed);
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
  for (std::size_t place = 0; place < report.cells.size(); ++place) {
    const CellRecord& record = report.cells[place];
    if (record.campaign != campaign.name) continue;
    fill_case(suite.append_child("testcase"), record, notes.contains(place) ? notes[place] : Strings());
  }
  for (const SearchedTarget& searched : report.searched) {
    if (searched.campaign == campaign.name) add_search_cases(suite, searched, report);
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

void stream_junit(std::ostream& output, const Report& report) {
  pugi::xml_document document;
  pugi::xml_node suites = document.append_child("testsuites");
  for (const CampaignRecord& campaign : report.campaigns)
    fill_suite(suites.append_child("testsuite"), campaign, report);
  document.save(output, "  ");
}

}  // namespace rotlab
