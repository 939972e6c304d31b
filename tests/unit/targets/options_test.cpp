#include <gmock/gmock.h>

#include "common/named.hpp"
#include "targets/registry.hpp"

namespace rotlab {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::Not;

std::string create_command(const std::string& target, const std::string& options, std::size_t step = 0) {
  return make_target(target, {.create_options = split(options, " ")})->format().at(step).name;
}

Json mount_request(const std::string& target, const std::string& create, const std::string& mount = "") {
  const Script script =
      make_target(target, {.create_options = split(create, " "), .mount_options = mount})->mount();
  return std::ranges::find(script, "mount", [](const Request& one) { return one.body.value("op", ""); })
      ->body;
}

auto is_refused(const std::string& words) { return testing::ThrowsMessage<InputError>(HasSubstr(words)); }

}  // namespace

TEST(CreateOptions, AProfileOfTheUsersReplacesTheTargetsInAnySpelling) {
  EXPECT_EQ(create_command("btrfs-raid1", ""), "mkfs.btrfs -q -d raid1 -m raid1 /dev/vdb /dev/vdc");
  for (const char* options :
       {"-d single", "-dsingle", "--data=single", "--data single", "--da=single", "-d raid0 -d single"})
    EXPECT_EQ(create_command("btrfs-raid1", options), "mkfs.btrfs -q -d single -m raid1 /dev/vdb /dev/vdc")
        << options;
  EXPECT_THAT(create_command("btrfs-raid1", "-Kmdup"), HasSubstr("-K -d raid1 -m dup "));
  EXPECT_THAT(create_command("btrfs-raid1", "--mixed -d single"), HasSubstr("-M -d single -m single "));
  EXPECT_THAT(create_command("btrfs-raid1", "-L -dsingle"), HasSubstr("-L -dsingle -d raid1 "));
}

TEST(CreateOptions, WhatRotlabDoesNotKnowIsPassedOn) {
  EXPECT_EQ(create_command("btrfs", "--csum xxhash --compress=zstd --shrink -Z9"),
            "mkfs.btrfs -q --csum xxhash --compress=zstd --shrink -Z9 /dev/vdb");
}

TEST(CreateOptions, ExtHasOrdinaryBlocksUnlessTheUserChooses) {
  EXPECT_EQ(create_command("ext2", ""), "mke2fs -q -t ext2 -b 4096 -E lazy_itable_init=0 /dev/vdb");
  EXPECT_THAT(create_command("ext4-md5", "", 1), HasSubstr("-b 4096"));
  EXPECT_EQ(create_command("ext4", "-b1024 -text3"),
            "mke2fs -q -b 1024 -t ext3 -E lazy_itable_init=0 /dev/vdb");
  EXPECT_THAT(create_command("ext4", "-T small"), Not(HasSubstr("-b")));
  EXPECT_THAT(create_command("ext4", "-E stride=4 -Elazy_itable_init=1"),
              EndsWith("4096 -E lazy_itable_init=0,stride=4,lazy_itable_init=1 /dev/vdb"));
}

TEST(CreateOptions, ExtIsMountedAsWhatItHasBecome) {
  const std::vector<Strings> cases{{"ext2", "", "ext2"},          {"ext2", "-O ^dir_index,meta_bg", "ext2"},
                                   {"ext2", "-j", "ext3"},        {"ext2", "-O has_journal", "ext3"},
                                   {"ext2", "-O extent", "ext4"}, {"ext2", "-t ext4", "ext4"},
                                   {"ext4", "-t ext3", "ext3"},   {"ext4", "-O ^has_journal", "ext4"}};
  for (const Strings& words : cases)
    EXPECT_EQ(mount_request(words[0], words[1])["type"], words[2]) << words[1];
  EXPECT_THAT(names_of(make_target("ext2", {.create_options = {"-j"}})->disk_sites()),
              testing::Contains("journal"));
  EXPECT_THAT(names_of(make_target("ext2")->disk_sites()), Not(testing::Contains("journal")));
}

TEST(CreateOptions, XfsHasRoomForItsLogInEachGroup) {
  const auto mebibytes = [](const char* options) {
    return make_target("xfs", {.create_options = split(options, " ")})->needs().disk_bytes >> 20;
  };
  EXPECT_EQ(mebibytes(""), 320);
  EXPECT_EQ(mebibytes("-d agcount=2"), 320);
  EXPECT_EQ(mebibytes("-d su=64k,sw=4"), 640);
  EXPECT_EQ(mebibytes("-d agcount=16 -l size=128m"), 2304);
}

TEST(CreateOptions, APropertyOfTheUsersReplacesThePools) {
  EXPECT_EQ(create_command("zfs-copies2", ""),
            "zpool create -O copies=2 -m none -o cachefile=none tank /dev/vdb1");
  const TargetOptions options{
      .create_options = split("-Ocopies=3 -O mountpoint=legacy -o cachefile=/run/c -O refquota=9M", " ")};
  const auto pool = make_target("zfs-copies2", options);
  EXPECT_EQ(pool->format()[0].name,
            "zpool create -O copies=3 -O mountpoint=legacy -o cachefile=/run/c tank /dev/vdb1");
  EXPECT_THAT(pool->format()[1].name, HasSubstr("-o refquota=9M"));
  EXPECT_THAT(pool->attach()[0].body["arguments"].get<Strings>(), testing::Contains("cachefile=/run/c"));
}

TEST(MountOptions, ZfsIsMountedAsItsPropertiesSay) {
  EXPECT_EQ(mount_request("zfs", "")["options"], "strictatime,mntpoint=/mnt/fs");
  EXPECT_EQ(mount_request("zfs", "", "noatime")["options"], "strictatime,noatime,mntpoint=/mnt/fs");
  EXPECT_EQ(mount_request("zfs", "-O relatime=on")["options"], "relatime,mntpoint=/mnt/fs");
  EXPECT_EQ(mount_request("zfs", "-O atime=off -O relatime=on -O exec=off -O setuid=off -O devices=off",
                          "exec")["options"],
            "noatime,nodev,noexec,nosuid,exec,mntpoint=/mnt/fs");
  EXPECT_THAT([] { mount_request("zfs", "-O atime=off", "relatime"); }, is_refused("has atime=off"));
}

TEST(MountOptions, BtrfsNamesNoDiskThatIsLost) {
  const auto mirror = make_target("btrfs-raid1", {.mount_options = "device=/dev/vdc,noatime"});
  EXPECT_EQ(mirror->mount()[0].body["options"], "device=/dev/vdc,noatime");
}

TEST(ModuleOptions, TheUsersDbufCacheStays) {
  EXPECT_THAT(make_target("zfs")->warm()[0].name, HasSubstr("dbuf_cache_shift"));
  for (const Request& request : make_target("zfs", {.module_options = {"dbuf-cache-shift=5"}})->warm())
    EXPECT_THAT(request.name, Not(HasSubstr("dbuf_cache_shift")));
}

TEST(Options, ThatLeaveNothingToTestAreRefused) {
  const std::vector<Strings> creating{{"ext4", "-qn", "\"-n\": it makes no file system"},
                                      {"ext4-md1", "-J size=4,device=/dev/x", "needs a device"},
                                      {"ext4", "-b 65536", "larger than its pages"},
                                      {"ext4", "-E offset=512", "could not mount"},
                                      {"ext4", "-t xfs", "the types are"},
                                      {"ext4", "-L", "needs a value"},
                                      {"ext4", "/dev/vdc", "not an option"},
                                      {"xfs", "-N", "makes no file system"},
                                      {"xfs", "-l logdev=/dev/x", "needs a device"},
                                      {"xfs", "-b size=64k", "larger than its pages"},
                                      {"f2fs", "-c /dev/x", "needs a device"},
                                      {"f2fs", "-O ro", "must write"},
                                      {"btrfs", "--data=raid1", "needs 2 disks"},
                                      {"btrfs-raid1", "-m RAID1C3", "needs 3 disks"},
                                      {"btrfs", "-s 64k", "as large as its pages"},
                                      {"zfs", "-fn", "makes no file system"},
                                      {"zfs", "-O readonly=on", "must write"},
                                      {"zfs", "-R /mnt", "mounts its datasets"},
                                      {"zfs", "-m /srv", "mounts its datasets"},
                                      {"zfs", "-O keylocation=https://keys/a", "no network"}};
  for (const Strings& words : creating)
    EXPECT_THAT([&] { create_command(words[0], words[1]); }, is_refused(words[2])) << words[1];

  const std::vector<Strings> mounting{{"ext4", "rw,ro", "must write"},
                                      {"ext4", "journal_path=/dev/x", "needs a device"},
                                      {"xfs", "norecovery", "read-only"},
                                      {"xfs", "dax", "needs a device"},
                                      {"f2fs", "remount", "new mount"},
                                      {"btrfs", "device=/dev/vdc", "needs a device"},
                                      {"btrfs", "subvol=@home", "top subvolume"},
                                      {"btrfs", "rescue=all", "read-only"},
                                      {"zfs", "ro", "must write"}};
  for (const Strings& words : mounting)
    EXPECT_THAT([&] { mount_request(words[0], "", words[1]); }, is_refused(words[2])) << words[1];
  EXPECT_EQ(mount_request("ext4", "", "ro,errors=remount-ro,dax=never,rw")["type"], "ext4");

  EXPECT_THAT([] { make_target("xfs", {.module_options = {"-n"}}); }, is_refused("not a parameter"));
  const TargetOptions small_blocks{.create_options = {"-b", "1024"}, .sectors = Sectors::native_4k};
  EXPECT_THAT([&] { make_target("ext4", small_blocks); }, is_refused("sectors of 4096"));
}

TEST(MountOptions, DiscardIsRefusedBecauseTheDisksTakeNone) {
  for (const char* target : {"ext4", "xfs", "f2fs", "btrfs", "ext4-luks"}) {
    for (const char* option : {"discard", "noatime,discard=async"})
      EXPECT_THAT([&] { mount_request(target, "", option); }, is_refused("take no discards")) << target;
    EXPECT_NO_THROW(mount_request(target, "", "nodiscard"));
  }
  EXPECT_THAT([] { create_command("zfs", "-o autotrim=on"); }, is_refused("take no discards"));
}

}  // namespace rotlab
