// The guest's kernel: Debian's stock one, or the campaign's own.
#pragma once

#include "common/guest_build.hpp"
#include "common/text.hpp"
#include "harness/image/cache.hpp"

namespace rotlab {

struct KernelImage {
  Path folder;
  std::string release;
  // Of its content. What is built for a kernel stays good if the same one is fetched again.
  std::string digest;
  CacheEntry entry;

  // It carries the BTF types, if there are any.
  Path elf() const { return folder / "vmlinux"; }
  // The ELF kernel boots twice as fast under emulation as the compressed one, but not every kernel can start
  // so.
  Path bootable() const { return std::filesystem::exists(folder / "image") ? folder / "image" : elf(); }
  // Those that storage can need, for the host to read.
  Path modules() const { return folder / "lib/modules" / release; }
  Path all_modules() const { return folder / "modules.tar.zst"; }
  // Only Debian's kernel has them.
  Path headers() const { return folder / "headers.tar.zst"; }
  // A kernel of the user's may come without.
  Path config() const { return folder / "config"; }
};

// It is the build's `stored_kernel`, if the cache or the mirror has that. Otherwise the user is told.
KernelImage kernel_image(const Cache& cache, const GuestBuild& build);
// Whether the cache has the kernel that the build's settings name.
bool has_kernel(const Cache& cache, const GuestBuild& build);

// A Debian kernel's package, and that of its headers.
Strings kernel_packages(const GuestBuild& build);
// The same with their versions, from what "uname -rv" prints. None if that kernel is not Debian's.
Strings packages_of_kernel(const std::string& uname);

// Replaces each compressed file below the folder with its content.
void decompress_files_in(const Path& folder, Progress& progress);

}  // namespace rotlab
