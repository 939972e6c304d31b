#include "targets/options.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/error.hpp"
#include "common/quantity.hpp"
#include "common/sparse_file.hpp"

namespace rotlab {
namespace {

bool is_one_of(const std::string& item, const Strings& names) {
  return std::ranges::any_of(names, [&](const auto& name) { return item_value({item}, name).has_value(); });
}

// getopt_long(3) takes any start of a name that fits only one. Zero if there is none.
char letter_of(const std::string& long_name, const OptionSyntax& syntax) {
  char found = 0;
  for (const auto& [name, letter] : syntax.long_names) {
    if (!name.starts_with(long_name)) continue;
    if (found != 0) return 0;
    found = letter;
  }
  return found;
}

}  // namespace

CreateOptions::CreateOptions(const Strings& words, const OptionSyntax& syntax) {
  std::size_t next = 0;
  const auto takes_value = [&](char letter) {
    return contains_any(syntax.letters, {std::string{letter, ':'}});
  };
  const auto add_known = [&](char letter, std::optional<std::string> value) {
    const std::string flag{'-', letter};
    if (takes_value(letter) && !value) {
      if (next == words.size()) refuse_option("create_options", flag, "it needs a value");
      value = words[next++];
    }
    options_.push_back({.letter = letter, .flag = flag, .value = std::move(value)});
  };
  const auto add_unknown = [&](const std::string& flag) {
    options_.push_back({.flag = flag});
    if (next < words.size() && !words[next].starts_with('-') && !contains_any(flag, {"="}))
      options_.back().value = words[next++];
  };
  const auto read_long = [&](const std::string& word) {
    const std::string name = word.substr(0, word.find('='));
    const char letter = letter_of(name.substr(2), syntax);
    if (letter == 0) return add_unknown(word);
    add_known(letter, name == word ? std::nullopt : std::optional(word.substr(name.size() + 1)));
  };
  const auto read_letters = [&](const std::string& word) {
    for (std::size_t at = 1; at < word.size(); ++at) {
      if (word[at] == ':' || syntax.letters.find(word[at]) == std::string::npos)
        return add_unknown("-" + word.substr(at));
      if (takes_value(word[at]) && at + 1 < word.size()) return add_known(word[at], word.substr(at + 1));
      add_known(word[at], std::nullopt);
    }
  };

  while (next < words.size()) {
    const std::string& word = words[next++];
    if (!word.starts_with('-') || word == "-" || word == "--")
      refuse_option("create_options", word, "it is not an option, and rotlab names the disks itself");
    if (word.starts_with("--")) {
      read_long(word);
    } else {
      read_letters(word);
    }
  }
}

Strings CreateOptions::values(char letter) const {
  Strings found;
  for (const Option& option : options_) {
    if (option.letter == letter) found.push_back(option.value.value_or(""));
  }
  return found;
}

std::optional<std::string> CreateOptions::last(char letter) const {
  return has(letter) ? std::optional(values(letter).back()) : std::nullopt;
}

void CreateOptions::set(char letter, const std::string& value) {
  std::erase_if(options_, [&](const Option& option) { return option.letter == letter; });
  add(letter, value);
}

void CreateOptions::add(char letter, const std::string& value) {
  options_.push_back({.letter = letter, .flag = {'-', letter}, .value = value});
}

void CreateOptions::remove(char letter, const std::string& value) {
  std::erase_if(options_,
                [&](const Option& option) { return option.letter == letter && option.value == value; });
}

void CreateOptions::refuse(std::string_view letters, std::string_view reason) const {
  for (const char letter : letters) {
    if (const auto value = last(letter))
      refuse_option("create_options", trimmed(fmt::format("-{} {}", letter, *value)), reason);
  }
}

void CreateOptions::refuse_items(char letter, const Strings& names, std::string_view reason) const {
  for (const auto& item : items(letter)) {
    if (is_one_of(item, names)) refuse_option("create_options", fmt::format("-{} {}", letter, item), reason);
  }
}

Strings CreateOptions::words() const {
  Strings words;
  for (const Option& option : options_) {
    words.push_back(option.flag);
    if (option.value) words.push_back(*option.value);
  }
  return words;
}

void refuse_option(std::string_view key, std::string_view option, std::string_view reason) {
  throw InputError(fmt::format("{} cannot have \"{}\": {}", key, printable(option), reason));
}

std::optional<std::string> item_value(const Strings& items, std::string_view name) {
  std::optional<std::string> value;
  for (const auto& item : items) {
    if (item == name) value = "";
    if (item.starts_with(std::string(name) + "=")) value = item.substr(name.size() + 1);
  }
  return value;
}

std::optional<std::uint64_t> size_in_option(std::string_view text) {
  // To mkfs.xfs, "b" after a number means blocks.
  if (text.ends_with('b') && parse_number(text.substr(0, text.size() - 1))) return std::nullopt;
  try {
    return parse_size(text);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

void require_mountable_blocks(std::string_view option, std::uint64_t block_bytes, Sectors sectors) {
  if (block_bytes > kPageBytes)
    refuse_option("create_options", option, "the guest cannot mount blocks larger than its pages of 4 KiB");
  if (block_bytes < logical_bytes(sectors)) {
    refuse_option("create_options", option,
                  fmt::format("the disks have sectors of {} bytes", logical_bytes(sectors)));
  }
}

Strings mount_items(const TargetOptions& options) {
  Strings items = split(options.mount_options, ",");
  bool read_only = false;
  for (const auto& item : items) {
    if (item == "ro" || item == "rw") read_only = item == "ro";
  }
  if (read_only) refuse_option("mount_options", "ro", kMustWrite);
  refuse_mount_items(items, {"remount", "bind", "rbind", "move", "loop"},
                     "rotlab makes a new mount of the disks themselves");
  refuse_mount_items(items, {"discard"}, kNoDiscard);
  refuse_mount_items(items, {"dax=always"}, kNeedsDevice);
  if (std::ranges::count(items, "dax") > 0) refuse_option("mount_options", "dax", kNeedsDevice);
  return items;
}

void refuse_mount_items(const Strings& items, const Strings& refused, std::string_view reason) {
  for (const auto& item : items) {
    if (is_one_of(item, refused)) refuse_option("mount_options", item, reason);
  }
}

std::string only_device(const TargetOptions& options, std::string_view file_system,
                        std::uint64_t least_bytes) {
  constexpr std::string_view kAdvice =
      "to use several disks, put an array under it, as with under = [\"md1\"]";
  if (!options.layout.empty()) throw InputError(fmt::format("{} has no layout; {}", file_system, kAdvice));
  if (options.disks.value_or(1) != 1)
    throw InputError(
        fmt::format("{} is made on one device, not {}; {}", file_system, options.disks.value_or(1), kAdvice));
  if (options.disk_bytes.value_or(least_bytes) < least_bytes)
    throw InputError(fmt::format("disk_size is too small: {} needs {}MiB", file_system, least_bytes >> 20));
  return devices_of(options, 1).at(0);
}

Script load_module(const std::string& module, const Strings& parameters) {
  for (const auto& word : parameters) {
    if (word.starts_with('-'))
      refuse_option("module_options", word, "it is not a parameter, as NAME=VALUE is");
  }
  Script script{request::run(Strings{"modprobe", module} + parameters)};
  if (!parameters.empty()) {
    script.push_back(request::named("check module_options",
                                    request::shell("! busybox dmesg | busybox grep ': unknown parameter'")));
  }
  return script;
}

}  // namespace rotlab
