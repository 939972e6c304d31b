// The formats of a report. All are written from the one model.
#pragma once

#include "reports/formats/terminal.hpp"

namespace rotlab {

// `format` may be empty: then the file's extension decides, and with no file it is text. Throws an
// InputError.
std::string choose_format(const std::string& format, const Path& file);
std::string render_report(const Results& results, const std::string& format, const Terminal& terminal = {});
// Replaces the file only once the report is whole, and never a database.
void write_report(const Results& results, const std::string& format, const Path& file);

std::string markdown_report(const Report& report);
std::string csv_report(const Results& results);
std::string json_report(const Report& report, const Results& results);
std::string junit_report(const Report& report);

// One record for each cell and event, and then for each owner and event.
Json probability_records(const std::vector<CellChances>& chances);
// From an outcome's name to its count, without those that are zero.
Json outcome_counts(const Tally& tally);

}  // namespace rotlab
