#include "injectors/memory/poke.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <bit>

#include "common/error.hpp"
#include "fake_ram.hpp"

namespace rotlab {
namespace {
constexpr std::uint64_t kHigh = 0xffff888000000000;
}

TEST(AddressSpace, TranslatesSmallAndLargePages) {
  FakeRam ram;
  ram.map(kHigh, 0x30000);
  ram.map(kHigh + 0x200000, 0x200000, 1);
  EXPECT_EQ(ram.space().translate(Virtual{kHigh + 5}), Physical{0x30005});
  EXPECT_EQ(ram.space().translate(Virtual{kHigh + 0x212345}), Physical{0x212345});
}

TEST(AddressSpace, RefusesWhatIsUnmappedNonCanonicalOrOutsideRam) {
  FakeRam ram;
  ram.map(kHigh, 0x30000);
  ram.map(kHigh + 0x2000, 0x40000000);
  for (const std::uint64_t address : {kHigh + 0x1000, kHigh & 0xffffffffffff, kHigh + 0x2000}) {
    EXPECT_THROW(ram.space().translate(Virtual{address}), HarnessError) << address;
  }
}

TEST(AddressSpace, ReadsAcrossPagesThatLieApart) {
  FakeRam ram;
  ram.map(kHigh, 0x50000);
  ram.map(kHigh + 0x1000, 0x30000);
  ram.bytes[0x50fff] = 1;
  ram.bytes[0x30000] = 2;
  EXPECT_EQ(ram.space().read(Virtual{kHigh + 0xfff}, 2), (Bytes{1, 2}));
}

RC_GTEST_PROP(AddressSpace, StaysInsideRamWhateverTheTablesHold,
              (const std::vector<std::uint16_t>& entries, std::uint32_t address)) {
  Bytes ram(8 * kPageBytes);
  for (std::size_t at = 0; at < ram.size() && !entries.empty(); at += 8)
    std::memcpy(&ram[at], &entries[at / 8 % entries.size()], 2);
  const auto found = AddressSpace(ram, Physical{0}).try_translate(Virtual{address});
  RC_ASSERT(raw(found.value_or(Physical{0})) < ram.size());
}

RC_GTEST_PROP(Poke, ChangesTheChosenBitOfAFieldAndNoOther, (std::uint64_t content)) {
  FakeRam ram;
  ram.map(kHigh, 0x30000);
  ram.put(0x30000, content);
  const auto first = *rc::gen::inRange<std::uint64_t>(0, 8);
  const BitRange field{Virtual{kHigh}, first, *rc::gen::inRange<std::uint64_t>(1, 65 - first)};
  const auto bit = *rc::gen::inRange<std::uint64_t>(0, field.bits);
  const std::uint64_t before = read_bits(ram.space(), field);
  const auto pokes = overwrite(ram.space(), field.part(bit, 1), [](auto, bool present) { return !present; });
  RC_ASSERT(pokes.size() == 1U);
  RC_ASSERT(read_bits(ram.space(), field) == (before ^ 1UL << bit));
  RC_ASSERT(std::popcount(ram.space().read_word(Virtual{kHigh}) ^ content) == 1);
}

TEST(Poke, IsStillThereUntilItsOwnBitChanges) {
  Bytes ram(16);
  const std::vector pokes{invert(ram, Physical{3}, 0x10)};
  ram[3] |= 1;
  EXPECT_TRUE(still_there(ram, pokes));
  ram[3] = 1;
  EXPECT_FALSE(still_there(ram, pokes));
  EXPECT_THROW(invert(ram, Physical{16}, 1), HarnessError);
}

TEST(AddressSpace, ListsTheTablesOfOneHalfAndNoPageThatTheyMap) {
  FakeRam ram;
  ram.map(0x400000, 0x300000);
  ram.map(0xffff888000000000, 0x200000, 1);
  EXPECT_EQ(ram.space().tables(0, 256), (std::set{Physical{0x2000}, Physical{0x3000}, Physical{0x4000}}));
  EXPECT_EQ(ram.space().tables(256, 512), (std::set{Physical{0x5000}, Physical{0x6000}}));
}

}  // namespace rotlab
