// A test suite for each campaign, and a test case for each cell.
#include <pugixml.hpp>
#include <sstream>

#include "reports/formats/formats.hpp"

namespace rotlab {
namespace {

// XML forbids U+FFFE and U+FFFF as well as control characters.
void set_attribute(pugi::xml_node node, const char* name, const std::string& value) {
  std::string text = printable(value);
  for (const char* forbidden : {"\xef\xbf\xbe", "\xef\xbf\xbf"}) {
    for (std::size_t at = 0; (at = text.find(forbidden, at)) != std::string::npos;)
      text.replace(at, 3, "\xef\xbf\xbd");
  }
  node.append_attribute(name) = text.c_str();
}

// "failure", "error", "skipped", or nothing for a pass. Without `expect`, a cell fails if any trial was worse
// than an honest error, and passes only if every trial met its fault.
std::string junit_result(const CellRecord& record) {
  const Tally& tally = record.tally;
  const bool gated = !record.cell.expect.empty();
  const std::size_t harmed = tally.of(Outcome::bad_data) + tally.of(Outcome::data_loss) +
                             tally.of(Outcome::crash) + tally.of(Outcome::hang);
  if ((gated ? record.unexpected() : harmed) > 0) return "failure";
  if (tally.of(Outcome::harness_error) > 0 || tally.pending > 0) return "error";
  return !record.skipped.empty() || (!gated && tally.of(Outcome::not_reached) > 0) ? "skipped" : "";
}

void add_suite(pugi::xml_node suite, const CampaignRecord& campaign, const std::vector<CellRecord>& cells) {
  std::map<std::string, std::size_t> counts;
  pugi::xml_node properties = suite.append_child("properties");
  auto facts = campaign.versions;
  facts["seed"] = std::to_string(campaign.seed);
  for (const auto& [name, value] : facts) {
    const pugi::xml_node property = properties.append_child("property");
    set_attribute(property, "name", name);
    set_attribute(property, "value", value);
  }
  for (const CellRecord& record : cells) {
    if (record.campaign != campaign.name) continue;
    pugi::xml_node test = suite.append_child("testcase");
    set_attribute(test, "classname", campaign.name + "." + record.cell.target);
    set_attribute(test, "name", describe(record.cell));
    const std::string result = junit_result(record);
    if (!result.empty())
      set_attribute(test.append_child(result.c_str()), "message", record.skipped + describe(record.tally));
    test.append_child("system-out").text() = describe(record.tally).c_str();
    ++counts[result];
    ++counts["all"];
  }
  set_attribute(suite, "name", campaign.name);
  for (const auto& [name, result] :
       {std::pair{"tests", "all"}, {"failures", "failure"}, {"errors", "error"}, {"skipped", "skipped"}}) {
    set_attribute(suite, name, std::to_string(counts[result]));
  }
}

}  // namespace

std::string junit_report(const Report& report) {
  pugi::xml_document document;
  pugi::xml_node suites = document.append_child("testsuites");
  for (const CampaignRecord& campaign : report.campaigns)
    add_suite(suites.append_child("testsuite"), campaign, report.cells);
  std::ostringstream output;
  document.save(output, "  ");
  return output.str();
}

}  // namespace rotlab
