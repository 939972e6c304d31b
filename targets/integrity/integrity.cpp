#include "targets/integrity/integrity.hpp"

#include <fmt/core.h>

#include "targets/integrity/integrity_map.hpp"
#include "targets/mapper_layer.hpp"

namespace rotlab::integrity {
namespace {

const std::string kName = "integrity";

// integritysetup's defaults are CRC32C and a journal. Formatting writes every sector, to give it a checksum.
Mapper mapper_for(Sectors sectors) {
  return {
      .name = kName,
      .module = "dm-integrity",
      .tool = "integritysetup",
      .format = fmt::format(R"(integritysetup format -q --sector-size {} "$below")", logical_bytes(sectors)),
      .open = R"(integritysetup open "$below" "$name")",
      // After one failed write to its journal, it fails every request until its table is loaded anew.
      .revive = R"(dmsetup table "$name" | dmsetup reload "$name" && dmsetup resume --nolockfs "$name")",
      .make_map = [](DiskInspector& below, Script start) {
        return std::make_unique<IntegrityMap>(below, std::move(start));
      }};
}

class WithIntegrity : public MapperLayer {
 public:
  WithIntegrity(const Devices& below, std::unique_ptr<Target> above)
      : MapperLayer(mapper_for(below.sectors), below.names, std::move(above)) {}

  // Loaded now, the checksum's module is no work of each audit.
  Script load() const override {
    return Script{request::shell("modprobe -q crypto-crc32c; true")} + MapperLayer::load();
  }

  Script settle() const override { return Layer::settle() + empty_journals(all()); }
  Script flush(bool mounted) const override { return Layer::flush(mounted) + empty_journals(all()); }

  Strings complaints(std::string_view console, std::string_view output) const override {
    return Layer::complaints(console, output) + lines_with(console, {"device-mapper: integrity: "});
  }

  // It turns wrong bytes into a read error, on which an array above it reads another copy.
  bool compares_copies() const override { return true; }
  bool commits_to_a_journal() const override { return true; }

  // Each line of the status gives the number of checksums that have failed, after the word "integrity".
  Upkeep upkeep(const DiskSet& failed) const override {
    DiskSet working = all();
    for (const std::size_t disk : failed) working.erase(disk);
    Upkeep upkeep = MapperLayer::upkeep(failed);
    upkeep.evict = upkeep.evict + empty_journals(working);
    upkeep.account.push_back(request::run({"dmsetup", "status", "--noflush", "--target", "integrity"}));
    return upkeep;
  }

  // Checksums that are written and dropped would fail when they are read back.
  PortableTarget portable() const override {
    PortableTarget portable = MapperLayer::portable();
    portable.survives_dropped_writes = false;
    return portable;
  }

 private:
  // While a sector is in the journal, reads of it are served from memory. A suspend writes each to its place.
  Script empty_journals(const DiskSet& devices) const {
    return for_each(
        devices, "empty dm-integrity's journal",
        R"([ ! -e "$mapped" ] || { dmsetup suspend --nolockfs "$name" && dmsetup resume "$name"; })");
  }
};

}  // namespace

LayerKind layer() {
  // The journal takes 1/128 of a device, and so do the checksums of sectors of 512 bytes.
  const auto provides = [](const Devices& below) {
    return Devices{.names = mapped_devices(kName, below.names.size()),
                   .least_bytes = bytes_without(below.least_bytes, below.least_bytes / 64 + (256 << 10)),
                   .sectors = below.sectors};
  };
  return {
      .name = kName, .provides = provides, .make = [](const Devices& below, std::unique_ptr<Target> above) {
        return std::make_unique<WithIntegrity>(below, std::move(above));
      }};
}

}  // namespace rotlab::integrity
