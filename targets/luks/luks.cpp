#include "targets/luks/luks.hpp"

#include <fmt/core.h>

#include "targets/luks/luks_map.hpp"
#include "targets/mapper_layer.hpp"

namespace rotlab::luks {
namespace {

const std::string kName = "luks";

// The cipher and the size of a sector are cryptsetup's defaults. Its default header of 16 MiB, and its key
// derivation of two seconds, would only slow each trial. The volume key serves as the passphrase too.
Mapper mapper_for(Sectors sectors) {
  const std::string print_key = fmt::format("printf %s {}", kVolumeKey);
  const std::string cryptsetup = print_key + " | cryptsetup --disable-locks --key-file=-";
  const std::string format = fmt::format(
      R"({} | {{ {} luksFormat -q --type luks2 --cipher aes-xts-plain64 --key-size 512 --sector-size {} )"
      R"(--offset {} --luks2-metadata-size {} --luks2-keyslots-size 256k --pbkdf pbkdf2 )"
      R"(--pbkdf-force-iterations 1000 --master-key-file /proc/self/fd/3 "$below"; }} 3<&0)",
      print_key, cryptsetup, physical_bytes(sectors), kDataStart / kDiskSectorBytes, kHeaderBytes);
  return {.name = kName,
          .module = "dm-crypt",
          .tool = "cryptsetup",
          .format = format,
          .open = cryptsetup + R"( open "$below" "$name")",
          .make_map = [sectors](DiskInspector& below, Script start) {
            return std::make_unique<LuksMap>(below, std::move(start), physical_bytes(sectors));
          }};
}

class Encrypted : public MapperLayer {
 public:
  Encrypted(const Devices& below, std::unique_ptr<Target> above)
      : MapperLayer(mapper_for(below.sectors), below.names, std::move(above)) {}

  // Loaded now, the cipher's modules are no work of each audit. A kernel or a processor may lack some.
  Script load() const override {
    return Script{request::shell("modprobe -qa aesni-intel xts ecb algif_skcipher; true")} +
           MapperLayer::load();
  }

  Strings complaints(std::string_view console, std::string_view output) const override {
    return Layer::complaints(console, output) + lines_with(console, {"device-mapper: crypt: "});
  }

  // Its header has a second copy.
  bool has_copies() const override { return true; }
};

}  // namespace

LayerKind layer() {
  const auto provides = [](const Devices& below) {
    return Devices{.names = mapped_devices(kName, below.names.size()),
                   .least_bytes = bytes_without(below.least_bytes, kDataStart),
                   .sectors = below.sectors == Sectors::native_512 ? Sectors::native_512 : Sectors::native_4k,
                   .reads_as_zeros = false};
  };
  return {
      .name = kName, .provides = provides, .make = [](const Devices& below, std::unique_ptr<Target> above) {
        return std::make_unique<Encrypted>(below, std::move(above));
      }};
}

}  // namespace rotlab::luks
