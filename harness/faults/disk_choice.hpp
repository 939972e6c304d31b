// What a disk fault chooses: a block of its site and which of that block's copies, or whole disks.
#pragma once

#include "harness/faults/fault.hpp"

namespace rotlab {

// A part of a site, of at most 4 KiB.
struct ChosenBlock {
  std::string description;
  std::uint64_t site_offset_bytes = 0;
  std::vector<Extent> copies;  // Those that the cell names.
  std::vector<Extent> twins;   // The others.
  Json record;                 // Which block of how many it is, and its extents.

  // The same for some of its bytes.
  ChosenBlock part(std::uint64_t offset_bytes, std::uint64_t length_bytes) const;
  // `record`, with a summary that starts with `action`.
  Json summarised(const std::string& action) const;
};

// Which of several copies or disks.
enum class Which { first, last, all };
constexpr auto value_names(Which /*any*/) { return std::array{"first", "last", "all"}; }

inline Which chosen_copies(const Cell& cell) { return value_named<Which>(cell.copies); }
// `index` counts from 0.
inline bool is_chosen(Which which, std::size_t index, std::size_t count) {
  return which == Which::all || index == (which == Which::first ? 0 : count - 1);
}

inline const Option<std::size_t> kBlock{{.key = "block", .most = 1e9}};

// The block with that byte of the site, or else the cell's `block`, or else a random one. A file's blocks
// take turns.
ChosenBlock choose_block(SiteContext& context, std::optional<std::uint64_t> site_byte = {});
// For a site that is empty, because the control made no such request.
Injection nothing_to_damage(const Cell& cell);

// For a site whose every copy is on a disk that has failed.
Injection no_working_copy();

inline const Option<Json> kDisks{
    {.key = "disks",
     .kind = OptionSpec::Kind::disks,
     .fallback = "first",
     .most = 7,
     .choices = {"first", "last", "all", "data", "log", "cache", "special", "spare"}}};

// Those that the cell names, of `count`. Throws NotApplicable if the target has no such disk.
DiskSet disks_of(const Cell& cell, std::size_t count, const Shape& shape);
// The same, by their numbers in the shim.
DiskSet chosen_disks(const DiskContext& context);

Json extents_record(const std::vector<Extent>& extents);

// How many blocks `block` can count in the site.
std::size_t blocks_in(const DiskSite& site);

}  // namespace rotlab
