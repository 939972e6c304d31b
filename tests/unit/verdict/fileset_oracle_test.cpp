#include "harness/verdict/fileset_oracle.hpp"

#include <gmock/gmock.h>

#include "common/files.hpp"

namespace rotlab {

// A row of four sectors, which a test damages and then has judged.
class FilesetOracle : public testing::Test {
 protected:
  static constexpr std::uint32_t kFile = 1000;
  static constexpr std::uint32_t kFirstSector = 8;

  static Bytes row_of(std::uint32_t version) {
    Bytes row(4 * kSectorBytes);
    fill_pattern(row, {kFile, kFirstSector, version});
    return row;
  }

  static void put_sector(Bytes& row, std::size_t index, SectorTag tag) {
    fill_pattern(std::span(row).subspan(index * kSectorBytes, kSectorBytes), tag);
  }

  static FilesetFinding read_as(const Bytes& row, std::uint32_t last_written) {
    Sighting sighting{
        .has_content = true, .offset_bytes = kFirstSector * kSectorBytes, .read_bytes = row.size()};
    describe_content(row, sighting.runs, 4);
    return {.file = kFile,
            .expected_bytes = 4 * kSectorBytes,
            .sighting = sighting,
            .versions = {last_written, last_written}};
  }

  static Strings judged(const FilesetFinding& finding) {
    Strings sentences;
    for (const Mismatch& mismatch : compare_finding(finding))
      sentences.push_back((mismatch.loss ? "lost: " : "wrong: ") + mismatch.what);
    return sentences;
  }

  static Strings judged_if_unsynced(const Bytes& row) {
    FilesetFinding finding = read_as(row, 0);
    finding.is_promised = false;
    return judged(finding);
  }

  static Strings judged_after_crash(const Bytes& row, std::uint32_t synced) {
    FilesetFinding finding = read_as(row, synced);
    finding.versions.newest = VersionRange::kUnbounded;
    return judged(finding);
  }
};

TEST_F(FilesetOracle, IsQuietOnTheLastWrite) {
  for (const std::uint32_t version : {0, 1, 255, 256, 100'000})
    EXPECT_EQ(judged(read_as(row_of(version), version)), Strings{});
}

TEST_F(FilesetOracle, AStaleSectorIsALoss) {
  Bytes row = row_of(7);
  put_sector(row, 2, {kFile, kFirstSector + 2, 6});
  EXPECT_EQ(judged(read_as(row, 7)), Strings{"lost: the data at offset 5120 is stale"});
  const Mismatch mismatch = compare_finding(read_as(row, 7)).at(0);
  EXPECT_EQ(mismatch.expected, "version 7");
  EXPECT_EQ(mismatch.returned, "version 6");
}

TEST_F(FilesetOracle, AVersionThatIs256WritesOldIsStaleToo) {
  EXPECT_EQ(judged(read_as(row_of(44), 300)), Strings{"lost: the data at offset 4096 is stale"});
}

TEST_F(FilesetOracle, AnOldSectorFromElsewhereIsWrongData) {
  for (const SectorTag stranger : {SectorTag{kFile + 1, kFirstSector, 6}, SectorTag{kFile, 0, 6}}) {
    Bytes row = row_of(7);
    put_sector(row, 0, stranger);
    EXPECT_EQ(judged(read_as(row, 7)), Strings{"wrong: the data at offset 4096 belongs elsewhere"});
  }
}

TEST_F(FilesetOracle, AFailedWriteExcusesTheVersionsSinceTheLastSyncAndNothingElse) {
  Bytes row = row_of(7);
  put_sector(row, 0, {kFile, kFirstSector, 6});
  row[1500] ^= 4;
  FilesetFinding finding = read_as(row, 7);
  EXPECT_EQ(judged(finding),
            (Strings{"lost: the data at offset 4096 is stale", "wrong: 1 wrong byte at offset 5596"}));
  finding.versions.oldest = 6;
  EXPECT_EQ(judged(finding), Strings{"wrong: 1 wrong byte at offset 5596"});
}

TEST_F(FilesetOracle, AShortReadIsWrongUnlessItFailed) {
  Bytes row = row_of(7);
  row.resize(kSectorBytes);
  FilesetFinding finding = read_as(row, 7);
  EXPECT_EQ(judged(finding), Strings{"wrong: the length from offset 4096 is wrong"});
  finding.sighting.error = EIO;
  EXPECT_EQ(judged(finding), Strings{});
}

TEST_F(FilesetOracle, InUnsyncedDataOnlyNearlyRightSectorsCount) {
  for (const std::uint32_t version : {0, 200, 70'000}) {
    Bytes row = row_of(version);
    std::fill_n(row.begin(), kSectorBytes, 0x55);
    put_sector(row, 1, {kFile, kFirstSector + 1, 6});
    EXPECT_THAT(judged(read_as(row, version)), testing::Contains(testing::HasSubstr("wrong bytes")));
    EXPECT_EQ(judged_if_unsynced(row), Strings{});
    row[1500] ^= 4;
    EXPECT_EQ(judged_if_unsynced(row), Strings{"wrong: 1 wrong byte at offset 5596"});
  }
}

TEST_F(FilesetOracle, AfterACrashASyncedRowMayBeNewerButNotZeroedStaleOrMisplaced) {
  Bytes row = row_of(7);
  put_sector(row, 1, {kFile, kFirstSector + 1, 900});
  EXPECT_EQ(judged_after_crash(row, 7), Strings{});
  put_sector(row, 0, {kFile, kFirstSector, 6});
  std::fill_n(&row[2 * kSectorBytes], kSectorBytes, 0);
  put_sector(row, 3, {kFile, 0, 7});
  EXPECT_EQ(judged_after_crash(row, 7),
            (Strings{"lost: the data at offset 4096 is stale", "wrong: 1 sectors of zeros at offset 5120",
                     "wrong: the data at offset 5632 belongs elsewhere"}));
  EXPECT_EQ(judged_if_unsynced(row), Strings{});
}

TEST_F(FilesetOracle, AfterACrashASectorMayBeHalfOverwrittenUnlessThatWriteWasSynced) {
  for (const std::uint32_t version : {1, 256, 70'000}) {
    for (const int copied_bytes : {16, 256, 496}) {
      Bytes row = row_of(version - 1);
      std::copy_n(row_of(version).begin(), copied_bytes, row.begin());
      EXPECT_EQ(judged_if_unsynced(row), Strings{});
      EXPECT_EQ(judged_after_crash(row, 0), Strings{});
      EXPECT_THAT(judged_after_crash(row, version), testing::Contains(testing::HasSubstr("wrong bytes")));
    }
  }
}

}  // namespace rotlab
