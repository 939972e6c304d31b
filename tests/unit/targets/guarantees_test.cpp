#include <gmock/gmock.h>

#include "targets/registry.hpp"

namespace rotlab {
namespace {

Promise promise_of_defined(const std::string& make, const std::string& mount, const Strings& modules = {}) {
  return make_target(kDefinedTarget, {.definition = {.modules = modules, .make = make, .mount = mount}})
      ->guarantees()
      .promise;
}

}  // namespace

TEST(Guarantees, EachTargetIsHeldToWhatItsMaintainersPromise) {
  const auto promise = [](const char* base, const TargetOptions& options = {}) {
    return make_target(base, options)->guarantees().promise;
  };
  for (const char* base : {"ext4", "xfs", "btrfs", "zfs", "ext4-md1"})
    EXPECT_EQ(promise(base), Promise::linux_) << base;
  EXPECT_EQ(promise("ext2"), Promise::posix);
  EXPECT_EQ(promise("ext2", {.create_options = {"-j"}}), Promise::linux_);
  EXPECT_EQ(promise("ext4", {.create_options = {"-O", "^has_journal"}}), Promise::posix);
  EXPECT_EQ(promise("ext2", {.under = {"luks"}}), Promise::posix);
  EXPECT_EQ(promise("f2fs"), Promise::linux_relaxed);
  EXPECT_EQ(promise("f2fs", {.mount_options = "noatime,fsync_mode=strict"}), Promise::linux_);
  EXPECT_EQ(promise("f2fs", {.mount_options = "fsync_mode=strict,fsync_mode=posix"}), Promise::linux_relaxed);
}

TEST(Guarantees, ADefinedTargetIsKnownByItsWords) {
  EXPECT_EQ(promise_of_defined("mkfs.vfat $DISK", "mount $DISK $MOUNT"), Promise::posix);
  EXPECT_EQ(promise_of_defined("mke2fs $DISK", "mount $DISK $MOUNT"), Promise::posix);
  EXPECT_EQ(promise_of_defined("mkfs.ext4 -O ^has_journal $DISK", "mount $DISK $MOUNT"), Promise::posix);
  EXPECT_EQ(promise_of_defined("mke2fs -t ext4 $DISK", "fuse2fs $DISK $MOUNT", {"fuse"}), Promise::posix);
  EXPECT_EQ(promise_of_defined("mke2fs -t ext4 $DISK", "mount $DISK $MOUNT"), Promise::linux_);
  EXPECT_EQ(promise_of_defined("mkfs.nilfs2 $DISK", "mount $DISK $MOUNT"), Promise::linux_);
  EXPECT_EQ(promise_of_defined("mkfs.f2fs $DISK", "mount $DISK $MOUNT"), Promise::linux_relaxed);
  EXPECT_EQ(promise_of_defined("mkfs.f2fs $DISK", "mount -o fsync_mode=strict $DISK $MOUNT"),
            Promise::linux_);
}

TEST(Guarantees, ARuleCitesATestOnlyWhereThatTestRuns) {
  const auto ground = [](const char* base, const TargetOptions& options = {}) {
    return ground_of(rule::kAtomicRename, make_target(base, options)->guarantees());
  };
  EXPECT_EQ(ground("ext4"), "rename(2); xfstests generic/341, 342, 343 and 640");
  EXPECT_EQ(ground("f2fs"), "rename(2); xfstests generic/341, 343 and 640");
  EXPECT_EQ(ground("f2fs", {.mount_options = "fsync_mode=strict"}), ground("ext4"));
  EXPECT_EQ(ground("ext2"), "rename(2)");
  EXPECT_EQ(ground("zfs"), "rename(2)");
}

}  // namespace rotlab
