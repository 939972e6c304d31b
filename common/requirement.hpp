// One entry of an experiment's `require`: the values that a column of `trials` may have.
#pragma once

#include "common/json.hpp"
#include "common/value.hpp"

namespace rotlab {

// How a campaign writes NULL, for which TOML has no value.
inline const std::string kNullWord = "null";

struct Requirement {
  std::string column;
  std::vector<Value> allowed;

  // Text matches in any letter case.
  bool allows(const Value& value) const;
  bool operator==(const Requirement&) const = default;
};

// From values as a campaign writes them. Throws an InputError for an unknown column, or a value that the
// column cannot have.
Requirement make_requirement(const std::string& column, const std::vector<Json>& values);

// "files_lost = 0 or null".
std::string describe(const Requirement& requirement);

// An object with a list of values for each column, and back.
Json requirements_json(const std::vector<Requirement>& requirements);
std::vector<Requirement> requirements_from(const Json& object);

}  // namespace rotlab
