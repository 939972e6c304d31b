// What a kernel's console says about its health.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace rotlab {

// How the signature starts when the agent has died.
inline constexpr std::string_view kInitKilled = "init was killed";

struct Crash {
  // Its kind and the function that it happened in, without addresses or values: equal crashes get equal ones.
  std::string signature;
  bool complete = false;  // Its stack trace has been printed to the end.
};

// The first panic, oops or failed assertion. A lock-up or a warning is not one.
std::optional<Crash> find_crash(std::string_view console);

// A cheap hint that find_crash is worth calling: the last line closes a stack trace.
bool ends_a_report(std::string_view console);

// Whether the kernel printed a warning, or a bug that it lives with.
bool kernel_warns(std::string_view console);

}  // namespace rotlab
