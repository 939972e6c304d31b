#include "harness/program/program.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "common/named.hpp"
#include "common/quantity.hpp"

namespace rotlab {
namespace {

// The arguments are named as the manual does. FILE is a path or a descriptor.
struct Syntax {
  std::string_view name;
  std::string_view arguments;
  unsigned modifiers = 0;
};

// In the order of Call.
constexpr auto kSyntax =
    std::to_array<Syntax>({{"create", "PATH"},
                           {"mkdir", "PATH"},
                           {"mknod", "PATH"},
                           {"symlink", "TEXT PATH"},
                           {"link", "FILE PATH"},
                           {"unlink", "PATH"},
                           {"rmdir", "PATH"},
                           {"rename", "PATH PATH"},
                           {"exchange", "PATH PATH"},
                           {"write", "FILE OFFSET LENGTH", kDirect | kMapped | kDsync},
                           {"truncate", "FILE SIZE"},
                           {"fallocate", "FILE OFFSET LENGTH", kKeepSize | kPunch | kZero},
                           {"clone", "FILE FILE"},
                           {"chmod", "FILE MODE"},
                           {"setxattr", "FILE NAME LENGTH"},
                           {"removexattr", "FILE NAME"},
                           {"open", "PATH %DESCRIPTOR"},
                           {"tmpfile", "PATH %DESCRIPTOR"},
                           {"close", "%DESCRIPTOR"},
                           {"fsync", "FILE"},
                           {"fdatasync", "FILE"},
                           {"sync", ""},
                           {"evict", ""}});
// In the order of Modifier's bits.
constexpr std::array kModifierNames{"direct", "mmap", "dsync", "keep-size", "punch", "zero"};

constexpr std::size_t kMostNameBytes = 255;
constexpr std::size_t kMostPathBytes = 1000;
constexpr std::uint64_t kMostAttributeBytes = 64 << 10;

const Syntax& syntax_of(Call call) { return kSyntax.at(static_cast<std::size_t>(call)); }

Strings modifier_names(unsigned modifiers) {
  Strings names;
  for (std::size_t bit = 0; bit < kModifierNames.size(); ++bit) {
    if ((modifiers >> bit & 1) != 0) names.emplace_back(kModifierNames[bit]);
  }
  return names;
}

std::string usage_of(const Syntax& syntax) {
  std::string usage(trimmed(fmt::format("{} {}", syntax.name, syntax.arguments)));
  for (const auto& name : modifier_names(syntax.modifiers)) usage += " [" + name + "]";
  return usage;
}

std::string read_path(const std::string& word) {
  if (is_descriptor(word)) throw InputError(fmt::format("this takes a path, and {} is a descriptor", word));
  Strings names = split(word, "/");
  std::erase(names, ".");
  if (word.starts_with('/') || std::ranges::count(names, "..") > 0)
    throw InputError(fmt::format("\"{}\" must lead down from the root, \".\", as \"a/f\" does", word));
  for (const auto& name : names) {
    if (is_descriptor(name) || name.starts_with('#') || name == "lost+found")
      throw InputError(fmt::format("the name \"{}\" is reserved: choose another", name));
  }
  if (std::ranges::any_of(names, [](const auto& name) { return name.size() > kMostNameBytes; }))
    throw InputError(fmt::format("a name can have at most {} bytes", kMostNameBytes));
  return names.empty() ? "." : joined(names, "/");
}

std::string read_descriptor(const std::string& word) {
  if (!is_descriptor(word) || word.size() == 1)
    throw InputError(fmt::format("\"{}\" is no descriptor: write one as %a", word));
  return word;
}

std::uint64_t read_bytes(const std::string& word) {
  std::uint64_t bytes = UINT64_MAX;
  try {
    bytes = parse_size(word);
  } catch (const InputError& error) {
    if (!contains_any(error.what(), {"too large"}))
      throw InputError(fmt::format("\"{}\" is no number of bytes: write one as 100, 4K or 1M", word));
  }
  if (bytes > kMostFileBytes)
    throw InputError(fmt::format("{} is too much: a file can have at most {}M", word, kMostFileBytes >> 20));
  return bytes;
}

std::string bytes_text(std::uint64_t bytes) {
  if (bytes == 0 || bytes % 1024 != 0) return std::to_string(bytes);
  return bytes % (1 << 20) == 0 ? fmt::format("{}M", bytes >> 20) : fmt::format("{}K", bytes >> 10);
}

// The kernel takes the set-user-id and set-group-id bits away and hands them down, by rules that the model
// lacks.
std::uint64_t read_mode(const std::string& word) {
  const auto mode = parse_number(word, 8);
  if (!mode || *mode > 01777)
    throw InputError(fmt::format("\"{}\" is no mode: write an octal one from 0 to 1777, as 600", word));
  return *mode;
}

std::string read_attribute_name(const std::string& word) {
  std::string name = word.starts_with(kAttributePrefix) ? word.substr(kAttributePrefix.size()) : word;
  for (const char* space : {"trusted.", "security.", "system."}) {
    if (name.starts_with(space))
      throw InputError("only attributes of the user namespace can be named: write user.NAME or NAME");
  }
  if (name.empty() || name.starts_with(kAttributePrefix) || name.starts_with('#') ||
      name.size() + kAttributePrefix.size() > kMostNameBytes)
    throw InputError(fmt::format("\"{}\" is no name for an attribute: write one as user.a", word));
  return name;
}

void read_argument(const std::string& kind, const std::string& word, Operation& operation) {
  std::string& place = operation.path.empty() ? operation.path : operation.other;
  if (word.size() > kMostPathBytes)
    throw InputError(fmt::format("a word can have at most {} bytes", kMostPathBytes));
  if (kind == "%DESCRIPTOR" || (kind == "FILE" && is_descriptor(word))) {
    place = read_descriptor(word);
  } else if (kind == "PATH" || kind == "FILE") {
    place = read_path(word);
  } else if (kind == "TEXT" || kind == "NAME") {
    operation.other = kind == "TEXT" ? word : read_attribute_name(word);
  } else if (kind == "OFFSET") {
    operation.offset = read_bytes(word);
  } else {
    operation.amount = kind == "MODE" ? read_mode(word) : read_bytes(word);
  }
}

void check_arguments(const Operation& operation) {
  if (operation.call <= Call::exchange && ((operation.path == "." && operation.call != Call::link) ||
                                           (has_second_path(operation) && operation.other == ".")))
    throw InputError("the root cannot be made, removed or renamed");
  const bool has_range = operation.call == Call::write || operation.call == Call::fallocate;
  if (has_range && operation.amount == 0) throw InputError("the length must be at least 1");
  if (operation.offset + operation.amount > kMostFileBytes)
    throw InputError(fmt::format("a file can have at most {}M", kMostFileBytes >> 20));
  if (operation.call == Call::setxattr && operation.amount > kMostAttributeBytes)
    throw InputError(fmt::format("an attribute can have at most {}K", kMostAttributeBytes >> 10));
  if (operation.has(kDirect) && operation.has(kMapped)) throw InputError("a write is either direct or mmap");
  if (operation.has(kPunch) && operation.has(kZero)) throw InputError("fallocate takes either punch or zero");
  if (operation.has(kDirect) && (operation.offset | operation.amount) % 512 != 0)
    throw InputError("a direct write's offset and length must be multiples of 512");
}

Operation read_operation(const Strings& words) {
  const Syntax* syntax = find_named(kSyntax, lower_case(words[0]));
  if (syntax == nullptr) {
    const std::string nearest = suggestion(words[0], names_of(kSyntax));
    throw InputError(
        fmt::format("unknown operation \"{}\"{}", words[0],
                    nearest.empty() ? "; there are " + joined(names_of(kSyntax), ", ") : nearest));
  }
  Operation operation{.call = static_cast<Call>(syntax - kSyntax.data())};
  const Strings kinds = split(syntax->arguments, " ");
  if (words.size() <= kinds.size()) throw InputError("too few arguments: the form is " + usage_of(*syntax));
  for (std::size_t index = 0; index < kinds.size(); ++index)
    read_argument(kinds[index], words[index + 1], operation);
  for (const auto& word : std::span(words).subspan(kinds.size() + 1)) {
    const auto bit = std::ranges::find(kModifierNames, lower_case(word)) - kModifierNames.begin();
    if ((syntax->modifiers >> bit & 1) == 0) {
      throw InputError(fmt::format("\"{}\" does not belong in {}{}", word, usage_of(*syntax),
                                   suggestion(word, modifier_names(syntax->modifiers))));
    }
    operation.modifiers |= 1U << bit;
  }
  // A hole is always punched with the size kept.
  if (operation.has(kPunch)) operation.modifiers &= ~kKeepSize;
  check_arguments(operation);
  return operation;
}

// What is wrong with the operation's descriptors, or nothing.
std::string follow_descriptors(const Operation& operation, std::set<std::string>& open) {
  if (operation.call == Call::open || operation.call == Call::tmpfile)
    return open.insert(operation.other).second ? "" : operation.other + " is open already: close it first";
  for (const std::string& name : {operation.path, has_second_path(operation) ? operation.other : ""}) {
    if (is_descriptor(name) && !open.contains(name))
      return fmt::format("{0} is not open: write open PATH {0} before this line, in the same list{1}", name,
                         suggestion(name, {open.begin(), open.end()}));
  }
  if (operation.call == Call::close) open.erase(operation.path);
  return {};
}

}  // namespace

Operations parse_operations(std::string_view text, std::vector<std::size_t>* lines) {
  Operations operations;
  std::set<std::string> open;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    Strings words = split(line, " \t\r");
    words.erase(std::ranges::find_if(words, [](const auto& word) { return word.starts_with('#'); }),
                words.end());
    if (words.empty()) continue;
    try {
      if (operations.size() == kMostProgramLines)
        throw InputError(
            fmt::format("a program's set-up and run can each have at most {} operations", kMostProgramLines));
      if (const std::string all = joined(words, " "); printable(all) != all)
        throw InputError("the line has a control character");
      operations.push_back(read_operation(words));
      if (const std::string wrong = follow_descriptors(operations.back(), open); !wrong.empty())
        throw InputError(wrong);
    } catch (const InputError& error) {
      throw BadLine(number, error.what());
    }
    if (lines != nullptr) lines->push_back(number);
  }
  return operations;
}

std::optional<Operation> operation_in(std::string_view line) {
  const Strings words = split(line, " ");
  try {
    return words.empty() ? std::nullopt : std::optional(read_operation(words));
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::string line_of(const Operation& operation) {
  const Syntax& syntax = syntax_of(operation.call);
  Strings words{std::string(syntax.name)};
  bool has_path = false;
  for (const auto& kind : split(syntax.arguments, " ")) {
    if (kind == "MODE") {
      words.push_back(fmt::format("{:o}", operation.amount));
    } else if (kind == "OFFSET" || kind == "LENGTH" || kind == "SIZE") {
      words.push_back(bytes_text(kind == "OFFSET" ? operation.offset : operation.amount));
    } else {
      words.push_back(kind == "TEXT" || std::exchange(has_path, true) ? operation.other : operation.path);
    }
  }
  for (const auto& name : modifier_names(operation.modifiers)) words.push_back(name);
  return joined(words, " ");
}

std::string text_of(const Operations& operations) {
  Strings lines;
  for (const Operation& operation : operations) lines.push_back(line_of(operation));
  return joined(lines, "\n");
}

std::string Program::key() const { return text_of(setup) + "\n\n" + text_of(run); }

std::string Program::text() const {
  return setup.empty() ? text_of(run) : std::string(trimmed(text_of(setup) + "\nsync\n" + text_of(run)));
}

std::string kind_of(const Operation& operation) {
  std::string kind(syntax_of(operation.call).name);
  for (const auto& name : modifier_names(operation.modifiers)) kind += " " + name;
  return kind;
}

bool is_acknowledgement(const Operation& operation) {
  return operation.call == Call::fsync || operation.call == Call::fdatasync || operation.call == Call::sync ||
         operation.has(kDsync);
}

bool has_second_path(const Operation& operation) {
  return operation.call == Call::link || operation.call == Call::rename || operation.call == Call::exchange ||
         operation.call == Call::clone;
}

Operation in_a_setup(Operation operation) {
  if (operation.has(kMapped)) operation.modifiers |= kDsync;
  return operation;
}

bool syncs_mapped_pages(const Operations& operations) {
  const auto mapped =
      std::ranges::find_if(operations, [](const Operation& operation) { return operation.has(kMapped); });
  return std::ranges::find(mapped, operations.end(), Call::sync, &Operation::call) != operations.end();
}

}  // namespace rotlab
