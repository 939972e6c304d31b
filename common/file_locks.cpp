#include "common/file_locks.hpp"

#include <fcntl.h>
#include <mntent.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <memory>

#include "common/text.hpp"

namespace rotlab {
namespace {

// The options are those of nfs(5) and mount.cifs(8).
std::optional<NetworkMount> as_network_mount(const mntent& mount) {
  const std::string_view type = mount.mnt_type;
  const bool is_nfs = type == "nfs" || type == "nfs4";
  if (!is_nfs && type != "cifs" && type != "smb3") return std::nullopt;
  const bool local = contains_any(std::string(",") + mount.mnt_opts + ",",
                                  {",nolock,", ",local_lock=all,", ",local_lock=posix,", ",nobrl,"});
  return NetworkMount{.name = is_nfs ? "NFS" : "SMB", .shares_locks = !local};
}

}  // namespace

bool try_lock(const Descriptor& file, std::int64_t byte, Lock lock) {
  constexpr std::array<short, 3> kTypes{F_RDLCK, F_WRLCK, F_UNLCK};
  struct flock range {};
  range.l_type = kTypes.at(static_cast<std::size_t>(lock));
  range.l_start = byte;
  range.l_len = 1;
  return ::fcntl(file.get(), F_OFD_SETLK, &range) == 0;
}

bool is_still_named(const Descriptor& file, const Path& name) {
  struct stat held {};
  struct stat named {};
  return ::fstat(file.get(), &held) == 0 && ::stat(name.c_str(), &named) == 0 && held.st_ino == named.st_ino;
}

// Of the mounts above the path, the last in the table is the one that is seen.
std::optional<NetworkMount> network_mount_of(const Path& path, const Path& table) {
  std::error_code unreadable;
  const Path real = std::filesystem::weakly_canonical(std::filesystem::absolute(path), unreadable);
  const std::unique_ptr<FILE, int (*)(FILE*)> mounts(::setmntent(table.c_str(), "re"), ::endmntent);
  if (!mounts) return std::nullopt;
  std::optional<NetworkMount> found;
  mntent mount{};
  std::array<char, 8192> strings{};
  while (::getmntent_r(mounts.get(), &mount, strings.data(), strings.size()) != nullptr) {
    const Path place = mount.mnt_dir;
    if (std::ranges::mismatch(place, real).in1 == place.end()) found = as_network_mount(mount);
  }
  return found;
}

}  // namespace rotlab
