// Running a file system's checker, and reading its result.
#pragma once

#include <functional>
#include <optional>

#include "common/result.hpp"
#include "targets/script.hpp"

namespace rotlab {

struct ToolResult {
  int status = 0;
  std::string output;
};

// Does not return if the tool or the kernel dies, an unmount fails, or a program cannot be started.
using RunTool = std::function<ToolResult(const Request&)>;

// Whether a tool failed because the device was mounted, busy or missing. It has then seen nothing.
bool was_kept_out(const ToolResult& tool);

// The result of a checker that ends with the statuses of fsck(8). Nothing if it did not check.
std::optional<CheckerResult> fsck_result(const ToolResult& fsck);

// The worse result of two checks. Damage that one found stands alone, but `clean` needs the word of both.
std::optional<CheckerResult> worse_of(std::optional<CheckerResult> first,
                                      std::optional<CheckerResult> second);

}  // namespace rotlab
