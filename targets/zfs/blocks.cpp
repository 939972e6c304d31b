#include "targets/zfs/blocks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "targets/disk_search.hpp"
#include "targets/zfs/layout.hpp"

namespace rotlab::zfs {
namespace {

constexpr std::uint64_t kMostBlockBytes = 16 << 20;

// objset 54 object 2 level 0 offset 0x0 DVA[0]=<0:4a00:200> [L0 ZFS directory] fletcher4 lz4 unencrypted LE
// contiguous unique single size=400L/200P birth=4L/4P fill=1 cksum=169e72a242:6befb09f58a:1c4:e3a
// A hole has no physical size. A block that is stored in its own pointer has "EMBEDDED" for its addresses.
std::optional<Block> parse_block(const std::string& line) {
  const std::size_t offset = line.find(" offset 0x");
  const std::size_t type = line.find(" [L");
  const auto physical_bytes = number_after(line, "L/", 16);
  if (!line.starts_with("objset ") || offset == std::string::npos || type == std::string::npos ||
      contains_any(line, {" HOLE "}) || !physical_bytes || *physical_bytes > kMostBlockBytes)
    return std::nullopt;
  Block block{.description = line.substr(0, line.find(' ', offset + std::strlen(" offset 0x"))),
              .type = line.substr(type + 2, line.find(']', type) - type - 2),
              .offset_bytes = required_number(line, " offset 0x", 16),
              .is_gang = contains_any(line, {" gang "}),
              .physical_bytes = *physical_bytes};
  while (const auto address = number_after(line, fmt::format("DVA[{}]=<0:", block.addresses.size()), 16))
    block.addresses.push_back(*address);
  if (!contains_any(line, {" uncompressed "})) block.storage = Storage::compressed;
  if (contains_any(line, {" encrypted "})) block.storage = Storage::encrypted;
  if (contains_any(line, {" EMBEDDED "})) block.storage = Storage::in_metadata;
  if (contains_any(line, {"] fletcher4 "}) && contains_any(line, {" unencrypted "}))
    block.fletcher4 = parse_number(trimmed(line.substr(line.rfind(':') + 1)), 16);
  return block;
}

// The last of Fletcher's four sums depends on the value and the place of every word.
std::uint64_t last_fletcher_sum(ByteView bytes) {
  std::array<std::uint64_t, 4> sums{};
  for (std::size_t at = 0; at + 4 <= bytes.size(); at += 4) {
    std::uint32_t word = 0;
    std::memcpy(&word, &bytes[at], sizeof word);
    std::uint64_t carried = word;
    for (std::uint64_t& sum : sums) carried = sum += carried;
  }
  return sums.back();
}

}  // namespace

BlockList::BlockList(DiskInspector& disks, Vdev vdev)
    : disks_(disks),
      vdev_(vdev),
      listing_(disks.tool({"zdb", "-e", "-p", "/dev", "-L", "-d", "-u", "-bbbbb", kPool})),
      sector_bytes_(Vdev::sector_bytes(disks)) {
  for (const auto& line : split(listing_, "\n")) {
    if (const auto block = parse_block(line)) blocks_.push_back(*block);
  }
}

std::vector<Block> BlockList::of(std::uint64_t object_set, std::uint64_t object, int level) const {
  const std::string start = fmt::format("objset {} object {} level {} ", object_set, object, level);
  std::vector<Block> found;
  // A spill block is listed among an object's data, but holds attributes.
  std::ranges::copy_if(blocks_, std::back_inserter(found), [&](const Block& block) {
    return block.description.starts_with(start) && block.type != "L0 System attributes";
  });
  std::ranges::stable_sort(found, {}, &Block::offset_bytes);
  return found;
}

std::uint64_t BlockList::object_set_of(const std::string& dataset) const {
  return required_number(listing_, "Dataset " + dataset + " [ZPL], ID");
}

DiskSite BlockList::place(const Block& block, std::uint64_t length_bytes) const {
  if (block.is_gang) return {};
  DiskSite pieces;
  for (const std::uint64_t address : block.addresses) {
    const DiskSite parts = vdev_.place(disks_, sector_bytes_, address, length_bytes);
    if (parts.empty()) return {};
    pieces.resize(parts.size(), {.description = block.description});
    for (std::size_t part = 0; part < parts.size(); ++part) {
      pieces[part].copies = pieces[part].copies + parts[part].copies;
      if (!all_equal(disks_, {pieces[part].copies[0], parts[part].copies[0]})) return {};
    }
  }
  Bytes content;
  for (const DiskPiece& piece : pieces) content = std::move(content) + disks_.read(piece.copies[0]);
  content.resize(block.physical_bytes);
  return !block.fletcher4 || block.fletcher4 == last_fletcher_sum(content) ? pieces : DiskSite{};
}

}  // namespace rotlab::zfs
