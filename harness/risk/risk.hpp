// The layouts of some databases, with their losses and silent corruptions a year.
#pragma once

#include "harness/risk/yearly.hpp"
#include "reports/formats/terminal.hpp"

namespace rotlab {

struct Risk {
  Assumptions assumed;
  // By their total losses, the fewest first. Those that lack a measurement of the disks come last.
  std::vector<YearlyRisk> layouts;
  // How long bad sectors stay unknown on each drive model, as a share of the time between scrubs.
  std::map<ScrubOrder, std::vector<double>> waits;
};

// An InputError if the databases have no scenario, or none for one of the `targets`. With no targets, it has
// all.
Risk assess_risk(const std::vector<Path>& databases, const Strings& targets, const GivenAssumptions& given);

// A layout's place in one column, from 1. Each kind of harm is ranked apart, since no number of damaged files
// equals a lost file system. Nothing for a layout that lacks a measurement of the disks.
std::optional<std::size_t> rank_of(const YearlyRisk& layout, Estimate YearlyRisk::*column, const Risk& risk);

// The format is text, html or json, or empty for the file's extension.
std::string render_risk(const Risk& risk, const std::string& format, const Path& file = {},
                        const Terminal& terminal = {});

}  // namespace rotlab
