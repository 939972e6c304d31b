#include <gmock/gmock.h>

#include "targets/registry.hpp"

namespace rotlab::zfs {
namespace {

using testing::HasSubstr;

std::unique_ptr<Target> pool_laid_out(const std::string& layout, std::optional<std::size_t> disks = {}) {
  return make_target("zfs", {.layout = split(layout, " "), .disks = disks});
}

std::string vdevs_created(const Target& target) {
  const std::string command = target.format()[0].name;
  return command.substr(command.find(" tank ") + 6);
}

std::string commands_in(const Script& script) {
  Strings names;
  for (const Request& request : script) names.push_back(request.name);
  return joined(names, "; ");
}

auto throws_input_error(const std::string& words) {
  return testing::ThrowsMessage<InputError>(HasSubstr(words));
}

}  // namespace

TEST(ZfsLayout, GoesToZpoolWithADeviceForEachNumber) {
  const auto pool = pool_laid_out("mirror 1 0 raidz 2 3 log 4 cache 5");
  EXPECT_EQ(vdevs_created(*pool),
            "mirror /dev/vdc1 /dev/vdb1 raidz /dev/vdd1 /dev/vde1 log /dev/vdf1 cache /dev/vdg1");
  EXPECT_THAT(pool->format()[0].name, HasSubstr(" -f "));
  EXPECT_EQ(pool->needs().disks, 6);
  const auto layered = make_target("zfs-mirror", {.devices = {"/dev/mapper/a", "/dev/mapper/b"}});
  EXPECT_EQ(vdevs_created(*layered), "mirror /dev/mapper/a /dev/mapper/b");
  EXPECT_THAT(commands_in(layered->load()), testing::Not(HasSubstr("partition")));
}

TEST(ZfsLayout, IsRefusedWithTheCause) {
  const std::vector<Strings> cases{{"mirror 0 0", "disk 0 twice"},
                                   {"mirror 0 2", "leaves out disk 1"},
                                   {"mirror 1 2", "leaves out disk 0"},
                                   {"mirror 0", "mirror needs at least 2 disks, and has 1"},
                                   {"raidz3 0 1 2", "raidz3 needs at least 4"},
                                   {"mirorr 0 1", "did you mean \"mirror\""},
                                   {"raidz4 0 1 2 3 4", "\"raidz4\" is neither"},
                                   {"raidz:1d 0 1", "is neither"},
                                   {"0 -1", "\"-1\" is neither"},
                                   {"0 1 2 3 4 5 6 7 8", "at most 8 disks"},
                                   {"0 99999999999999999999999", "at most 8 disks"},
                                   {"log 0", "no disk for data"},
                                   {"0 log", "\"log\" needs at least one disk"},
                                   {"0 cache mirror 1 2", "\"cache\" needs at least one disk"},
                                   {"0 log 1 log 2", "\"log\" only once"},
                                   {"0 special raidz 1 2", "lone disks and mirrors"},
                                   {"draid2:2d:1s 0 1 2 3", "needs at least 5"},
                                   {"draid:4c 0 1 2", "followed by 3 disks"},
                                   {"draid:0d 0 1 2", "no disk for data"},
                                   {"draid:2x 0 1 2", "not of the form"},
                                   {"draid: 0 1 2", "not of the form"}};
  for (const Strings& words : cases)
    EXPECT_THAT([&] { pool_laid_out(words[0]); }, throws_input_error(words[1])) << words[0];
  EXPECT_THAT([] { pool_laid_out("mirror 0 1", 3); },
              throws_input_error("names 2 disks, but the pool is given 3"));
  EXPECT_THAT([] { make_target("zfs", {.disk_bytes = 32 << 20}); }, throws_input_error("at least 64MiB"));
}

TEST(ZfsLayout, OfABaseIsWidenedByDisks) {
  const auto on = [](const char* base, std::size_t disks) {
    return vdevs_created(*make_target(base, {.disks = disks}));
  };
  EXPECT_EQ(on("zfs", 2), "/dev/vdb1 /dev/vdc1");
  EXPECT_EQ(on("zfs-raidz2", 3), "raidz2 /dev/vdb1 /dev/vdc1 /dev/vdd1");
  EXPECT_EQ(on("zfs-slog", 3), "/dev/vdb1 /dev/vdc1 log /dev/vdd1");
  EXPECT_EQ(on("zfs-special", 4), "mirror /dev/vdb1 /dev/vdc1 /dev/vdd1 special /dev/vde1");
  EXPECT_THAT([&] { on("zfs-special", 2); }, throws_input_error("at least 3 disks"));
  EXPECT_THAT([&] { on("zfs-raidz2", 2); }, throws_input_error("at least 3 disks"));
}

TEST(ZfsLayout, GivesRolesAndCapacity) {
  const std::map<std::string, double> usable{{"0 1 2", 3},
                                             {"mirror 0 1 2 mirror 3 4", 2},
                                             {"raidz2 0 1 2 3 4 log 5", 3},
                                             {"mirror 0 1 spare 2 mirror 3 4", 2},
                                             {"draid1:3d:1s 0 1 2 3 4 5 6", 4.5}};
  for (const auto& [layout, disks] : usable)
    EXPECT_EQ(pool_laid_out(layout)->shape().usable_disks, disks) << layout;
  EXPECT_EQ(make_target("zfs-copies2")->shape().usable_disks, 0.5);
  using enum DiskRole;
  EXPECT_EQ(pool_laid_out("0 dedup 1 log mirror 2 3 cache 4 spare 5")->shape().roles,
            (std::map<std::size_t, DiskRole>{{1, special}, {2, log}, {3, log}, {4, cache}, {5, spare}}));
}

TEST(ZfsUpkeep, TakesOutOnlyWhatThePoolCanDoWithout) {
  const auto pool = pool_laid_out("raidz 0 1 2 special 3 log 4 cache 5 spare 6");
  EXPECT_EQ(commands_in(pool->upkeep({1, 4, 5, 6}).take_out.value_or(Script{})),
            "zpool offline tank /dev/vdc1; zpool offline tank /dev/vdf1; zpool remove tank /dev/vdg1; "
            "zpool remove tank /dev/vdh1");
  EXPECT_EQ(commands_in(pool->upkeep({1, 5}).rebuild),
            "zpool replace tank /dev/vdc1; zpool add -f tank cache /dev/vdg1; zpool wait -t resilver tank");
  EXPECT_FALSE(pool->upkeep({0, 1}).take_out);
  EXPECT_FALSE(pool->upkeep({3}).take_out);
}

TEST(ZfsUpkeep, CanGiveUpALogThatTheLayoutDoesNotHave) {
  const std::vector<Rung> ladder = make_target("zfs-mirror")->upkeep({1}).ladder;
  EXPECT_TRUE(std::ranges::is_sorted(ladder, {}, &Rung::kind));
  EXPECT_THAT(ladder, testing::Contains(testing::Field(&Rung::command, "zpool import -m")));
}

TEST(ZfsOptions, AnEncryptedPoolGetsAKeyUnlessItHasOne) {
  const auto with = [](const std::string& options) {
    return make_target("zfs-encrypted", {.create_options = split(options, " ")});
  };
  EXPECT_THAT(with("")->format()[0].name, HasSubstr("keyformat=raw -O keylocation=file:///dev/zfs-key"));
  EXPECT_EQ(with("")->load().back().body["text"].get<std::string>().size(), 32);
  EXPECT_EQ(
      with("-O keyformat=hex -O keylocation=prompt")->load().back().body["text"].get<std::string>().size(),
      64);
  const auto own = with("-O keyformat=passphrase -O keylocation=file:///etc/key");
  EXPECT_THAT(commands_in(own->load() + own->format()), testing::Not(HasSubstr("zfs-key")));
  EXPECT_EQ(own->mount()[0].name, "zfs load-key -a");
  EXPECT_THAT(with("-O encryption=off")->format()[0].name, testing::Not(HasSubstr("key")));
}

TEST(ZfsOptions, TextIsCompressedUnlessTheUserChooses) {
  EXPECT_THAT(make_target("zfs", {.data = FileData::text})->format()[0].name, HasSubstr("compression=on"));
  EXPECT_THAT(
      make_target("zfs", {.create_options = {"-Ocompress=off"}, .data = FileData::text})->format()[0].name,
      testing::Not(HasSubstr("compression=")));
}

}  // namespace rotlab::zfs
