#include "reports/formats/formats.hpp"

namespace rotlab {
namespace {

Json cell_names(const CellRecord& record) {
  const Cell& cell = record.cell;
  return {{"campaign", record.campaign},
          {"target", cell.target},
          {"fault", cell.fault},
          {"site", null_if_empty(cell.site)},
          {"copies", null_if_empty(cell.copies)},
          {"workload", cell.workload},
          {"axes", cell.axes}};
}

void add_probabilities(Json& records, const CellChances& cell, const OwnerChances* owner) {
  for (const EventChance& chance : owner != nullptr ? owner->events : cell.events) {
    const bool has_interval = chance.per_flip && owner == nullptr;
    const Estimate one = chance.per_flip.value_or(Estimate{});
    records.push_back({{"campaign", cell.record.campaign},
                       {"target", cell.record.cell.target},
                       {"workload", cell.record.cell.workload},
                       {"axes", cell.record.cell.axes},
                       {"owner", owner != nullptr ? Json(owner->owner) : Json()},
                       {"flips", owner != nullptr ? owner->flips : cell.flips},
                       {"event", std::string(1, chance.event)},
                       {"count", chance.count},
                       {"trials", owner != nullptr ? owner->trials : cell.trials},
                       {"pk", chance.with_all_flips.value},
                       {"pk_low", chance.with_all_flips.low},
                       {"pk_high", chance.with_all_flips.high},
                       {"p1", chance.per_flip ? Json(one.value) : Json()},
                       {"p1_low", has_interval ? Json(one.low) : Json()},
                       {"p1_high", has_interval ? Json(one.high) : Json()}});
  }
}

}  // namespace

Json outcome_counts(const Tally& tally) {
  Json counts = Json::object();
  for (const OutcomeInfo& entry : kOutcomes) {
    if (tally.of(entry.outcome) > 0) counts[std::string(entry.name)] = tally.of(entry.outcome);
  }
  return counts;
}

Json probability_records(const std::vector<CellChances>& chances) {
  Json records = Json::array();
  for (const CellChances& cell : chances) {
    add_probabilities(records, cell, nullptr);
    for (const OwnerChances& owner : cell.owners) add_probabilities(records, cell, &owner);
  }
  return records;
}

std::string json_report(const Report& report, const Results& results) {
  Json output{{"finished", report.total.pending == 0},
              {"probabilities", probability_records(report.chances)}};
  for (const char* key : {"campaigns", "findings", "cells", "crashes", "trials"}) output[key] = Json::array();
  for (const CampaignRecord& campaign : report.campaigns) {
    output["campaigns"].push_back({{"name", campaign.name},
                                   {"seed", campaign.seed},
                                   {"versions", campaign.versions},
                                   {"text", campaign.text}});
  }
  for (const Finding& finding : report.findings) output["findings"].push_back(finding.sentence);
  for (const CellRecord& record : report.cells) {
    Json cell = cell_names(record);
    cell.update({{"outcomes", outcome_counts(record.tally)},
                 {"pending", record.tally.pending},
                 {"unexpected", record.unexpected()},
                 {"skipped", null_if_empty(record.skipped)}});
    output["cells"].push_back(std::move(cell));
  }
  for (const CrashGroup& group : report.crashes) {
    output["crashes"].push_back(
        {{"signature", group.signature}, {"trials", group.trials}, {"example", group.example}});
  }
  results.for_each_trial(Json::object(), [&](Json& row) {
    row.erase("cell");
    output["trials"].push_back(std::move(row));
  });
  // In ASCII, no control character of any kind reaches a terminal.
  return output.dump(1, ' ', true, Json::error_handler_t::replace) + "\n";
}

}  // namespace rotlab
