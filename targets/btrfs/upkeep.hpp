// How an operator keeps btrfs going, by btrfs(5), btrfs-replace(8), btrfs-scrub(8) and btrfs-rescue(8).
#pragma once

#include "targets/btrfs/options.hpp"
#include "targets/upkeep.hpp"

namespace rotlab::btrfs {

// Of the mounted file system. Nothing if it was refused or cut short.
std::optional<CheckerResult> scrub(const RunTool& run);

Upkeep upkeep(const Layout& layout, const DiskSet& failed);

}  // namespace rotlab::btrfs
