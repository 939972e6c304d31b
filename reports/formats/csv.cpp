// One row for each finished trial, as RFC 4180 has it.
#include "reports/formats/formats.hpp"

namespace rotlab {
namespace {

// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
std::string csv_field(const Json& value) {
  if (value.is_null()) return "";
  if (value.is_number()) return to_text(value);
  std::string text = printable(value.is_string() ? value.get<std::string>() : to_text(value));
  if (trimmed(text).find_first_of("=+-@") == 0 || text.starts_with('\t')) text.insert(0, "'");
  if (text.find_first_of(",;\"\n\t") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + "\"";
}

}  // namespace

std::string csv_report(const Results& results) {
  std::string output = joined(trial_columns(), ",") + "\r\n";
  results.for_each_trial(Json::object(), [&](Json& row) {
    Strings fields;
    for (const auto& column : trial_columns()) fields.push_back(csv_field(row[column]));
    output += joined(fields, ",") + "\r\n";
  });
  return output;
}

}  // namespace rotlab
