// The columns of the view `trials`. The schema, merging, filters, reports, `require` and Python's rows all
// follow the one list in columns.cpp: to add a column, give TrialResult a member, and add a line to the end
// of that list.
#pragma once

#include "common/result.hpp"
#include "common/value.hpp"

namespace rotlab {

struct Column {
  enum class Type { flag, integer, real, text, json };

  std::string name;
  Type type = Type::text;
  Strings choices;  // All the values of a text column, where they are known.
  // Whether it belongs in the one line of flags that `rotlab show` and the HTML report give for a trial.
  bool among_flags = false;

  // A column either comes from the plan, by this SQL expression, or is a member of the trial's result.
  std::string planned_as;
  Value (*get)(const TrialResult& result) = nullptr;
  void (*set)(TrialResult& result, const Value& value) = nullptr;

  bool in_result() const { return get != nullptr; }
};

// In the view's order.
const std::vector<Column>& trial_columns();
// The column's place in that order. Throws an InputError that suggests the nearest name.
std::size_t column_number(const std::string& name);

// "1", "EIO" or "null".
std::string describe(const Value& value);
// The text of a JSON column is parsed.
Json json_of(const Value& value, Column::Type type = Column::Type::text);

}  // namespace rotlab
