// Lookups in lists of things that have a `name`.
#pragma once

#include <algorithm>

#include "common/error.hpp"
#include "common/text.hpp"

namespace rotlab {

template <typename Items>
Strings names_of(const Items& items) {
  Strings names;
  for (const auto& item : items) names.emplace_back(item.name);
  return names;
}

template <typename Items>
const typename Items::value_type* find_named(const Items& items, std::string_view name) {
  const auto found = std::ranges::find_if(items, [&](const auto& item) { return item.name == name; });
  return found == items.end() ? nullptr : &*found;
}

// Throws an InputError that suggests the nearest name. If the words were references, gcc 14 would warn that
// the result may refer to a temporary one.
template <typename Items>
const typename Items::value_type& require_named(const Items& items, std::string_view name,
                                                std::string_view kind) {
  if (const auto* item = find_named(items, name)) return *item;
  throw InputError("there is no " + std::string(kind) + " \"" + std::string(name) + "\"" +
                   suggestion(name, names_of(items)));
}

}  // namespace rotlab
