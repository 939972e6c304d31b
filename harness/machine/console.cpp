#include "harness/machine/console.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "common/text.hpp"

namespace rotlab {
namespace {

using Lines = std::span<const std::string>;

constexpr std::size_t kMostTitleBytes = 160;

// How a report's first line starts, and its title.
constexpr std::array<std::pair<std::string_view, std::string_view>, 9> kOopsKinds{{
    {"BUG: kernel NULL pointer dereference", "NULL pointer dereference"},
    {"BUG: unable to handle page fault", "page fault"},
    {"BUG: TASK stack guard page", "stack overflow"},
    {"BUG: stack guard page", "stack overflow"},
    {"general protection fault", "general protection fault"},
    {"kernel BUG at", "kernel BUG"},
    {"PANIC: double fault", "double fault"},
    {"traps: PANIC: double fault", "double fault"},
    {"Kernel panic - not syncing: Attempted to kill init", kInitKilled},
}};

// Functions that report a failure or merely suffer it. The signature names their caller.
constexpr std::array kBystanders{
    "dump_stack", "spl_panic",      "spl_dumpstack", "spl_assert", "vcmn_err", "cmn_err", "zfs_panic_recover",
    "panic",      "memcpy",         "__memcpy",      "memset",     "__memset", "memmove", "__memmove",
    "__list_",    "mutex_",         "__mutex_",      "_raw_spin",  "down_",    "up_",     "rwsem_",
    "copy_user",  "usercopy_abort", "__check_",      "strcmp",     "strlen",   "osq_lock"};

// A word becomes N if it starts with a digit, or is hexadecimal and either long or beside a slash. So does
// the mark that the kernel prints for a pointer until it has the randomness to hash one.
std::string without_numbers(std::string_view text) {
  constexpr std::string_view kHiddenPointer = "(____ptrval____)";
  std::string result;
  while (!text.empty()) {
    const auto is_word = [](unsigned char letter) { return std::isalnum(letter) != 0 || letter == '_'; };
    std::string_view word(text.begin(), std::max(std::ranges::find_if_not(text, is_word), text.begin() + 1));
    if (text.starts_with(kHiddenPointer)) word = kHiddenPointer;
    text.remove_prefix(word.size());
    const bool hexadecimal = word.find_first_not_of("0123456789abcdef") == std::string_view::npos;
    const bool number = std::isdigit(static_cast<unsigned char>(word[0])) != 0 || word == kHiddenPointer ||
                        (hexadecimal && (word.size() >= 8 || result.ends_with('/') || text.starts_with('/')));
    result += number ? "N" : word;
  }
  return result;
}

std::optional<std::string> title_of(std::string_view line) {
  for (const auto& [start, title] : kOopsKinds) {
    if (line.starts_with(start)) return std::string(title);
  }
  const std::size_t failed = line.find(") failed");
  if ((line.starts_with("VERIFY") || line.starts_with("ASSERT")) && failed != std::string_view::npos) {
    return std::string(line.substr(0, failed)) + ") failed";
  }
  if (line.starts_with("PANIC at ")) return "PANIC";
  if (line.starts_with("PANIC: ") || line.starts_with("Kernel panic - ")) return without_numbers(line);
  // Every other oops reads "KIND: CODE [#1] ...".
  if (contains_any(line, {" [#1] "})) return without_numbers(line.substr(0, line.find(':')));
  return std::nullopt;
}

// A frame reads " name+0x1f/0x80 [module]". One that starts with "?" is a guess of the unwinder's.
std::optional<std::string> culprit_in(std::string_view line, bool may_guess) {
  constexpr std::string_view kInKernel = "RIP: 0010:";
  if (line.starts_with(kInKernel)) {
    line.remove_prefix(kInKernel.size());
  } else if (!line.starts_with(' ')) {
    return std::nullopt;
  }
  line = trimmed(line);
  if (may_guess && line.starts_with("? ")) line.remove_prefix(2);
  if (line.starts_with('?') || !contains_any(line, {"+0x"})) return std::nullopt;
  // The compiler's suffixes, such as ".part.0" and ".cold", are no part of the name.
  const std::string_view name = line.substr(0, line.find_first_of("+."));
  if (std::ranges::any_of(kBystanders, [&](auto start) { return name.starts_with(start); }))
    return std::nullopt;
  return std::string(name);
}

// A stack overflows wherever the last call happens to be, so its culprit is the function that recurs most.
std::optional<std::string> culprit_of(Lines report, bool overflow) {
  // After a jump to nowhere, guesses are all that there is.
  for (const bool may_guess : {false, true}) {
    Strings frames;
    for (const auto& line : report) {
      if (const auto culprit = culprit_in(line, may_guess)) frames.push_back(*culprit);
    }
    if (frames.empty()) continue;
    if (!overflow) return frames.front();
    std::ranges::sort(frames);  // A tie must not depend on where the stack ended.

    return std::ranges::max(frames, {}, [&](const auto& frame) { return std::ranges::count(frames, frame); });
  }
  return std::nullopt;
}

// A further "BUG:" is the kernel failing to print the first.
Crash read_report(std::string title, Lines report) {
  const auto end = std::ranges::find_if(report, [](const auto& line) {
    return line.starts_with("BUG: ") || contains_any(line, {"</TASK>", "---[ end", "Kernel Offset:"});
  });
  title.resize(std::min(title.size(), kMostTitleBytes));
  const auto culprit = culprit_of({report.begin(), end}, title == "stack overflow");
  return {printable(culprit ? title + " in " + *culprit : title), end != report.end()};
}

}  // namespace

std::optional<Crash> find_crash(std::string_view console) {
  const Strings lines = split(console, "\r\n");
  for (std::size_t index = 0; index < lines.size(); ++index) {
    if (auto title = title_of(lines[index]))
      return read_report(std::move(*title), Lines(lines).subspan(index + 1));
  }
  return std::nullopt;
}

bool ends_a_report(std::string_view console) { return console.ends_with("</TASK>\r\n"); }

bool kernel_warns(std::string_view console) { return contains_any(console, {"WARNING: CPU:", "BUG: "}); }

}  // namespace rotlab
