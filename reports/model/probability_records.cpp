#include "reports/model/probability_records.hpp"

namespace rotlab {
namespace {

ProbabilityRecord record_of_event(const CellChances& cell, const EventChance& chance) {
  ProbabilityRecord record{.campaign = cell.record.campaign,
                           .target = cell.record.cell.target,
                           .workload = cell.record.cell.workload,
                           .axes = cell.record.cell.axes,
                           .flips = cell.flips,
                           .event = std::string(1, chance.event),
                           .count = chance.count,
                           .trials = cell.trials,
                           .pk = chance.with_all_flips.value};
  if (chance.per_flip) record.p1 = chance.per_flip->value;
  if (!chance.with_all_flips.has_interval) return record;
  record.pk_low = chance.with_all_flips.low;
  record.pk_high = chance.with_all_flips.high;
  if (chance.per_flip) {
    record.p1_low = chance.per_flip->low;
    record.p1_high = chance.per_flip->high;
  }
  return record;
}

}  // namespace

std::vector<ProbabilityRecord> probability_records(const std::vector<CellChances>& chances) {
  std::vector<ProbabilityRecord> records;
  for (const CellChances& cell : chances) {
    for (const EventChance& chance : cell.events) records.push_back(record_of_event(cell, chance));
    for (const OwnerChances& owner : cell.owners) {
      for (const EventChance& chance : owner.events) {
        ProbabilityRecord& record = records.emplace_back(record_of_event(cell, chance));
        record.owner = owner.owner;
        record.flips = owner.flips;
        record.trials = owner.trials;
        record.p1_low = record.p1_high = std::nullopt;
      }
    }
  }
  return records;
}

}  // namespace rotlab
