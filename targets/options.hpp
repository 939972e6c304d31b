// A user's create, mount and module options. A target reads them so that its own yield to them, and so that
// those which it cannot honour are refused, with an InputError, before any guest starts.
#pragma once

#include <map>
#include <optional>

#include "common/target_options.hpp"
#include "targets/script.hpp"

namespace rotlab {

// How the program that makes a file system reads its command line.
struct OptionSyntax {
  std::string letters;  // As for getopt(3): a colon follows each letter that takes a value.
  std::map<std::string, char>
      long_names;  // Without their dashes, and each with the letter that it stands for.
};

// Options by their letter, however they were spelled: "-d x", "-dx", "-qdx", "--data=x" or "--dat x".
// One that the syntax lacks, as a newer program may have, is passed on as it is.
class CreateOptions {
 public:
  CreateOptions(const Strings& words, const OptionSyntax& syntax);

  bool has(char letter) const { return !values(letter).empty(); }
  // One for each time that the option is given. It is empty if the option takes none.
  Strings values(char letter) const;
  std::optional<std::string> last(char letter) const;
  // The items of an option that takes lists, as in "-E stride=4,discard".
  Strings items(char letter) const { return split(joined(values(letter), ","), ", "); }

  // Leaves this value as the option's only one.
  void set(char letter, const std::string& value);
  void add(char letter, const std::string& value);
  void remove(char letter, const std::string& value);

  // Refuses each of the letters, or each of the named items of one option.
  void refuse(std::string_view letters, std::string_view reason) const;
  void refuse_items(char letter, const Strings& names, std::string_view reason) const;

  Strings words() const;

 private:
  struct Option {
    char letter = 0;   // Zero if the syntax lacks it.
    std::string flag;  // With its dashes.
    std::optional<std::string> value;
  };

  std::vector<Option> options_;
};

// Reasons that several targets give.
inline constexpr std::string_view kMakesNothing = "it makes no file system";
inline constexpr std::string_view kNeedsDevice = "it needs a device that this target's guest does not have";
inline constexpr std::string_view kMustWrite = "rotlab must write its probe tree to the file system";

[[noreturn]] void refuse_option(std::string_view key, std::string_view option, std::string_view reason);

// Of the items "NAME" and "NAME=VALUE", the value of the last that has this name.
std::optional<std::string> item_value(const Strings& items, std::string_view name);
// A number of bytes, such as "4096" or "4k". What is not one is left for the tool to judge.
std::optional<std::uint64_t> size_in_option(std::string_view text);
// Refuses a file system's block size that the guest's kernel could not mount on such disks.
void require_mountable_blocks(std::string_view option, std::uint64_t block_bytes, Sectors sectors);

// The items of `mount_options`. It refuses those with which no file system could be filled.
Strings mount_items(const TargetOptions& options);
// Each of the `refused` is a whole item, or a name that stands for all its values.
void refuse_mount_items(const Strings& items, const Strings& refused, std::string_view reason);

// What the file system is made on: the top layer's devices, or else `count` of the guest's disks.
inline Strings devices_of(const TargetOptions& options, std::size_t count) {
  return options.devices.empty() ? disk_devices(count) : options.devices;
}

// The one device of a file system that has no layouts. It refuses a `layout`, several disks, and a device
// with less than `least_bytes`.
std::string only_device(const TargetOptions& options, std::string_view file_system,
                        std::uint64_t least_bytes);

// Fails in the guest if the module lacks one of the parameters, which the kernel would only ignore.
Script load_module(const std::string& module, const Strings& parameters);

}  // namespace rotlab
