#include "injectors/disk/shim.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "common/error.hpp"
#include "common/random.hpp"
#include "injectors/disk/corruption.hpp"
#include "injectors/disk/whole_disk.hpp"

namespace rotlab {
namespace {

// Not a whole number of pages, so that the last one is short.
constexpr std::uint64_t kSmallDiskBytes = 5 * kPageBytes + 512;

Bytes random_bytes(Random& random, std::size_t count) {
  Bytes bytes(count);
  for (auto& byte : bytes) byte = random.next();
  return bytes;
}

PageImage::Shared image_of(const Bytes& content) {
  Overlay disk(content.size(), content.size());
  disk.write(0, content);
  return disk.save(shared_path(memory_file()));
}

}  // namespace

RC_GTEST_PROP(Shim, TakesBackTheWritesSinceItsMarkAndCanStoreThemAgain, (std::uint64_t seed)) {
  Random random(seed);
  const Extent whole{0, 0, kSmallDiskBytes};
  Shim shim(1, kSmallDiskBytes);
  const auto write_some = [&] {
    for (std::uint64_t count = random.below(6); count > 0; --count)
      shim.front(0).write(random.below(kSmallDiskBytes - 600), random_bytes(random, 1 + random.below(600)));
  };
  shim.add_rule(0, std::make_unique<Corruption>(512, random_bytes(random, 8192)));
  write_some();
  shim.mark();
  const Bytes at_mark = shim.peek(whole);
  write_some();
  const Bytes at_end = shim.peek(whole);
  const IoLog stored = shim.roll_back(shim.log().size());
  RC_ASSERT(shim.peek(whole) == at_mark);
  for (const IoRecord& record : stored) {
    if (record.kind == IoRecord::Kind::write) shim.store(record.extent, record.data);
  }
  RC_ASSERT(shim.peek(whole) == at_end);
}

TEST(Shim, TheFlushOfAStoppedGuestMeetsNoRuleAndIsNotLogged) {
  Shim shim(2, kSmallDiskBytes);
  shim.add_rule(0, std::make_unique<FailingFlushes>(1, 1));
  shim.ignore_next_flushes();
  EXPECT_EQ(std::pair(shim.front(0).flush(), shim.front(1).flush()), std::pair(kDone, kDone));
  EXPECT_TRUE(shim.log().empty());
  EXPECT_EQ(shim.front(0).flush(), std::errc::io_error);
}

TEST(Shim, OnlyTheNewestWritesBeforeItsMarkCanBeTakenBack) {
  constexpr std::uint64_t kHalfBytes = UndoLog::kCacheBytes / 2;
  Shim shim(1, 4 * kHalfBytes);
  shim.keep_writes();
  for (std::uint64_t part = 0; part < 4; ++part) {
    if (part == 3) shim.mark();
    shim.front(0).write(part * kHalfBytes, Bytes(kHalfBytes, 1));
  }
  shim.roll_back(shim.log().size());
  for (std::uint64_t part = 0; part < 4; ++part)
    EXPECT_EQ(shim.peek({0, part * kHalfBytes, 1})[0], part == 0 ? 1 : 0);
}

RC_GTEST_PROP(Shim, BehavesLikeAPlainByteArray, (std::uint64_t seed)) {
  Random random(seed);
  Bytes original = random_bytes(random, kSmallDiskBytes);
  std::fill_n(&original[kPageBytes], 2 * kPageBytes, 0);
  const auto image = image_of(original);
  // Some changes stay in memory, and the others go into a file.
  Shim shim(1, kSmallDiskBytes, random.below(4) * kPageBytes);
  shim.reset({image});
  Bytes model = original;
  for (int step = 0; step < 40; ++step) {
    const std::uint64_t offset = random.below(kSmallDiskBytes);
    Bytes data =
        random_bytes(random, 1 + random.below(std::min(kSmallDiskBytes - offset, 1UL << random.below(14))));
    const std::uint64_t action = random.below(10);
    if (action < 3) {
      RC_ASSERT(shim.front(0).write(offset, data) == kDone);
      std::ranges::copy(data, &model[offset]);
    } else if (action < 5) {
      shim.add_rule(0, std::make_unique<Corruption>(offset, data));
      std::ranges::copy(data, &model[offset]);
    } else if (action == 5) {
      shim.lift_rules();
      RC_ASSERT(shim.changed() == (model != original));
    } else if (action == 6) {
      shim.reset({image});
      model = original;
    } else {
      RC_ASSERT(shim.front(0).read(offset, data) == kDone);
      RC_ASSERT(std::equal(data.begin(), data.end(), &model[offset]));
    }
  }
  RC_ASSERT(shim.peek({0, 0, kSmallDiskBytes}) == model);
  shim.reset({image});
  RC_ASSERT(shim.peek({0, 0, kSmallDiskBytes}) == original);
}

TEST(Shim, TheLogProvesWhatBecameOfDamagedBytes) {
  Shim shim(2, kSmallDiskBytes);
  const Extent damaged{1, 1000, 1};
  Bytes sector(512);
  shim.front(0).read(512, sector);
  shim.front(1).read(0, sector);
  shim.peek(damaged);
  EXPECT_FALSE(history_of(shim.log(), damaged).first_read)
      << "another disk, a neighbour and a peek are no reads";
  shim.front(1).read(512, sector);
  EXPECT_TRUE(history_of(shim.log(), damaged).first_read);
  EXPECT_FALSE(history_of(shim.log(), damaged).rewritten);
  shim.front(1).write(512, sector);
  EXPECT_TRUE(history_of(shim.log(), damaged).rewritten);
}

TEST(Shim, AReadAfterTheRewriteDoesNotReachTheDamage) {
  Shim shim(1, kSmallDiskBytes);
  Bytes sector(512);
  shim.front(0).write(0, sector);
  shim.front(0).read(0, sector);
  EXPECT_FALSE(history_of(shim.log(), {0, 10, 1}).first_read);
}

TEST(Shim, APartialRewriteLeavesTheRestToBeReached) {
  Shim shim(1, kSmallDiskBytes);
  Bytes sector(512);
  shim.front(0).write(512, sector);
  shim.front(0).read(512, sector);
  EXPECT_FALSE(history_of(shim.log(), {0, 0, 1536}).first_read);
  shim.front(0).read(1024, sector);
  EXPECT_EQ(history_of(shim.log(), {0, 0, 1536}).first_read, 2U);
  EXPECT_FALSE(history_of(shim.log(), {0, 0, 1536}).rewritten);
}

TEST(Shim, ARuleIsLiftedAloneAndItsDamagePassesNoOtherRule) {
  Shim shim(1, kSmallDiskBytes);
  shim.add_rule(0, std::make_unique<DeadDisk>());
  const RuleNumber damage = shim.next_rule();
  shim.add_rule(0, std::make_unique<Corruption>(5000, Bytes{7}));
  shim.lift_rules(damage, shim.next_rule());
  EXPECT_EQ(shim.front(0).flush(), std::errc::io_error);
  shim.lift_rules();
  EXPECT_EQ(shim.peek({0, 5000, 1}), Bytes{7});
}

TEST(Shim, ItsLogIsBounded) {
  Shim shim(1, kSmallDiskBytes);
  for (std::size_t request = 0; request <= Shim::kMostRecords; ++request) shim.front(0).flush();
  EXPECT_TRUE(shim.log_is_full());
  EXPECT_EQ(shim.log().size(), Shim::kMostRecords);
}

TEST(Shim, SavesADiskWithItsDamage) {
  Shim shim(1, kSmallDiskBytes);
  shim.add_rule(0, std::make_unique<Corruption>(5000, Bytes{7}));
  const Descriptor file = memory_file();
  shim.save(0, shared_path(file));
  std::string expected(kSmallDiskBytes, '\0');
  expected[5000] = 7;
  EXPECT_EQ(read_file(shared_path(file)), expected);
}

TEST(Shim, RefusesAPlaceOutsideItsDisks) {
  Shim shim(1, kSmallDiskBytes);
  EXPECT_THROW(shim.peek({0, kSmallDiskBytes, 1}), HarnessError);
  EXPECT_THROW(shim.peek({0, UINT64_MAX, 2}), HarnessError);
  EXPECT_THROW(shim.peek({1, 0, 1}), HarnessError);
}

}  // namespace rotlab
