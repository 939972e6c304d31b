#include "harness/image/cache.hpp"

#include <gtest/gtest.h>
#include <signal.h>

#include <atomic>
#include <thread>

#include "common/error.hpp"

namespace rotlab {

class CacheTest : public testing::Test {
 protected:
  Cache open() { return {folder_.path() / "a cache", progress_}; }
  static void fill(const Path& entry) { write_file(entry / "content", "whole"); }

 private:
  TemporaryFolder folder_;
  Progress progress_;
};

TEST_F(CacheTest, BuildsEachRecipeOnceHoweverManyAsk) {
  std::atomic<int> builds = 0;
  const auto ask = [&](int recipe) {
    const Path entry = open().entry("thing", recipe, [&](const Path& draft) {
      ++builds;
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      fill(draft);
    });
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
  EXPECT_EQ(read_file(open().entry("thing", 1, fill) / "content"), "whole");
}

TEST_F(CacheTest, ADamagedEntryIsNamedAndBuiltAgain) {
  struct Notes : Progress {
    void note(const std::string& text) override { last = text; }
    std::string last;
  } notes;
  const TemporaryFolder folder;
  const Cache cache(folder.path() / "cache", notes);
  const Path entry = cache.entry("thing", 1, fill);
  const auto age = [&] { std::filesystem::last_write_time(entry / "content", {}); };
  age();
  const std::string first = Cache::identity(entry);
  EXPECT_EQ(Cache::identity(cache.entry("thing", 1, fill)), first) << "a copy with other times is whole";

  const std::vector<std::pair<std::function<void()>, std::string>> damages{
      {[&] { write_file(entry / "content", "wh"); }, "content has 2 bytes of 5"},
      {[&] { write_file(entry / "content", "whale"), age(); }, "content has changed"},
      {[&] { std::filesystem::remove(entry / "content"); }, "content is missing"},
      {[&] { write_file(entry / "manifest", "junk"); }, "its manifest cannot be read"}};
  for (const auto& [damage, cause] : damages) {
    damage();
    EXPECT_EQ(read_file(cache.entry("thing", 1, fill) / "content"), "whole");
    EXPECT_EQ(notes.last,
              "the cache entry " + entry.string() + " is damaged (" + cause + "), and is made again");
  }
}

TEST_F(CacheTest, IsCleanedOnlyWhenNoOneElseUsesIt) {
  const std::string first = Cache::identity(open().entry("thing", 1, fill));
  {
    const Cache in_use = open();
    EXPECT_THROW(open().clean(), InputError);
  }
  open().clean();
  EXPECT_NE(Cache::identity(open().entry("thing", 1, fill)), first);
}

}  // namespace rotlab
