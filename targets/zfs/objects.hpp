// Walks from the mounted probe dataset to ZFS's objects and buffers in memory.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::zfs {

KernelObject znode(const Kernel& kernel, const Probe& probe, std::uint64_t number);
KernelObject probe_object_set(const Kernel& kernel, const Probe& probe);
KernelObject meta_object_set(const Kernel& kernel, const Probe& probe);

// Object 0 is the set's meta dnode, which maps all its other dnodes.
KernelObject dnode(const KernelObject& object_set, std::uint64_t number);
// The dbuf of one of a dnode's blocks. Throws NotApplicable if the block is not cached.
KernelObject cached_block(const KernelObject& dnode, std::uint64_t level, std::uint64_t block);
// The data of a dbuf.
BitRange content(const KernelObject& dbuf);
// The pieces of an ARC buffer, which is either linear or scattered over pages.
std::vector<BitRange> scattered_content(const KernelObject& abd);

}  // namespace rotlab::zfs
