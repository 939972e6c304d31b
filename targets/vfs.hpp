// The memory sites that Linux gives every file system. `type` is the name that the file system registers.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::vfs {

// The mounted file system that holds the probe file, and one of its inodes in memory.
KernelObject super_block(const Kernel& kernel, const std::string& type, const Probe& probe);
KernelObject inode(const Kernel& kernel, const std::string& type, const Probe& probe, std::uint64_t number);

// Linux's own structures: file.inode, dir.inode and fs.super_block.
std::vector<MemoryStructure> structures(const std::string& type);

// A file system's own structures for an inode and for a mount, by the kernel's names for them.
struct PrivateStructures {
  std::string inode;
  std::string inode_member;  // The member of `inode` that is Linux's struct inode.
  std::string super;         // What s_fs_info points to.
  std::string super_member;  // The member of `super` that points back to Linux's struct super_block.
  std::string cached_super;  // The copy in memory of the superblock on disk.
  KernelObject (*find_cached_super)(const KernelObject& super);
  std::string magic_member;  // The member of `cached_super` that must hold `magic`.
  std::uint64_t magic;
};

// Linux's own structures, then the file system's: its inode of the probe file and of the probe directory, its
// mount, and its cached superblock.
std::vector<MemoryStructure> structures(const std::string& type, const PrivateStructures& own);

// The start of the machine code that serves a read of the probe file.
MemoryRegion read_code(const std::string& type);

// Finds a part of the probe file in memory.
using DataLocator = std::function<MemorySite(const Kernel&, const Probe&, std::uint64_t offset_bytes,
                                             std::uint64_t length_bytes, bool dirty)>;

// file-data and file-data-dirty. What the locator finds is checked against the file's content.
std::vector<MemoryRegion> data_regions(const DataLocator& locator);
// The site, which must hold the probe file's bytes from that offset on.
MemorySite confirmed(MemorySite site, const Kernel& kernel, const Probe& probe, std::uint64_t offset_bytes);

// All the regions of a file system that keeps its data in the page cache.
std::vector<MemoryRegion> page_cache_regions(const std::string& type);

}  // namespace rotlab::vfs
