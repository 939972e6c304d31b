// The rules about the file system as a whole, which can be broken though every result is right.
#pragma once

#include <optional>
#include <string>

#include "harness/verdict/harm.hpp"
#include "harness/verdict/routine.hpp"

namespace rotlab {

struct Violation {
  std::string_view rule;
  std::string what;  // "its checker found damage".
};

// The first crash, or else hang, or else warning of the kernel, in any phase and under any fault.
std::optional<Violation> find_kernel_report(const Record& record);

// A mount that needed a recovery option, or damage that the checker found. Both count only where no fault was
// worse than an honest cut.
std::optional<Violation> find_damage(const Record& record, const Routine& routine);

// The rule that a failed call, a crash or a hang breaks. Empty for an application's own failure, and after
// any fault but a cut.
std::string_view rule_broken_by(const Harm& harm, const Record& record);

}  // namespace rotlab
