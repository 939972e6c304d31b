#include "harness/plan/definitions.hpp"

namespace rotlab {
namespace {

// Below this, ZFS does not load. Above the other, QEMU splits RAM around the PCI hole.
constexpr std::uint64_t kLeastMemoryMebibytes = 192;
constexpr std::uint64_t kMostMemoryMebibytes = 3 << 10;
constexpr std::uint64_t kMostDiskMebibytes = 64 << 10;
constexpr std::int64_t kMostDisks = 8;

// These names reach programs of the host, so they are held to Debian's rule.
Strings read_packages(const TomlReader& reader, const toml::node& node) {
  Strings packages = split(lower_case(joined(reader.texts(node, "packages"), " ")), " ,");
  for (const auto& name : packages) {
    if (name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+-.") != std::string::npos ||
        std::isalnum(name[0]) == 0) {
      reader.fail(node, fmt::format("\"{}\" is not the name of a Debian package", name));
    }
  }
  return packages;
}

TargetVariant read_target(const TomlReader& reader, const std::string& name, const toml::node& table) {
  const Strings variant_keys{"base", "create_options", "mount_options", "module_options"};
  Strings known{"packages", "modules", "make", "mount", "check", "disks", "disk_size"};
  known.insert(known.begin(), variant_keys.begin(), variant_keys.end());
  const auto entries = reader.entries(reader.table(table, "[target.NAME]"), known);

  TargetVariant variant{name, {kDefinedTarget, line_of(table)}};
  TargetDefinition& definition = variant.options.definition;
  const bool defined = entries.contains("make") && entries.contains("mount");
  if (!defined && !entries.contains("base")) {
    reader.fail(
        table,
        fmt::format("target \"{}\" needs a base, such as base = \"zfs\", or make and mount commands", name));
  }
  for (const auto& [key, node] : entries) {
    if ((std::ranges::count(variant_keys, key) > 0) == defined) {
      reader.fail(*node, key + " does not go with " + (defined ? "make and mount commands" : "a base"));
    }
    if (key == "base") variant.base = {lower_case(trimmed(reader.text(*node, key))), line_of(*node)};
    if (key == "create_options") variant.options.create_options = reader.words(*node, key);
    if (key == "mount_options")
      variant.options.mount_options = joined(split(reader.text(*node, key), ", "), ",");
    if (key == "module_options") variant.options.module_options = reader.words(*node, key);
    if (key == "packages") definition.packages = read_packages(reader, *node);
    if (key == "modules") definition.modules = split(joined(reader.texts(*node, key), " "), " ,");
    if (key == "make") definition.make = reader.text(*node, key);
    if (key == "mount") definition.mount = reader.text(*node, key);
    if (key == "check") definition.check = reader.text(*node, key);
    if (key == "disks") definition.disks = reader.integer(*node, key, 1, kMostDisks);
    if (key == "disk_size") definition.disk_bytes = reader.mebibytes(*node, key, 8, kMostDiskMebibytes);
  }
  return variant;
}

}  // namespace

GuestSettings read_guest(const TomlReader& reader, const toml::node& guest) {
  GuestSettings settings;
  for (const auto& [key, node] : reader.entries(reader.table(guest, "[guest]"), {"memory"})) {
    if (key == "memory")
      settings.memory_bytes = reader.mebibytes(*node, key, kLeastMemoryMebibytes, kMostMemoryMebibytes);
  }
  return settings;
}

std::vector<TargetVariant> read_targets(const TomlReader& reader, const toml::node& targets) {
  std::vector<TargetVariant> variants;
  for (const auto& [name, table] : reader.entries(reader.table(targets, "[target.NAME]"))) {
    if (name.empty()) reader.fail(*table, "the target's name is empty");
    variants.push_back(read_target(reader, name, *table));
  }
  return variants;
}

}  // namespace rotlab
