// What Debian's install scripts would have done, as far as an application relies on it.
#pragma once

#include "harness/image/kernel_image.hpp"

namespace rotlab {

// The packages that every installation has, and on which no other therefore depends.
const Strings& essential_packages();

// Files by their paths from the root. A symbolic link's content is kLinkMark and its target.
using FileTable = std::map<std::string, std::string>;
inline const std::string kLinkMark = "-> ";

// What is to be added to a tree of packages, which has the essential ones. A line of /etc/passwd and of
// /etc/group is that of the `account`, unless that is empty.
FileTable installation_files(const std::string& account);
void finish_installation(const Path& root, const FileTable& files);

// The content of kKernelOffsetsFile, and the members that it has.
std::string kernel_offsets(const KernelImage& kernel);
const Strings& traced_members();

}  // namespace rotlab
