// What the faults on a field on disk share: its value, and storing another.
#pragma once

#include "harness/faults/fault.hpp"

namespace rotlab {

enum class Checksum { keep, recompute };
constexpr auto value_names(Checksum /*any*/) { return std::array{"keep", "recompute"}; }
inline const auto kChecksum = choice_option<Checksum>({.key = "checksum", .fallback = Checksum::keep});

inline bool recomputes_checksums(const Cell& cell) { return kChecksum.of(cell) == Checksum::recompute; }

// From its least significant bit, whatever the order of its bytes on disk. An array's elements follow each
// other.
using FieldValue = std::vector<bool>;

// As far as the structure goes: the name in a directory's entry is shorter than its type says.
FieldValue value_in(ByteView structure, const FieldLayout& field);
void put_value(ByteSpan structure, const FieldLayout& field, const FieldValue& value);

// Of the cell's site. Throws NotApplicable if the structure ends before it.
FieldValue field_value(SiteContext& context);
// `action` starts the summary.
Injection change_field(SiteContext& context, const FieldValue& value, const std::string& action);

}  // namespace rotlab
