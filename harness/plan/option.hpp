// A campaign key of a fault or workload, with its type. Whoever declares one also reads it through this.
#pragma once

#include "common/named_values.hpp"
#include "common/time.hpp"
#include "harness/plan/catalog.hpp"

namespace rotlab {

template <typename Value>
struct Option : OptionSpec {
  // Nothing if the cell has no such axis, and there is no fallback.
  std::optional<Value> find(const Cell& cell) const {
    const Json value = cell.axes.value(key, fallback);
    if (value.is_null()) return std::nullopt;
    if constexpr (NamedEnum<Value>) {
      return value_named<Value>(value);
    } else if constexpr (std::same_as<Value, Seconds>) {
      return Seconds(value.get<double>());
    } else {
      return value.get<Value>();
    }
  }
  // For one that has a fallback.
  Value of(const Cell& cell) const { return find(cell).value(); }
};

template <NamedEnum Enum>
struct Choice {
  std::string key;
  Enum fallback;
};

template <NamedEnum Enum>
Option<Enum> choice_option(const Choice<Enum>& choice) {
  const auto names = value_names(choice.fallback);
  return {{.key = choice.key,
           .kind = OptionSpec::Kind::choice,
           .fallback = name_of(choice.fallback),
           .choices = {names.begin(), names.end()}}};
}

}  // namespace rotlab
