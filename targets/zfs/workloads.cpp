#include "targets/zfs/workloads.hpp"

#include "targets/zfs/names.hpp"

namespace rotlab::zfs {
namespace {

std::string listing(const Strings& children) {
  return joined(Strings{kPool, kDataset} + kFillers + children, "\n") + "\n";
}

}  // namespace

Request list_datasets() {
  return request::run({"zfs", "list", "-H", "-o", "name", "-s", "name", "-r", kPool});
}

std::vector<TargetWorkload> workloads() {
  const std::string fresh = kDataset + "/new";
  const Request find_fresh = request::run({"zfs", "list", "-H", "-o", "name", fresh});
  const Request list_mounts{.name = "list the ZFS mounts", .body = {{"op", "list-mounts"}, {"type", "zfs"}}};
  return {
      {.name = "zfs-create",
       .summary = "make a child of the probe dataset",
       .actions = {request::run({"zfs", "create", "-u", fresh})},
       .check = find_fresh,
       .expected = fresh + "\n"},
      {.name = "zfs-destroy",
       .summary = "destroy the probe dataset's child",
       .actions = {request::run({"zfs", "destroy", kChild})},
       .check = list_datasets(),
       .expected = listing({})},
      {.name = "zfs-rename",
       .summary = "rename the probe dataset's child",
       .actions = {request::run({"zfs", "rename", kChild, fresh})},
       .check = find_fresh,
       .expected = fresh + "\n"},
      {.name = "zfs-list",
       .summary = "list every dataset",
       .check = list_datasets(),
       .expected = listing({kChild})},
      {.name = "zfs-mount",
       .summary = "mount the probe dataset's child",
       .actions = {request::run({"zfs", "mount", kChild})},
       .check = list_mounts,
       .expected = kDataset + " " + kMountPoint + "\n" + kChild + " " + kChildMountPoint + "\n"},
      {.name = "zfs-umount",
       .summary = "unmount the probe dataset",
       .actions = {request::run({"zfs", "umount", kDataset})},
       .check = list_mounts,
       .unmounts = true},
  };
}

}  // namespace rotlab::zfs
