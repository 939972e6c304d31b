#include "common/requirement.hpp"

#include <fmt/core.h>

#include <cmath>

#include "common/columns.hpp"

namespace rotlab {
namespace {

[[noreturn]] void refuse_value(const Column& column, const Json& value, const std::string& wanted,
                               const std::string& hint = {}) {
  throw InputError(fmt::format("require: {} is {}, or \"{}\" where it was not measured, and never {}{}",
                               column.name, wanted, kNullWord, to_text(value), hint));
}

Value required_text(const Column& column, const Json& value) {
  if (!value.is_string()) refuse_value(column, value, "text in quotes");
  const std::string text = value;
  if (!column.choices.empty() && std::ranges::count(column.choices, lower_case(text)) == 0)
    refuse_value(column, value, "one of " + joined(column.choices, ", "), suggestion(text, column.choices));
  if (column.type != Column::Type::json) return text_or_null(text);
  try {
    return to_text(parse_json(text));
  } catch (const Json::exception&) {
    refuse_value(column, value, "JSON in quotes");
  }
}

Value required_value(const Column& column, const Json& value) {
  if (value.is_null() || (value.is_string() && lower_case(value.get<std::string>()) == kNullWord)) return {};
  switch (column.type) {
    case Column::Type::flag:
      if (value.is_boolean()) return std::int64_t{value.get<bool>() ? 1 : 0};
      if (!value.is_number_integer() || value < 0 || value > 1)
        refuse_value(column, value, "0, 1, true or false");
      return value.get<std::int64_t>();
    case Column::Type::integer:
      if (!value.is_number_integer() || value < 0) refuse_value(column, value, "a whole number from 0");
      return value.get<std::int64_t>();
    case Column::Type::real:
      if (!value.is_number() || !std::isfinite(value.get<double>())) refuse_value(column, value, "a number");
      return value.get<double>();
    default:
      return required_text(column, value);
  }
}

}  // namespace

bool Requirement::allows(const Value& value) const {
  const auto* text = std::get_if<std::string>(&value);
  return std::ranges::any_of(allowed, [&](const Value& choice) {
    const auto* chosen = std::get_if<std::string>(&choice);
    return text != nullptr && chosen != nullptr ? lower_case(*text) == lower_case(*chosen) : value == choice;
  });
}

Requirement make_requirement(const std::string& column, const std::vector<Json>& values) {
  const Column* found = find_named(trial_columns(), column);
  if (found == nullptr) {
    const Strings known = names_of(trial_columns());
    throw InputError(fmt::format("require: trials have no column \"{}\"{} (one of: {})", column,
                                 suggestion(column, known), joined(known, ", ")));
  }
  Requirement requirement{.column = column};
  for (const Json& value : values) requirement.allowed.push_back(required_value(*found, value));
  return requirement;
}

std::string describe(const Requirement& requirement) {
  Strings values;
  for (const Value& value : requirement.allowed) values.push_back(describe(value));
  return requirement.column + " = " + joined(values, " or ");
}

Json requirements_json(const std::vector<Requirement>& requirements) {
  Json object = Json::object();
  for (const Requirement& requirement : requirements) {
    for (const Value& value : requirement.allowed) object[requirement.column].push_back(json_of(value));
  }
  return object;
}

std::vector<Requirement> requirements_from(const Json& object) {
  std::vector<Requirement> requirements;
  for (const auto& entry : object.items())
    requirements.push_back(make_requirement(entry.key(), entry.value().get<std::vector<Json>>()));
  return requirements;
}

}  // namespace rotlab
