#include "harness/agent/pattern.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "common/files.hpp"
#include "harness/agent/protocol.hpp"

namespace rotlab {

RC_GTEST_PROP(Pattern, ASectorSaysWhereItIsFromUnlessAnyBitIsWrong,
              (std::uint16_t file, std::uint32_t index, std::uint32_t version, bool is_text)) {
  const SectorTag tag{file | (is_text ? kTextFile : 0), index, version};
  Bytes sector(kSectorBytes);
  fill_pattern(sector, tag);
  RC_ASSERT(recognise_sector(sector).value_or(SectorTag{1U << 24}) == tag);
  const auto bit = *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, 8 * kSectorBytes));
  sector[bit / 8] ^= 1U << bit % 8;
  RC_ASSERT(!recognise_sector(sector).has_value());
}

TEST(Pattern, NoFlipInItsTagMakesASectorAnotherIntactOne) {
  for (const SectorTag tag : {SectorTag{1, 2, 3}, SectorTag{1, 2, 70000}, SectorTag{kTextFile, 2, 70000}}) {
    for (std::size_t bit = 0; bit < 128; ++bit) {
      Bytes sector(kSectorBytes);
      fill_pattern(sector, tag);
      ASSERT_EQ(recognise_sector(sector), tag);
      sector[bit / 8] ^= 1U << bit % 8;
      EXPECT_FALSE(recognise_sector(sector)) << bit;
    }
  }
}

TEST(Pattern, EachByteTellsNearlyAllWritesApart) {
  for (std::uint64_t offset = 0; offset < 16; ++offset) {
    const auto byte = [&](Stamp stamp) {
      Bytes bytes(1);
      fill_bytes(bytes, stamp, offset);
      return bytes[0];
    };
    int alike = 0;
    for (std::uint32_t file = 0; file < 500; ++file) {
      alike += byte({file, 0}) == byte({file, 1}) ? 1 : 0;
      alike += byte({file, 0}) == byte({file, 256}) ? 1 : 0;
      alike += byte({file, 0}) == byte({file + 1, 0}) ? 1 : 0;
    }
    EXPECT_LT(alike, 20) << "one in 256 is chance, at offset " << offset;
  }
}

RC_GTEST_PROP(Protocol, RunsCoverEverySectorAndSurviveTheWire, (const std::vector<bool>& intact)) {
  Bytes content(intact.size() * kSectorBytes);
  fill_pattern(content, {1, 0, 0});
  for (std::size_t sector = 0; sector < intact.size(); ++sector)
    content[sector * kSectorBytes + 9] ^= intact[sector] ? 0 : 1;
  Sighting sent;
  describe_content(content, sent.runs);
  std::vector<bool> described;
  const Sighting received = Json::from_cbor(Json::to_cbor(sent));
  for (const auto& run : received.runs) {
    described.insert(described.end(), run.sectors, run.kind == rotlab::SectorRun::Kind::pattern);
  }
  RC_ASSERT(described == intact);
}

TEST(Pattern, ADescriptionIsBoundedHoweverBrokenTheFile) {
  Bytes content(4096 * kSectorBytes);
  for (std::size_t at = 0; at < content.size(); at += 2 * kSectorBytes) content[at] = 1;
  std::vector<rotlab::SectorRun> runs;
  describe_content(content, runs);
  EXPECT_LT(runs.size(), 300U);
  EXPECT_EQ(runs.back().kind, rotlab::SectorRun::Kind::foreign);
}

}  // namespace rotlab
