// What an experiment's `expect` and `require` allow.
#pragma once

#include "reports/store/records.hpp"
#include "reports/store/sqlite.hpp"

namespace rotlab {

// A harness error is no verdict, and so is never unexpected.
bool expects(const Cell& cell, Outcome outcome);
// Whether the gate would fail a trial that returned bad data, and says nothing of `by_chance`. It then also
// fails a trial that only luck has saved from that.
bool refuses_luck(const Cell& cell);
// Whether the gate says that a trial need not meet its fault.
bool expects_no_fault(const Cell& cell);

// Whether the trial by itself fails its cell's gate.
bool fails_gate(const Cell& cell, const TrialRow& row);
// CellRecord::never_met, for a record whose tally is complete.
std::string fault_never_met(const Database& database, const CellRecord& record);

}  // namespace rotlab
