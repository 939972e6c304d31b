// A program is a list of file operations, with a text form of one operation a line. docs/programs.md gives
// the language.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "common/error.hpp"
#include "common/text.hpp"
#include "harness/agent/operation.hpp"

namespace rotlab {

using Operations = std::vector<Operation>;

inline constexpr std::size_t kMostProgramLines = 1000;
inline constexpr std::uint64_t kMostFileBytes = 16 << 20;

struct Program {
  Operations setup;  // Durable before the run starts. Its descriptors are closed by then.
  Operations run;

  // As one text that can be run by itself: the set-up, `sync` if there is a set-up, and the run.
  std::string text() const;
  // The two parts with a blank line between them, which tells any two programs apart.
  std::string key() const;
  bool operator==(const Program&) const = default;
};

// A mistake in a program's text. Its message does not repeat the line's number.
struct BadLine : InputError {
  BadLine(std::size_t number, const std::string& cause) : InputError(cause), line(number) {}
  std::size_t line;  // From 1, counting blank lines and comments too.
};

// Throws a BadLine. `lines` gets the line of each operation.
Operations parse_operations(std::string_view text, std::vector<std::size_t>* lines = nullptr);

// One line by itself, whose descriptors need not be open. Nothing if it is no operation.
std::optional<Operation> operation_in(std::string_view line);

std::string line_of(const Operation& operation);
std::string text_of(const Operations& operations);
// The line without its arguments: "write direct".
std::string kind_of(const Operation& operation);

// Whether it makes a promise when it returns.
bool is_acknowledgement(const Operation& operation);
// The operation as a set-up performs it. A target's commit need not write out the pages of a mapping, as
// ZFS's does not, so a write through one is synced by itself.
Operation in_a_setup(Operation operation);
// Whether a `sync` follows a write through a mapping.
bool syncs_mapped_pages(const Operations& operations);
// Whether `other` is a path or a descriptor, as `path` is.
bool has_second_path(const Operation& operation);

}  // namespace rotlab
