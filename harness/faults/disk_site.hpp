// What the disk faults share: choosing a block, its copies or whole disks, and reading the log for evidence.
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

OptionSpec block_option();
// The block with that byte of the site, or else the cell's `block`, or else a random one. A file's blocks
// take turns.
ChosenBlock choose_block(FaultContext& context, std::optional<std::uint64_t> site_byte = {});
// For a site that is empty, because the control made no such request.
Injection nothing_to_damage();

OptionSpec disks_option();
std::vector<std::size_t> chosen_disks(const FaultContext& context);

Json extents_record(const std::vector<Extent>& extents);

// Call it before the damage is done.
std::function<Evidence()> watch_stored_damage(Shim& shim, const std::vector<Extent>& damaged,
                                              const std::vector<Extent>& twins);

// Makes the copies read as `damage` leaves their bytes, and watches them.
std::function<Evidence()> corrupt(FaultContext& context, const ChosenBlock& block,
                                  const std::function<void(Bytes&)>& damage);

}  // namespace rotlab
