// The probabilities as flat records, for programs.
#pragma once

#include "reports/model/probabilities.hpp"

namespace rotlab {

// The chance of one event in one cell, over all its trials or over those that hit one owner's pages.
struct ProbabilityRecord {
  std::string campaign;
  std::string target;
  std::string workload;
  Json axes;
  std::optional<std::string> owner;
  std::size_t flips = 0;
  std::string event;
  std::size_t count = 0;
  std::size_t trials = 0;
  double pk = 0;
  std::optional<double> pk_low;  // Trials from one starting state give no interval.
  std::optional<double> pk_high;
  std::optional<double> p1;
  std::optional<double> p1_low;  // An owner's P1 is fitted, and has no interval.
  std::optional<double> p1_high;
};

// For each cell, one record for each event, and then for each owner and event.
std::vector<ProbabilityRecord> probability_records(const std::vector<CellChances>& chances);

}  // namespace rotlab
