// What Debian's install scripts would have done, as far as a tool or an application relies on it.
#pragma once

#include "harness/image/kernel_image.hpp"
#include "targets/guest_needs.hpp"

namespace rotlab {

// The packages that every installation has, and on which no other therefore depends.
const Strings& essential_packages();

// Files by their paths from the root. A symbolic link's content is kLinkMark and its target.
using FileTable = std::map<std::string, std::string>;
inline const std::string kLinkMark = "-> ";

// What is to be added to a tree of packages. Where the tree has Debian's standard accounts, the lines of
// /etc/passwd and /etc/group come after those.
FileTable added_files(const GuestNeeds& needs);
void finish_installation(const Path& root, const FileTable& files);

// The content of kKernelOffsetsFile, and the members that it has.
std::string kernel_offsets(const KernelImage& kernel);
const Strings& traced_members();

}  // namespace rotlab
