// The names in every pool that rotlab makes.
#pragma once

#include "common/text.hpp"

namespace rotlab::zfs {

inline const std::string kPool = "tank";
// The probe tree is in this dataset, whose children are there for the zfs-* workloads.
inline const std::string kDataset = "tank/fs";
inline const std::string kChildName = "spare";
inline const std::string kChild = "tank/fs/spare";
// A block that compresses to 112 bytes is embedded in its pointer, and never cached. These two children make
// the child map larger than that.
inline const Strings kFillers{"tank/fs/0xK7qPz3vRmW9bTf5LcYh2NdG8sJ4uEa6ViZo1QwHy",
                              "tank/fs/1gB4nXe8MrD2kSu6AfW0pCj7YtL3zOh9IvQm5FdUxR"};
inline const std::string kChildMountPoint = "/mnt/spare";

}  // namespace rotlab::zfs
