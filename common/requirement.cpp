#include "common/requirement.hpp"

#include <fmt/core.h>

#include <cmath>

#include "common/columns.hpp"
#include "common/error.hpp"
#include "common/rules.hpp"

namespace rotlab {
namespace {

[[noreturn]] void refuse_value(const Column& column, const Json& value, const std::string& wanted,
                               const std::string& hint = {}) {
  throw InputError(fmt::format("require: {} is {}, or \"{}\" where it was not measured, and never {}{}",
                               column.name, wanted, kNullWord, to_text(value), hint));
}

// Some columns are stored as free text, and yet have only a few values. Empty for any other column.
Strings known_texts(const std::string& column) {
  Strings texts;
  if (column == "errno") {
    for (const auto& entry : errno_numbers()) texts.push_back(entry.first);
  } else if (column == "rule") {
    using namespace application_rule;
    texts = {kLostCommit, kWrongValue, kFailedCommitKept, kServiceDown};
    for (const Rule& rule : kRules) texts.emplace_back(rule.name);
  } else if (column == "backend") {
    texts = {"qemu", "libvirt"};
  }
  return texts;
}

void check_known_text(const Column& column, const std::string& text) {
  const Strings known = known_texts(column.name);
  const std::string lower = lower_case(text);
  if (known.empty() || std::ranges::count(known, lower, lower_case) > 0) return;
  const bool is_errno = column.name == "errno";
  // An error that the kernel should have kept to itself has no name, and is stored as "E524".
  const auto number = is_errno && lower.starts_with('e') ? parse_number(lower.substr(1)) : std::nullopt;
  if (number && lower_case(errno_name(static_cast<int>(*number))) == lower) return;
  refuse_value(column, text, is_errno ? "the name of an error, such as EIO" : "one of " + joined(known, ", "),
               suggestion(text, known));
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

// A stored requirement is read by this alone, since an earlier release has accepted any rule and errno.
Requirement typed_requirement(const std::string& column, const std::vector<Json>& values) {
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

}  // namespace

bool Requirement::allows(const Value& value) const {
  const auto* text = std::get_if<std::string>(&value);
  return std::ranges::any_of(allowed, [&](const Value& choice) {
    const auto* chosen = std::get_if<std::string>(&choice);
    return text != nullptr && chosen != nullptr ? lower_case(*text) == lower_case(*chosen) : value == choice;
  });
}

Requirement make_requirement(const std::string& column, const std::vector<Json>& values) {
  Requirement requirement = typed_requirement(column, values);
  for (const Value& value : requirement.allowed) {
    if (const auto* text = std::get_if<std::string>(&value))
      check_known_text(trial_columns().at(column_number(column)), *text);
  }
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
    requirements.push_back(typed_requirement(entry.key(), entry.value().get<std::vector<Json>>()));
  return requirements;
}

}  // namespace rotlab
