#include "injectors/disk/crash_states.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

namespace rotlab {
namespace {

IoRecord written(std::uint64_t sector, std::size_t sectors = 1, std::size_t disk = 0, bool forced = false) {
  return {IoRecord::Kind::write, {disk, 512 * sector, 512 * sectors}, kDone, forced, Bytes(512 * sectors, 1)};
}

IoRecord flushed(std::size_t disk = 0) { return {IoRecord::Kind::flush, {disk}}; }

Bytes blank(const Extent& extent) { return Bytes(extent.length_bytes); }

// Each state as the sectors that it keeps of each record up to its cut.
std::multiset<std::string> all_states(const IoLog& log, bool honest = true) {
  CrashStates states(log, blank, honest, 1);
  std::multiset<std::string> found;
  while (const CrashState* state = states.at(found.size())) {
    std::string text;
    for (std::size_t index = 0; index < state->cut; ++index)
      text += log[index].data.empty() ? "|" : std::to_string(state->kept_sectors[index]);
    found.insert(text);
  }
  return found;
}

using StateNames = std::multiset<std::string>;

}  // namespace

TEST(CrashStates, AFlushOrdersWritesAndEqualStatesComeOnceAtTheirLatestCut) {
  EXPECT_EQ(all_states({written(0), written(1), flushed(), written(2)}),
            (StateNames{"00", "01", "10", "11|0", "11|1"}));
}

TEST(CrashStates, ADiskThatIgnoresFlushesOrdersNothing) {
  EXPECT_EQ(all_states({written(0), flushed(), written(1)}, false), (StateNames{"0|0", "0|1", "1|0", "1|1"}));
}

TEST(CrashStates, AFlushCoversItsOwnDiskAndFuaItsOwnWrite) {
  EXPECT_EQ(all_states({written(0), flushed(1)}), (StateNames{"0|", "1|"}));
  EXPECT_EQ(all_states({written(0), written(1, 1, 0, true)}), (StateNames{"0", "1", "01", "11"}));
}

TEST(CrashStates, AWriteTearsAtEachSector) {
  EXPECT_EQ(all_states({written(0, 3)}), (StateNames{"0", "1", "2", "3"}));
}

TEST(CrashStates, WritesOfTheSameBytesMakeOneState) {
  EXPECT_EQ(all_states({written(0), written(0)}).size(), 2U);
}

RC_GTEST_PROP(CrashStates, NeverLoseAFlushedWriteAndRepeatWithTheirSeed, (std::uint64_t seed)) {
  Random random(seed);
  IoLog log;
  while (log.size() < 24)
    log.push_back(random.below(5) == 0 ? flushed(random.below(2))
                                       : written(8 * log.size(), 1 + random.below(4), random.below(2)));
  CrashStates states(log, blank, true, seed);
  CrashStates again(log, blank, true, seed);
  again.at(9);
  for (std::size_t number = 0; number < 10 && states.at(number) != nullptr; ++number) {
    const CrashState& state = *states.at(number);
    RC_ASSERT(state.kept_sectors == again.at(number)->kept_sectors);
    std::set<std::size_t> flushed_later;
    for (std::size_t index = state.cut; index-- > 0;) {
      if (log[index].data.empty()) flushed_later.insert(log[index].extent.disk);
      if (flushed_later.contains(log[index].extent.disk))
        RC_ASSERT(512 * state.kept_sectors[index] == log[index].data.size());
    }
  }
}

}  // namespace rotlab
