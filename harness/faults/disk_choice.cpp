#include "harness/faults/disk_choice.hpp"

#include <fmt/core.h>

#include <numeric>

namespace rotlab {
namespace {

struct SiteBlock {
  const DiskPiece* piece;
  std::uint64_t piece_offset_bytes;
  std::uint64_t site_offset_bytes;
  std::uint64_t length_bytes;
};

std::vector<SiteBlock> blocks_of(const DiskSite& site) {
  std::vector<SiteBlock> blocks;
  std::uint64_t site_offset_bytes = 0;
  for (const DiskPiece& piece : site) {
    for (std::uint64_t at = 0, size_bytes = piece.copies.at(0).length_bytes; at < size_bytes;
         at += kCountedBlockBytes) {
      blocks.push_back({&piece, at, site_offset_bytes + at, std::min(kCountedBlockBytes, size_bytes - at)});
    }
    site_offset_bytes += piece.copies[0].length_bytes;
  }
  return blocks;
}

// Steps of about 0.62 of the whole meet each block once, and the first few lie far apart.
std::size_t block_in_turn(const SiteContext& context, std::size_t blocks) {
  std::size_t step = context.site.is_touched ? blocks * 618 / 1000 : 1;
  while (std::gcd(step, blocks) != 1) ++step;
  return context.repeat * step % blocks;
}

}  // namespace

ChosenBlock ChosenBlock::part(std::uint64_t offset_bytes, std::uint64_t length_bytes) const {
  ChosenBlock narrowed = *this;
  narrowed.site_offset_bytes += offset_bytes;
  for (auto* extents : {&narrowed.copies, &narrowed.twins}) {
    for (Extent& extent : *extents) extent = {extent.disk, extent.offset_bytes + offset_bytes, length_bytes};
  }
  return narrowed;
}

Json ChosenBlock::summarised(const std::string& action) const {
  Json whole = record;
  whole["extents"] = extents_record(copies);
  whole["summary"] = fmt::format("{} at byte {} of the site ({}), in {} of {} copies", action,
                                 site_offset_bytes, description, copies.size(), copies.size() + twins.size());
  return whole;
}

ChosenBlock choose_block(SiteContext& context, std::optional<std::uint64_t> site_byte) {
  const Cell& cell = context.cell;
  const std::vector<SiteBlock> blocks = blocks_of(context.site.pieces);
  require_arrival(!blocks.empty(), cell.site);
  std::size_t index =
      kBlock.find(cell).value_or(cell.site.starts_with(kPathPrefix) ? block_in_turn(context, blocks.size())
                                                                    : context.random.below(blocks.size()));
  if (site_byte)
    index =
        std::ranges::upper_bound(blocks, *site_byte, {}, &SiteBlock::site_offset_bytes) - blocks.begin() - 1;
  if (index >= blocks.size())
    throw NotApplicable(fmt::format("{} has no block {}: it has {} blocks", cell.site, index, blocks.size()));

  const SiteBlock& found = blocks[index];
  if (found.piece->has_unknown_copies && chosen_copies(cell) != Which::first) {
    throw NotApplicable(cell.target +
                        " has parity, or more copies of this block, in places that rotlab cannot "
                        "tell: only copies = \"first\" can be aimed at");
  }
  ChosenBlock block{found.piece->description, found.site_offset_bytes - found.piece_offset_bytes};
  block.record = {{"block", index}, {"blocks", blocks.size()}, {"site_offset", found.site_offset_bytes}};
  if (context.site.is_touched) block.record["touched"] = true;
  const auto& copies = found.piece->copies;
  for (std::size_t copy = 0; copy < copies.size(); ++copy) {
    (is_chosen(chosen_copies(cell), copy, copies.size()) ? block.copies : block.twins)
        .push_back(copies[copy]);
  }
  return block.part(found.piece_offset_bytes, found.length_bytes);
}

std::size_t blocks_in(const DiskSite& site) { return blocks_of(site).size(); }

Injection nothing_to_damage(const Cell& cell) {
  const char* why = cell.site == kAnyRead ? "the workload reads nothing from the disks"
                                          : "the workload makes no such request for those files";
  return {.description = {{"summary", "nothing: the workload makes no such request"}},
          .evidence = constant({.why_not_reached = why})};
}

Injection no_working_copy() {
  return {.description = {{"summary", "nothing: no disk that works has the site"}},
          .evidence = constant({.why_not_reached = "no disk that works has the site"})};
}

DiskSet disks_of(const Cell& cell, std::size_t count, const Shape& shape) {
  const Json named = cell.axes.value(kDisks.key, kDisks.fallback);
  if (!named.is_string()) {
    DiskSet disks = named.is_array() ? named.get<DiskSet>() : DiskSet{named.get<std::size_t>()};
    if (*disks.rbegin() >= count)
      throw NotApplicable(
          fmt::format("{} has {}, and so no disk {}", cell.target, counted(count, "disk"), *disks.rbegin()));
    return disks;
  }
  const std::string name = named;
  const bool by_place = std::ranges::count(value_names(Which{}), name) > 0;
  DiskSet disks;
  for (std::size_t disk = 0; disk < count; ++disk) {
    const DiskRole role = shape.roles.contains(disk) ? shape.roles.at(disk) : DiskRole::data;
    if (by_place ? is_chosen(value_named<Which>(name), disk, count) : name == name_of(role))
      disks.insert(disk);
  }
  if (disks.empty()) throw NotApplicable(fmt::format("{} has no {} device", cell.target, name));
  return disks;
}

DiskSet chosen_disks(const DiskContext& context) {
  DiskSet disks;
  for (const std::size_t disk : disks_of(context.cell, context.disks, context.shape))
    disks.insert(context.first_disk + disk);
  return disks;
}

Json extents_record(const std::vector<Extent>& extents) {
  Json record = Json::array();
  for (const Extent& extent : extents)
    record.push_back(
        {{"disk", extent.disk}, {"offset", extent.offset_bytes}, {"length", extent.length_bytes}});
  return record;
}

}  // namespace rotlab
