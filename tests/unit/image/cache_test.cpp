#include "harness/image/cache.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <signal.h>
#include <sys/stat.h>

#include <atomic>
#include <thread>

#include "common/error.hpp"
#include "common/text.hpp"
#include "harness/image/eviction.hpp"

namespace rotlab {

class CacheTest : public testing::Test {
 protected:
  Cache open(std::uint64_t bound_bytes = 1 << 30) {
    return Cache(progress_, folder_.path() / "a cache", bound_bytes);
  }
  static void fill(const Path& entry) { write_file(entry / "content", "whole"); }

  // An entry of 1 MiB that was last used, and took to build, so many seconds.
  Path add_large(int recipe, int idle_seconds, int build_seconds) {
    Path folder = open().entry("thing", recipe, fill_large).folder;
    write_file(folder / "cost",
               fmt::format("bytes {}\nmilliseconds {}\n", kLargeBytes, 1000 * build_seconds));
    std::filesystem::last_write_time(
        folder.string() + ".lock",
        std::filesystem::file_time_type::clock::now() - std::chrono::seconds(idle_seconds));
    return folder;
  }
  static void fill_large(const Path& entry) { write_file(entry / "content", std::string(kLargeBytes, 'x')); }
  static constexpr std::size_t kLargeBytes = 1 << 20;

 private:
  TemporaryFolder folder_;
  Progress progress_;
};

TEST_F(CacheTest, BuildsEachRecipeOnceHoweverManyAsk) {
  std::atomic<int> builds = 0;
  const auto ask = [&](int recipe) {
    const Path entry = open()
                           .entry("thing", recipe,
                                  [&](const Path& draft) {
                                    ++builds;
                                    std::this_thread::sleep_for(std::chrono::milliseconds(100));
                                    fill(draft);
                                  })
                           .folder;
    EXPECT_EQ(read_file(entry / "content"), "whole");
  };
  { const std::array threads{std::jthread(ask, 1), std::jthread(ask, 1), std::jthread(ask, 2)}; }
  EXPECT_EQ(builds, 2);
}

TEST_F(CacheTest, AFailedOrKilledBuildLeavesNoEntry) {
  EXPECT_THROW(open().entry("thing", 1, [](const Path&) { throw Interrupted(); }), Interrupted);
  const auto die_half_way = [](const Path& draft) {
    write_file(draft / "content", "half");
    ::raise(SIGKILL);
  };
  EXPECT_EXIT(open().entry("thing", 1, die_half_way), testing::KilledBySignal(SIGKILL), "");
  EXPECT_TRUE(open().entries().empty());
  EXPECT_EQ(read_file(open().entry("thing", 1, fill).folder / "content"), "whole");
}

TEST_F(CacheTest, ADamagedEntryIsNamedAndBuiltAgain) {
  struct Notes : Progress {
    void note(const std::string& text) override { last = text; }
    std::string last;
  } notes;
  const TemporaryFolder folder;
  const Cache cache(notes, folder.path() / "cache");
  const Path entry = cache.entry("thing", 1, fill).folder;
  const auto age = [&] { std::filesystem::last_write_time(entry / "content", {}); };
  age();
  const std::string first = cache.entry("thing", 1, fill).identity;
  EXPECT_EQ(cache.entry("thing", 1, fill).identity, first) << "a copy with other times is whole";

  const std::vector<std::pair<std::function<void()>, std::string>> damages{
      {[&] { write_file(entry / "content", "wh"); }, "content has 2 bytes of 5"},
      {[&] { write_file(entry / "content", "whale"), age(); }, "content has changed"},
      {[&] { std::filesystem::remove(entry / "content"); }, "content is missing"},
      {[&] { write_file(entry / "manifest", "junk"); }, "its manifest cannot be read"}};
  for (const auto& [damage, cause] : damages) {
    damage();
    EXPECT_EQ(read_file(cache.entry("thing", 1, fill).folder / "content"), "whole");
    EXPECT_EQ(notes.last,
              "the cache entry " + entry.string() + " is damaged (" + cause + "), and is made again");
  }
}

TEST_F(CacheTest, IsCleanedOnlyWhenNoOneElseUsesIt) {
  const std::string first = open().entry("thing", 1, fill).identity;
  {
    const Cache in_use = open();
    EXPECT_THROW(open().clean(), InputError);
  }
  open().clean();
  EXPECT_NE(open().entry("thing", 1, fill).identity, first);
}

TEST_F(CacheTest, DropsFirstWhatIsOldAndCheap) {
  const Path old_but_dear = add_large(1, 5000, 500);
  const Path old = add_large(2, 1000, 1);
  const Path recent = add_large(3, 100, 1);
  open(7 * kLargeBytes / 2).entry("thing", 4, fill_large);
  EXPECT_FALSE(exists(old));
  EXPECT_TRUE(exists(recent));
  open(5 * kLargeBytes / 2).entry("thing", 4, fill_large);
  EXPECT_FALSE(exists(recent));
  EXPECT_TRUE(exists(old_but_dear));
}

TEST_F(CacheTest, CountsAllTheSpaceThatAnEntryTakes) {
  const Path folder = open().entry("thing", 1, fill).folder;
  const auto space_of = [](const Path& file) {
    struct stat status {};
    return ::lstat(file.c_str(), &status) == 0 ? status.st_blocks * 512 : 0;
  };
  std::uint64_t taken_bytes = space_of(folder);
  for (const auto& file : std::filesystem::directory_iterator(folder)) taken_bytes += space_of(file);
  EXPECT_EQ(open().entries().at(0).size_bytes, taken_bytes);
}

TEST_F(CacheTest, NeverDropsWhatIsInUse) {
  std::optional<CacheEntry> used = open(0).entry("thing", 1, fill);
  const Path folder = used->folder;
  open(0).entry("thing", 2, fill);
  EXPECT_EQ(read_file(folder / "content"), "whole");
  used.reset();
  open(0).entry("thing", 2, fill);
  EXPECT_FALSE(exists(folder));
}

TEST_F(CacheTest, ThreadsWithNoRoomAtAllGetWholeEntries) {
  const auto ask = [&](int first) {
    for (int round = 0; round < 30; ++round) {
      const Cache cache = open(0);
      EXPECT_EQ(read_file(cache.entry("thing", (first + round) % 3, fill).folder / "content"), "whole");
    }
  };
  const std::array threads{std::jthread(ask, 0), std::jthread(ask, 0), std::jthread(ask, 1)};
}

TEST_F(CacheTest, AFullDiskIsNamedAndLeavesNoEntry) {
  const auto overfill = [](const Path& draft) {
    fill(draft);
    write_file("/dev/full", "more");
  };
  EXPECT_THAT([&] { open().entry("thing", 1, overfill); },
              testing::ThrowsMessage<DiskFull>(testing::HasSubstr("a disk is full")));
  EXPECT_TRUE(open().entries().empty());
}

TEST_F(CacheTest, KeepsARecordingAndWhatItRestsOnWhileAnythingElseCanGo) {
  const auto add = [&](const char* kind, const Keeping& keeping) {
    CacheEntry entry = open().entry(kind, 1, fill_large, keeping);
    entry.hold.reset();
    return entry;
  };
  const CacheEntry tools = add("tools", {});
  const CacheEntry state = add("state", {Worth::exact_replay, {tools}});
  const CacheEntry recording = add("recording", {Worth::irreplaceable, {state}});
  const CacheEntry other_state = add("other", {Worth::exact_replay, {tools}});
  const Path dear = add_large(1, 0, 5000);
  for (const Path& next : {dear, other_state.folder, recording.folder, state.folder}) {
    const std::size_t count = open().entries().size();
    open(count * kLargeBytes).entry("small", 1, fill);
    EXPECT_FALSE(exists(next)) << next;
    std::filesystem::remove_all(open().entry("small", 1, fill).folder);
    EXPECT_EQ(open().entries().size(), count - 1) << next;
  }
}

TEST(Eviction, NeitherAnOrphanNorWhatIsLongForgottenIsKept) {
  Strings order;
  for (const auto& entry : in_order_of_dropping(
           {{.folder = "state", .idle_seconds = 5, .worth = Worth::exact_replay},
            {.folder = "tools", .idle_seconds = 1},
            {.folder = "forgotten", .idle_seconds = 2 * kKeptSeconds, .worth = Worth::irreplaceable},
            {.folder = "orphan", .worth = Worth::irreplaceable, .needs = {"state", "gone"}}}))
    order.push_back(entry.folder);
  EXPECT_THAT(order, testing::ElementsAre("orphan", "forgotten", "tools", "state"));
}

TEST_F(CacheTest, RemovesAnEntryThatHasNoRecordOfItsCost) {
  const Path folder = open().entry("thing", 1, fill).folder;
  std::filesystem::remove(folder / "cost");
  open().entry("thing", 2, fill);
  EXPECT_FALSE(exists(folder));
}

TEST_F(CacheTest, GivesUpNoRecordingForWhatIsOnlyInUse) {
  const Path recording = open().entry("recording", 1, fill_large, {Worth::irreplaceable}).folder;
  std::optional<CacheEntry> tools = open(3 * kLargeBytes / 2).entry("tools", 1, fill_large);
  const Path folder = tools->folder;
  EXPECT_TRUE(exists(recording));
  tools.reset();
  open(3 * kLargeBytes / 2).entry("small", 1, fill);
  EXPECT_TRUE(exists(recording));
  EXPECT_FALSE(exists(folder));
}

}  // namespace rotlab
