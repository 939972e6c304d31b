// What a campaign's [target.NAME] says, on its way from planning to a target.
#pragma once

#include <optional>

#include "common/ageing.hpp"
#include "common/file_data.hpp"
#include "common/json.hpp"
#include "common/sectors.hpp"
#include "common/text.hpp"

namespace rotlab {

// Why an option that asks for discards is refused.
inline constexpr const char* kNoDiscard =
    "the guest's disks take no discards, so the file system would send none, and none would be tested";

// The base of a target that the campaign defines from nothing.
inline const std::string kDefinedTarget = "(defined)";

// Its commands are for the guest's shell.
struct TargetDefinition {
  Strings packages;
  Strings modules;
  std::string make;
  std::string mount;
  std::string check;  // May be empty.
  std::size_t disks = 1;
  std::uint64_t disk_bytes = std::uint64_t{128} << 20;
  std::string stop;    // May be empty.
  std::string commit;  // If it is empty, syncfs commits.
};

// Each group of options is already split into words, as a shell would, without expansion.
struct TargetOptions {
  Strings create_options;
  std::string mount_options;
  Strings module_options;
  TargetDefinition definition;
  Sectors sectors = Sectors::emulated_512;
  FileData data = FileData::random;
  Ageing aged = Ageing::none;

  Strings layout;  // In the file system's own words. Empty for its base's.
  std::optional<std::size_t> disks;
  std::optional<std::uint64_t> disk_bytes;
  Strings under;  // The layers, from the disks upward.

  // No campaign gives these. They are what the file system is made on, by number: the top layer's devices, or
  // nothing for the guest's own disks. `disks` then counts them.
  Strings devices;
};

}  // namespace rotlab
