#include "harness/faults/disk_site.hpp"

#include <fmt/core.h>

#include "injectors/disk/corruption.hpp"

namespace rotlab {
namespace {

constexpr std::uint64_t kSiteBlockBytes = 4096;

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
         at += kSiteBlockBytes) {
      blocks.push_back({&piece, at, site_offset_bytes + at, std::min(kSiteBlockBytes, size_bytes - at)});
    }
    site_offset_bytes += piece.copies[0].length_bytes;
  }
  return blocks;
}

bool is_chosen(const std::string& which, std::size_t index, std::size_t count) {
  return which == "all" || index == (which == "first" ? 0 : count - 1);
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

OptionSpec block_option() { return {"block", OptionSpec::Kind::count, nullptr, 0, 1e9}; }

ChosenBlock choose_block(FaultContext& context, std::optional<std::uint64_t> site_byte) {
  const Cell& cell = context.cell;
  const std::vector<SiteBlock> blocks = blocks_of(*context.disk_site);
  require_arrival(!blocks.empty(), cell.site);
  std::size_t index =
      cell.axes.value("block", cell.site.starts_with(kPathPrefix) ? context.repeat % blocks.size()
                                                                  : context.random.below(blocks.size()));
  if (site_byte)
    index =
        std::ranges::upper_bound(blocks, *site_byte, {}, &SiteBlock::site_offset_bytes) - blocks.begin() - 1;
  if (index >= blocks.size())
    throw HarnessError(fmt::format("{} has no block {}: it has {} blocks", cell.site, index, blocks.size()));

  const SiteBlock& found = blocks[index];
  ChosenBlock block{found.piece->description, found.site_offset_bytes - found.piece_offset_bytes};
  block.record = {{"block", index}, {"blocks", blocks.size()}, {"site_offset", found.site_offset_bytes}};
  const auto& copies = found.piece->copies;
  for (std::size_t copy = 0; copy < copies.size(); ++copy) {
    (is_chosen(cell.copies, copy, copies.size()) ? block.copies : block.twins).push_back(copies[copy]);
  }
  return block.part(found.piece_offset_bytes, found.length_bytes);
}

Injection nothing_to_damage() {
  return {{{"summary", "nothing: the workload makes no such request"}}, [] { return Evidence{}; }};
}

OptionSpec disks_option() {
  return {"disks", OptionSpec::Kind::choice, "first", 0, 0, {"first", "last", "all"}};
}

std::vector<std::size_t> chosen_disks(const FaultContext& context) {
  std::vector<std::size_t> disks;
  for (std::size_t disk = 0; disk < context.shim.disks(); ++disk) {
    if (is_chosen(context.cell.axes.at("disks"), disk, context.shim.disks())) disks.push_back(disk);
  }
  return disks;
}

Json extents_record(const std::vector<Extent>& extents) {
  Json record = Json::array();
  for (const Extent& extent : extents)
    record.push_back(
        {{"disk", extent.disk}, {"offset", extent.offset_bytes}, {"length", extent.length_bytes}});
  return record;
}

std::function<Evidence()> watch_stored_damage(Shim& shim, const std::vector<Extent>& damaged,
                                              const std::vector<Extent>& twins) {
  std::vector<Bytes> originals(damaged.size());
  std::ranges::transform(damaged, originals.begin(),
                         [&](const Extent& extent) { return shim.peek(extent.whole_sectors()); });
  return [&shim, damaged, twins, originals] {
    Evidence evidence;
    bool all_restored = true;
    for (std::size_t index = 0; index < damaged.size(); ++index) {
      const Fate fate = fate_of(shim.log(), damaged[index]);
      if (!fate.read) continue;
      evidence.reached = true;
      evidence.retried = evidence.retried || fate.retried;
      // A block that is freed and used again is rewritten too, but with something else.
      all_restored =
          all_restored && fate.rewritten && shim.peek(damaged[index].whole_sectors()) == originals[index];
    }
    evidence.twin_read = evidence.reached && std::ranges::any_of(twins, [&](const Extent& twin) {
                           return fate_of(shim.log(), twin).read;
                         });
    evidence.repaired = evidence.reached && all_restored;
    return evidence;
  };
}

std::function<Evidence()> corrupt(FaultContext& context, const ChosenBlock& block,
                                  const std::function<void(Bytes&)>& damage) {
  Shim& shim = context.shim;
  std::vector<Extent> changed;
  std::vector<Bytes> contents;
  for (const Extent& copy : block.copies) {
    const Bytes before = shim.peek(copy);
    Bytes after = before;
    damage(after);
    // Bytes that stay as they were are no fault, and reading them does not reach one.
    const auto first = std::mismatch(after.begin(), after.end(), before.begin()).first;
    const auto end = std::mismatch(after.rbegin(), after.rend(), before.rbegin()).first.base();
    if (first >= end) continue;
    changed.push_back(
        {copy.disk, copy.offset_bytes + (first - after.begin()), static_cast<std::uint64_t>(end - first)});
    contents.emplace_back(first, end);
  }
  auto evidence = watch_stored_damage(shim, changed,
                                      context.target.compares_copies() ? block.twins : std::vector<Extent>{});
  for (std::size_t index = 0; index < changed.size(); ++index) {
    shim.add_rule(changed[index].disk,
                  std::make_unique<Corruption>(changed[index].offset_bytes, contents[index]));
    if (shim.peek(changed[index]) != contents[index]) throw HarnessError("the damage does not read back");
  }
  return evidence;
}

}  // namespace rotlab
