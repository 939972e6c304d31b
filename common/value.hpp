// What one column of one row of the database holds.
#pragma once

#include <cstdint>
#include <string>
#include <variant>

#include "common/files.hpp"

namespace rotlab {

// The first alternative is NULL.
using Value = std::variant<std::monostate, std::int64_t, double, std::string, Bytes>;

inline bool is_null(const Value& value) { return std::holds_alternative<std::monostate>(value); }
inline Value text_or_null(const std::string& text) { return text.empty() ? Value() : Value(text); }

}  // namespace rotlab
