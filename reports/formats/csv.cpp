// One row for each finished trial, as RFC 4180 has it.
#include "reports/formats/formats.hpp"

namespace rotlab {
namespace {

// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
std::string csv_field(const Value& value) {
  if (is_null(value)) return "";
  std::string text = printable(describe(value));
  if (std::holds_alternative<std::int64_t>(value) || std::holds_alternative<double>(value)) return text;
  if (trimmed(text).find_first_of("=+-@") == 0 || text.starts_with('\t')) text.insert(0, "'");
  if (text.find_first_of(",;\"\n\t") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + "\"";
}

}  // namespace

void stream_csv(std::ostream& output, const Results& results) {
  output << joined(names_of(trial_columns()), ",") << "\r\n";
  results.for_each_trial({}, [&](const TrialRow& row) {
    Strings fields;
    for (const Value& value : row.values) fields.push_back(csv_field(value));
    output << joined(fields, ",") << "\r\n";
  });
}

}  // namespace rotlab
