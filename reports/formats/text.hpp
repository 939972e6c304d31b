// Reports for the terminal.
#pragma once

#include "reports/formats/terminal.hpp"
#include "reports/model/comparison.hpp"
#include "reports/model/report.hpp"

namespace rotlab {

std::string text_report(const Report& report, const Terminal& terminal);
std::string text_failures(const FailedTrials& trials, const Path& database, const Terminal& terminal);
std::string text_page(const FindingPage& page, const Terminal& terminal);
std::string text_comparison(const Comparison& comparison, const Terminal& terminal);
// What "rotlab show" prints.
std::string trial_story(const TrialRecord& record, const Terminal& terminal);
// What "rotlab explain" prints.
std::string text_explanation(const Explanation& explanation, const Terminal& terminal);
std::string finding_story(const Results& results, FindingId id, const Terminal& terminal);

}  // namespace rotlab
