// The memory sites that Linux gives every file system. `type` is the name that the file system registers.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::vfs {

KernelObject super_block(const Kernel& kernel, const std::string& type, const Probe& probe);
KernelObject inode(const Kernel& kernel, const std::string& type, const Probe& probe, std::uint64_t number);

// file.inode, dir.inode and fs.super_block.
std::vector<MemoryStructure> structures(const std::string& type);

// A file system's own structures, and the members by which they hold or point to Linux's.
struct PrivateStructures {
  std::string inode;
  std::string inode_member;
  std::string super;
  std::string super_member;
  std::string cached_super;  // Its copy of the superblock on disk.
  KernelObject (*find_cached_super)(const KernelObject& super);
  std::string magic_member;
  std::uint64_t magic;
};

// The three above, and those.
std::vector<MemoryStructure> structures(const std::string& type, const PrivateStructures& own);

// The start of the machine code that serves a read of the probe file.
MemoryRegion read_code(const std::string& type);

// Finds a part of the probe file in memory.
using DataLocator = std::function<MemorySite(const Kernel&, const Probe&, std::uint64_t offset_bytes,
                                             std::uint64_t length_bytes, bool dirty)>;

// file-data and file-data-dirty. What the locator finds is checked against the file's content.
std::vector<MemoryRegion> data_regions(const DataLocator& locator);
MemorySite confirmed(MemorySite site, const Kernel& kernel, const Probe& probe, std::uint64_t offset_bytes);

// All the regions of a file system that keeps its data in the page cache.
std::vector<MemoryRegion> page_cache_regions(const std::string& type);

}  // namespace rotlab::vfs
