#include "injectors/disk/crash_states.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

namespace rotlab {
namespace {

IoRecord written(std::uint64_t sector, std::size_t sectors = 1, std::size_t disk = 0, bool forced = false,
                 std::uint8_t value = 1) {
  return {.kind = IoRecord::Kind::write,
          .extent = {disk, 512 * sector, 512 * sectors},
          .forced = forced,
          .data = Bytes(512 * sectors, value)};
}
IoRecord flushed(std::size_t disk = 0, std::size_t overtaken = 0) {
  return {.kind = IoRecord::Kind::flush, .extent = {disk}, .overtaken = overtaken};
}
Bytes blank(const Extent& extent) { return Bytes(extent.length_bytes); }

constexpr DiskTraits kSmallSectors{.sector_bytes = 512};

// The state as whether each piece has landed, and "|" for each flush, up to its cut.
std::string name_of_state(const IoLog& log, const CrashStates& states, const CrashState& state) {
  std::string text;
  for (std::size_t record = 0; record < state.cut; ++record) {
    if (log[record].data.empty()) text += "|";
    for (std::size_t piece = 0; piece < state.landed.size(); ++piece) {
      if (states.model().pieces()[piece].record == record) text += state.landed[piece] ? "1" : "0";
    }
  }
  return text;
}

using StateNames = std::multiset<std::string>;

StateNames all_states(const IoLog& log, const DiskTraits& traits = kSmallSectors) {
  CrashStates states(CrashModel(log, blank, traits), {}, 1);
  StateNames found;
  while (const CrashState* state = states.at(found.size())) found.insert(name_of_state(log, states, *state));
  EXPECT_EQ(states.count(), found.size());
  return found;
}

// From what a disk of four sectors holds to the last cut that can leave that, by trying every subset at every
// cut.
using Disk = std::array<std::uint8_t, 4>;
std::map<Disk, std::size_t> by_brute_force(const IoLog& log) {
  std::map<Disk, std::size_t> latest;
  for (std::size_t cut = 0; cut <= log.size(); ++cut) {
    std::set<Disk> disks{Disk{}};
    for (std::size_t index = 0; index < cut; ++index) {
      bool safe = false;
      for (std::size_t later = index + 1; later < cut; ++later)
        safe = safe || (log[later].data.empty() && later - log[later].overtaken > index);
      for (std::size_t at = 0; at < log[index].data.size(); at += 512) {
        for (Disk disk : safe ? std::exchange(disks, {}) : disks) {
          disk.at((log[index].extent.offset_bytes + at) / 512) = log[index].data[at];
          disks.insert(disk);
        }
      }
    }
    for (const Disk& disk : disks) latest[disk] = cut;
  }
  return latest;
}

}  // namespace

TEST(CrashStates, AFlushOrdersWritesAndEqualStatesComeOnceAtTheirLatestCut) {
  EXPECT_EQ(all_states({written(0), written(1), flushed(), written(2)}),
            (StateNames{"00", "01", "10", "11|0", "11|1"}));
}

TEST(CrashStates, ADiskThatIgnoresFlushesOrdersNothing) {
  EXPECT_EQ(all_states({written(0), flushed(), written(1)}, {.honours_flushes = false}),
            (StateNames{"0|0", "0|1", "1|0", "1|1"}));
}

TEST(CrashStates, AFlushCoversItsOwnDiskAndFuaItsOwnWrite) {
  EXPECT_EQ(all_states({written(0), flushed(1)}), (StateNames{"0|", "1|"}));
  EXPECT_EQ(all_states({written(0), written(1, 1, 0, true)}), (StateNames{"0", "1", "01", "11"}));
}

TEST(CrashStates, AFlushDoesNotPromiseAWriteThatItOvertook) {
  EXPECT_EQ(all_states({written(0), written(1), flushed(0, 1)}), (StateNames{"00", "01", "10|", "11|"}));
}

TEST(CrashStates, AnySubsetOfAWritesPhysicalSectorsMayLand) {
  EXPECT_EQ(all_states({written(0, 3)}).size(), 8U);
  EXPECT_EQ(all_states({written(0, 8)}, {}), (StateNames{"0", "1"}));
  EXPECT_EQ(all_states({written(7, 2)}, {}), (StateNames{"00", "01", "10", "11"}));
}

TEST(CrashStates, WritesOfTheSameBytesMakeOneState) {
  EXPECT_EQ(all_states({written(0), written(0)}).size(), 2U);
}

TEST(CrashStates, AcknowledgementsComeFirstAndAClosingCommitGetsOnlyItsShare) {
  IoLog log;
  std::vector<std::size_t> acknowledgements;
  for (std::uint64_t round = 0; round < 3; ++round) {
    log.insert(log.end(), {written(8 * round, 4), flushed()});
    acknowledgements.push_back(log.size());
  }
  while (log.size() < 100) log.insert(log.end(), {written(64 * log.size(), 32), flushed()});
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    CrashStates states(CrashModel(log, blank, kSmallSectors), acknowledgements, seed);
    for (std::size_t index = 0; index < 3; ++index)
      EXPECT_EQ(states.at(index)->landed, states.model().safe_pieces(acknowledgements[index]));
    std::size_t in_commit = 0;
    for (std::size_t index = 3; index < 23; ++index) in_commit += states.at(index)->moment >= 3 ? 1 : 0;
    EXPECT_EQ(in_commit, 5U);
    EXPECT_EQ(states.count(), std::nullopt);
  }
}

RC_GTEST_PROP(CrashStates, AreJustThoseThatBruteForceFindsAndRepeatWithTheirSeed, (std::uint64_t seed)) {
  Random random(seed);
  IoLog log;
  while (log.size() < 6) {
    log.push_back(random.below(3) == 0
                      ? flushed(0, random.below(std::min<std::size_t>(log.size(), 1) + 1))
                      : written(random.below(3), 1 + random.below(2), 0, false, random.below(3)));
  }
  CrashStates states(CrashModel(log, blank, kSmallSectors), {2}, seed);
  CrashStates again(CrashModel(log, blank, kSmallSectors), {2}, seed);
  std::map<Disk, std::size_t> found;
  while (const CrashState* state = states.at(found.size())) {
    RC_ASSERT(state->landed == again.at(found.size())->landed);
    Disk disk{};
    for (std::size_t index = 0; index < state->landed.size(); ++index) {
      const CrashModel::Piece& piece = states.model().pieces()[index];
      if (state->landed[index]) disk.at(piece.extent.offset_bytes / 512) = piece.data[0];
    }
    const std::size_t latest = states.model().latest_cut(states.model().contents(state->landed));
    RC_ASSERT(state->cut == (state->acknowledgement ? 2 : latest));
    RC_ASSERT(found.emplace(disk, latest).second);
  }
  RC_ASSERT(found == by_brute_force(log));
}

TEST(CrashModel, WhatIsWrittenBeforeTheFirstCutIsSafeOnAnyDisk) {
  const IoRecord write{.kind = IoRecord::Kind::write, .extent = {0, 0, 512}, .data = Bytes(512, 1)};
  const IoLog log{write, {.kind = IoRecord::Kind::flush}, write};
  const CrashModel model(
      log, [](const Extent& extent) { return Bytes(extent.length_bytes); }, {.honours_flushes = false}, 2);
  EXPECT_EQ(model.cuts(), std::vector<std::size_t>{3});
  EXPECT_EQ(model.safe_pieces(3), (CrashModel::Landed{true, false}));
}

TEST(CrashStates, AStateIsHeldToEachAcknowledgementThatCouldLeaveIt) {
  // The first write is acknowledged twice with no flush, and the second is never acknowledged.
  const IoLog log{written(0), written(1)};
  CrashStates states(CrashModel(log, blank, kSmallSectors), {1, 1}, 1);
  std::multimap<std::string, std::size_t> held_to;
  while (const CrashState* state = states.at(held_to.size()))
    held_to.emplace(name_of_state(log, states, *state), state->held_to.value_or(0));
  EXPECT_EQ(held_to, (decltype(held_to){{"0", 1}, {"0", 2}, {"10", 2}, {"01", 0}, {"11", 0}}));
}

TEST(CrashStates, EachCommitGivesATornWriteRightAfterTheAcknowledgements) {
  IoLog log;
  std::vector<std::size_t> acknowledgements;
  for (std::uint64_t round = 0; round < 3; ++round) {
    log.insert(log.end(), {written(100 * round, 40), flushed(), written(100 * round + 50), flushed()});
    acknowledgements.push_back(log.size());
  }
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    CrashStates states(CrashModel(log, blank, kSmallSectors), acknowledgements, seed);
    std::set<std::ptrdiff_t> landed;
    for (std::size_t index = 3; index < 6; ++index)
      landed.insert(std::ranges::count(states.at(index)->landed, true));
    EXPECT_EQ(landed, (std::set<std::ptrdiff_t>{20, 41 + 20, 82 + 20}));
  }
}

TEST(CrashStates, AreAllCountedUpToALimit) {
  const IoLog log{written(0, 14)};
  CrashStates states(CrashModel(log, blank, kSmallSectors), {}, 1);
  EXPECT_EQ(states.count_up_to(16'000), std::nullopt);
  EXPECT_EQ(states.count_up_to(17'000), 1U << 14);
}

}  // namespace rotlab
