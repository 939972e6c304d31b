// The names in every pool that rotlab makes.
#pragma once

#include <string>

namespace rotlab::zfs {

inline const std::string kPool = "tank";
// The probe tree is in this dataset, whose one child is there for the zfs-* workloads.
inline const std::string kDataset = "tank/fs";
inline const std::string kChildName = "spare";
inline const std::string kChild = "tank/fs/spare";
inline const std::string kChildMountPoint = "/mnt/spare";

}  // namespace rotlab::zfs
