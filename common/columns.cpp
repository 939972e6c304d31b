#include "common/columns.hpp"

#include <fmt/core.h>

namespace rotlab {
namespace {

using Type = Column::Type;

// How each type of member is stored. A value of another type throws std::bad_variant_access.
template <typename Member>
struct Stored;

template <>
struct Stored<bool> {
  static Column column() { return {.type = Type::flag}; }
  static Value from(bool flag) { return std::int64_t{flag ? 1 : 0}; }
  static bool to(const Value& value) { return std::get<std::int64_t>(value) != 0; }
};

template <>
struct Stored<std::size_t> {
  static Column column() { return {.type = Type::integer}; }
  static Value from(std::size_t count) { return static_cast<std::int64_t>(count); }
  static std::size_t to(const Value& value) { return std::get<std::int64_t>(value); }
};

template <>
struct Stored<double> {
  static Column column() { return {.type = Type::real}; }
  static Value from(double number) { return number; }
  static double to(const Value& value) { return std::get<double>(value); }
};

template <>
struct Stored<std::string> {
  static Column column() { return {.type = Type::text}; }
  static Value from(const std::string& text) { return text_or_null(text); }
  static std::string to(const Value& value) { return is_null(value) ? "" : describe(value); }
};

template <>
struct Stored<Json> {
  static Column column() { return {.type = Type::json}; }
  static Value from(const Json& json) { return to_text(json); }
  static Json to(const Value& value) { return json_of(value, Type::json); }
};

template <>
struct Stored<Outcome> {
  static Column column() { return {.type = Type::text, .choices = names_of(kOutcomes)}; }
  static Value from(Outcome outcome) { return std::string(info(outcome).name); }
  static Outcome to(const Value& value) {
    return require_named(kOutcomes, describe(value), "outcome").outcome;
  }
};

template <NamedEnum Enum>
struct Stored<Enum> {
  static Column column() {
    const auto names = value_names(Enum{});
    return {.type = Type::text, .choices = Strings(names.begin(), names.end())};
  }
  static Value from(Enum value) { return name_of(value); }
  static Enum to(const Value& value) { return value_named<Enum>(describe(value)); }
};

template <typename Member>
struct Stored<std::optional<Member>> {
  static Column column() { return Stored<Member>::column(); }
  static Value from(const std::optional<Member>& member) {
    return member ? Stored<Member>::from(*member) : Value();
  }
  static std::optional<Member> to(const Value& value) {
    if (is_null(value)) return std::nullopt;
    return Stored<Member>::to(value);
  }
};

template <auto member>
Column result_column(const char* name) {
  using As = Stored<std::remove_cvref_t<decltype(TrialResult().*member)>>;
  Column column = As::column();
  column.name = name;
  column.get = [](const TrialResult& result) { return As::from(result.*member); };
  column.set = [](TrialResult& result, const Value& value) { result.*member = As::to(value); };
  return column;
}

template <auto member>
Column flags_column(const char* name) {
  Column column = result_column<member>(name);
  column.among_flags = true;
  return column;
}

// A reason is never NULL, and is safe to print from any SQL shell.
Column reason_column() {
  Column column = result_column<&TrialResult::reason>("reason");
  column.get = [](const TrialResult& result) { return Value(printable(result.reason)); };
  return column;
}

}  // namespace

const std::vector<Column>& trial_columns() {
  static const std::vector<Column> columns{
      {.name = "id", .type = Type::integer, .planned_as = "planned.id"},
      {.name = "campaign", .planned_as = "campaign"},
      {.name = "target", .planned_as = "target"},
      {.name = "fault", .planned_as = "fault"},
      {.name = "site", .planned_as = "NULLIF(site, '')"},
      {.name = "copies", .planned_as = "NULLIF(copies, '')"},
      {.name = "workload", .planned_as = "workload"},
      {.name = "repeat", .type = Type::integer, .planned_as = "repeat"},
      {.name = "seed", .type = Type::integer, .planned_as = "seed"},
      result_column<&TrialResult::outcome>("outcome"),
      flags_column<&TrialResult::reached>("reached"),
      flags_column<&TrialResult::detected>("detected"),
      flags_column<&TrialResult::repaired>("repaired"),
      flags_column<&TrialResult::read_bad>("read_bad"),
      flags_column<&TrialResult::persisted>("persisted"),
      flags_column<&TrialResult::crashed>("crashed"),
      flags_column<&TrialResult::mountable>("mountable"),
      flags_column<&TrialResult::checker>("checker"),
      flags_column<&TrialResult::error>("errno"),
      result_column<&TrialResult::signature>("signature"),
      result_column<&TrialResult::seconds>("seconds"),
      result_column<&TrialResult::injection>("injection"),
      {.name = "axes", .type = Type::json, .planned_as = "json_patch(axes, defaults)"},
      flags_column<&TrialResult::in_memory>("in_memory"),
      reason_column(),
      flags_column<&TrialResult::read_only>("read_only"),
      flags_column<&TrialResult::shut_down>("shut_down"),
      flags_column<&TrialResult::files_lost>("files_lost"),
      flags_column<&TrialResult::warned>("warned"),
      flags_column<&TrialResult::check_failed>("check_failed"),
      result_column<&TrialResult::state>("state"),
      result_column<&TrialResult::recording>("recording"),
      result_column<&TrialResult::backend>("backend"),
      flags_column<&TrialResult::rule>("rule"),
      flags_column<&TrialResult::by_chance>("by_chance"),
      flags_column<&TrialResult::rung>("rung"),
      flags_column<&TrialResult::left_with>("left_with"),
      result_column<&TrialResult::aftermath>("aftermath"),
      flags_column<&TrialResult::service>("service"),
      flags_column<&TrialResult::spread>("spread"),
      flags_column<&TrialResult::consumed>("consumed"),
      flags_column<&TrialResult::consumer>("consumer"),
      result_column<&TrialResult::pruned>("pruned"),
      flags_column<&TrialResult::usable>("usable"),
      flags_column<&TrialResult::kernel>("kernel"),
      flags_column<&TrialResult::rechecked>("rechecked"),
      result_column<&TrialResult::layout_score>("layout_score"),
      result_column<&TrialResult::failed_attempts>("failed_attempts"),
  };
  return columns;
}

std::size_t column_number(const std::string& name) {
  return &require_named(trial_columns(), name, "column") - trial_columns().data();
}

std::string describe(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  if (const auto* bytes = std::get_if<Bytes>(&value)) return {bytes->begin(), bytes->end()};
  return to_text(json_of(value));
}

Json json_of(const Value& value, Column::Type type) {
  if (is_null(value)) return nullptr;
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return *integer;
  if (const auto* real = std::get_if<double>(&value)) return *real;
  return type == Type::json ? parse_json(describe(value)) : Json(describe(value));
}

}  // namespace rotlab
