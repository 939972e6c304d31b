// The tables that hold a search for crash bugs. Each function is for use within a transaction.
#pragma once

#include <map>

#include "reports/store/records.hpp"
#include "reports/store/sqlite.hpp"

namespace rotlab {

// An SQL condition on a trial's result, joined with its row of `planned`. A program can break a promise with
// a mild outcome, as when the kernel only warns.
inline constexpr const char* kProgramPassed =
    "(outcome IN ('recovered', 'masked', 'not-reached') AND rule IS NULL "
    "AND planned.id NOT IN (SELECT trial FROM failures))";

void write_search(const Database& database, const std::string& campaign, const StoredSearch& search);
std::optional<StoredSearch> read_search(const Database& database, const std::string& campaign);

void write_repertoire(const Database& database, const std::string& campaign, const std::string& target,
                      const Repertoire& repertoire);
PairCoverage read_pair_coverage(const Database& database, const std::string& campaign,
                                const std::string& target);

// The progress's cell must have been adopted.
void write_progress(const Database& database, const SearchProgress& progress);
// Adds the program to the plan, unless it is there. An InputError if another trial has its id.
void plan_program(const Database& database, TrialId id, std::int64_t cell, int number);
// Makes room for a program of this many operations. The finding keeps its trials and patterns.
void forget_longer_finding(const Database& database, FindingId id, std::size_t operations);

std::map<int, std::string> read_searched(const Database& database, const std::string& campaign,
                                         const Cell& cell, int first, int end);
std::vector<FindingPattern> read_patterns(const Database& database, const std::string& campaign,
                                          const std::string& target);
std::vector<Finding> read_findings(const Database& database);
void write_retest(const Database& database, const Retest& retest);
// Those of the programs that the findings have now.
std::vector<Retest> read_retests(const Database& database);
SearchFailures read_failures(const Database& database, std::int64_t cell);

}  // namespace rotlab
