// disk.flip: the same bit goes wrong in the chosen copies of one block.
#include <fmt/core.h>

#include "harness/agent/pattern.hpp"
#include "harness/faults/fault.hpp"
#include "injectors/disk/corruption.hpp"

namespace rotlab {
namespace {

struct DamagedCopy {
  Extent byte;
  Extent sector;
  Bytes original_sector;
};

Evidence read_the_log(Shim& shim, const std::vector<DamagedCopy>& damaged, const std::vector<Extent>& twins) {
  Evidence evidence;
  bool all_restored = true;
  for (const DamagedCopy& copy : damaged) {
    const Fate fate = fate_of(shim.log(), copy.byte);
    if (!fate.read) continue;
    evidence.reached = true;
    // A block that is freed and used again is rewritten too, but with something else.
    all_restored = all_restored && fate.rewritten && shim.peek(copy.sector) == copy.original_sector;
  }
  const auto was_read = [&](const Extent& twin) { return fate_of(shim.log(), twin).read; };
  evidence.twin_read = evidence.reached && std::ranges::any_of(twins, was_read);
  evidence.repaired = evidence.reached && all_restored;
  return evidence;
}

Injection flip_on_disk(FaultContext& context) {
  const auto bits_in = [](const DiskPiece& piece) { return 8 * piece.copies.at(0).length_bytes; };
  std::uint64_t site_bits = 0;
  for (const DiskPiece& piece : *context.disk_site) site_bits += bits_in(piece);
  const std::uint64_t site_bit = chosen_bit(context, site_bits);
  std::uint64_t bit = site_bit;
  auto piece = context.disk_site->begin();
  for (; bit >= bits_in(*piece); ++piece) bit -= bits_in(*piece);

  Shim& shim = context.shim;
  Json flips = Json::array();
  std::vector<DamagedCopy> damaged;
  std::vector<Extent> twins;
  const std::string& which = context.cell.copies;
  for (const Extent& copy : piece->copies) {
    const Extent byte{copy.disk, copy.offset_bytes + bit / 8, 1};
    if (which != "all" && &copy != (which == "first" ? &piece->copies.front() : &piece->copies.back())) {
      twins.push_back(byte);
      continue;
    }
    const Extent sector{byte.disk, byte.offset_bytes / kSectorBytes * kSectorBytes, kSectorBytes};
    damaged.push_back({byte, sector, shim.peek(sector)});
    const std::uint8_t before = shim.peek(byte)[0];
    const Bytes after{static_cast<std::uint8_t>(before ^ (1U << bit % 8))};
    shim.add_rule(byte.disk, std::make_unique<Corruption>(byte.offset_bytes, after));
    if (shim.peek(byte) != after) throw HarnessError("the flipped bit does not read back");
    flips.push_back({{"disk", byte.disk},
                     {"offset", byte.offset_bytes},
                     {"bit", bit % 8},
                     {"old", before},
                     {"new", after[0]}});
  }
  const std::string summary = fmt::format("flipped bit {} of byte {} of {}, in {} of {} copies", bit % 8,
                                          bit / 8, piece->description, damaged.size(), piece->copies.size());
  return {{{"summary", summary}, {"bit", site_bit}, {"flips", flips}},
          [&shim, damaged, twins] { return read_the_log(shim, damaged, twins); }};
}

}  // namespace

Fault disk_flip() {
  return {{"disk.flip", "flip one bit on disk", SiteKind::disk, {{"bit", OptionSpec::Kind::bit}}},
          false,
          Harm::stored,
          flip_on_disk};
}

}  // namespace rotlab
