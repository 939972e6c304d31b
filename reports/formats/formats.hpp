// The formats of a report. All are written from the one model, and hold one trial in memory at a time.
#pragma once

#include <ostream>

#include "reports/formats/terminal.hpp"
#include "reports/model/report.hpp"

namespace rotlab {

// `format` may be empty: then the file's extension decides, and with no file it is text. Throws an
// InputError.
std::string choose_format(const std::string& format, const Path& file);
void stream_report(std::ostream& output, const Results& results, const std::string& format,
                   const Terminal& terminal = {});
std::string render_report(const Results& results, const std::string& format);
// Both replace the file only once the output is whole, and never a database.
void write_output(const Path& file, const std::function<void(std::ostream& output)>& write);
void write_report(const Results& results, const std::string& format, const Path& file);

std::string markdown_report(const Report& report);
void stream_csv(std::ostream& output, const Results& results);
void stream_json(std::ostream& output, const Report& report, const Results& results);
void stream_junit(std::ostream& output, const Report& report, const Results& results);

// From an outcome's name to its count, without those that are zero.
std::map<std::string, std::size_t> outcome_counts(const Tally& tally);

}  // namespace rotlab
