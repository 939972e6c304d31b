// Each oracle has a case where it fires, and one where it stays quiet.
#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>
#include <sys/stat.h>

#include "common/files.hpp"
#include "harness/verdict/content_oracle.hpp"
#include "harness/verdict/output_oracle.hpp"
#include "harness/verdict/tree_oracle.hpp"
#include "sighted.hpp"

namespace rotlab {
namespace {

using testing::IsEmpty;

// File 1 is the probe file.
Bytes content_of(std::uint32_t file, std::uint8_t version = 0, std::uint64_t size_bytes = kProbeFileBytes) {
  Bytes content(size_bytes);
  fill_pattern(content, {probe_tree().find(kProbeFile) + file - 1, 0, version});
  return content;
}

Sighting reading(const Bytes& content) {
  Sighting sighting{.path = kProbeFile, .has_content = true, .read_bytes = content.size()};
  describe_content(content, sighting.runs);
  return sighting;
}

Sighting attributes() {
  Sighting sighting = sighting_of(probe_tree(), kProbeFile);
  sighting.has_content = false;
  return sighting;
}

Sighting listing() { return sighting_of(probe_tree(), kProbeDirectory); }

std::vector<Mismatch> against(const Sighting& sighting, const Tree& tree = probe_tree()) {
  return compare_sighting(sighting, tree);
}

auto finds(const std::string& what, bool loss = false) {
  return testing::ElementsAre(testing::AllOf(testing::Field(&Mismatch::what, testing::HasSubstr(what)),
                                             testing::Field(&Mismatch::loss, loss)));
}

}  // namespace

TEST(TreeOracle, IsQuietOnTheTruth) {
  EXPECT_THAT(against(reading(content_of(1))), IsEmpty());
  EXPECT_THAT(against(attributes()), IsEmpty());
  EXPECT_THAT(against(listing()), IsEmpty());
  EXPECT_THAT(against({.path = "dir/never", .error = ENOENT}), IsEmpty());
}

RC_GTEST_PROP(TreeOracle, FindsAnyFlippedBitAtItsOffset, ()) {
  static const Bytes original = content_of(1);
  Bytes content = original;
  const auto offset = *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, content.size()));
  content[offset] ^= 1U << *rc::gen::inRange(0, 8);
  const auto found = against(reading(content));
  RC_ASSERT(found.size() == 1U);
  RC_ASSERT(found[0].what == "1 wrong byte at offset " + std::to_string(offset));
  RC_ASSERT(found[0].returned.starts_with(to_hex({&content[offset], 1})));
}

TEST(TreeOracle, TellsKindsOfWrongDataApart) {
  EXPECT_THAT(against(reading(content_of(2))), finds("belongs elsewhere"));
  EXPECT_THAT(against(reading(Bytes(kProbeFileBytes))), finds("zeros"));
  EXPECT_THAT(against(reading(content_of(1, 0, 4096))), finds("length read"));
  EXPECT_THAT(against(reading(content_of(1, 0, kProbeFileBytes + 512))), finds("length read"));
}

TEST(TreeOracle, JudgesAFailedReadAsFarAsItGot) {
  Bytes part = content_of(1, 0, 4096);
  const auto cut_short = [&] {
    Sighting sighting = reading(part);
    sighting.error = EIO;
    return against(sighting);
  };
  EXPECT_THAT(cut_short(), IsEmpty());
  part[100] ^= 1;
  EXPECT_THAT(cut_short(), finds("offset 100"));
}

TEST(TreeOracle, OldDataIsALossOnlyOnceTheNewIsDurable) {
  Tree newer = probe_tree();
  newer.apply({.call = Call::write, .path = kProbeFile, .amount = kProbeFileBytes});
  EXPECT_THAT(against(reading(content_of(1, 0)), newer), IsEmpty());
  EXPECT_THAT(against(reading(content_of(1, 1)), newer), IsEmpty());
  newer.promise_everything(rule::kSync);
  EXPECT_THAT(against(reading(content_of(1, 0)), newer), finds("stale", true));
  EXPECT_THAT(against(reading(content_of(1, 1))), finds("too new"));
}

TEST(TreeOracle, FindsEachWrongAttribute) {
  const auto with = [](auto member) {
    Sighting sighting = attributes();
    sighting.*member ^= 2;
    return against(sighting);
  };
  EXPECT_THAT(with(&Sighting::mode), finds("mode"));
  EXPECT_THAT(with(&Sighting::owner), finds("owner"));
  EXPECT_THAT(with(&Sighting::links), finds("link count"));
  EXPECT_THAT(with(&Sighting::size_bytes), finds("size"));
  EXPECT_THAT(with(&Sighting::modified_seconds), finds("modification time"));
}

TEST(TreeOracle, FindsMissingAndStrangeEntries) {
  Sighting sighting = listing();
  sighting.names.emplace_back("stranger");
  EXPECT_THAT(against(sighting), finds("never made"));
  sighting.names.back() = "file";
  EXPECT_THAT(against(sighting), finds("twice"));
  std::erase(sighting.names, "file");
  EXPECT_THAT(against(sighting), finds("lacks an entry", true));
  EXPECT_THAT(against({.path = kProbeFile, .error = ENOENT}), finds("missing", true));
  EXPECT_THAT(against({.path = "dir/never", .has_attributes = true}), finds("should not exist"));
}

TEST(TreeOracle, AfterAPowerCutAFileMayBePartWayButNotShort) {
  Tree tree = probe_tree();
  tree.apply({.call = Call::write, .path = kProbeFile, .offset = kProbeFileBytes, .amount = 4096});
  const auto with_size = [&](std::uint64_t size_bytes) {
    Sighting sighting = attributes();
    sighting.size_bytes = size_bytes;
    return compare_inode(sighting, tree, tree.inode(tree.find(kProbeFile)), {.interrupted = true});
  };
  EXPECT_THAT(with_size(kProbeFileBytes + 1024), IsEmpty());
  EXPECT_THAT(with_size(0), finds("it is empty", true));
  EXPECT_THAT(with_size(kProbeFileBytes + 8192), finds("the size is wrong"));
}

TEST(TreeOracle, AFileIsLostUnlessItIsSeenRight) {
  const auto lost = [](const std::vector<Sighting>& sightings) {
    return compare_state(sightings, probe_tree(), {}).lost_files.size();
  };
  Sighting seen = sighting_of(probe_tree(), kProbeFile);
  EXPECT_EQ(lost({}), 14U);
  EXPECT_EQ(lost({seen}), 13U);
  seen.runs = reading(content_of(2)).runs;
  EXPECT_EQ(lost({seen}), 14U);
}

Output printed(const std::string& text) {
  Output output;
  output.add(text);
  return Json::from_cbor(Json::to_cbor(output));
}

TEST(OutputOracle, AnEarlierRoundIsALossAndAnyOtherOutputIsWrong) {
  const std::vector known{printed("a"), printed("b"), printed("c"), printed("d")};
  EXPECT_THAT(compare_output(printed("b"), known, 1, 2), IsEmpty());
  EXPECT_THAT(compare_output(printed("c"), known, 1, 2), IsEmpty());
  EXPECT_THAT(compare_output(printed("a"), known, 1, 2), finds("rounds are missing", true));
  EXPECT_THAT(compare_output(printed("d"), known, 1, 2), finds("differs"));
}

TEST(OutputOracle, ARoundMayReportAnErrorThatItHasOvercome) {
  const Output known = printed("saved\n");
  EXPECT_THAT(compare_round(printed("sync: Input/output error\nsaved\n"), known), IsEmpty());
  EXPECT_THAT(compare_round(printed("sync: Input/output error\n"), known), finds("differs"));
  EXPECT_THAT(compare_round(printed("junk\nsaved\n"), known), finds("differs"));
}

RC_GTEST_PROP(OutputOracle, FindsAFlipInAnyByteOfAnyOutput, (const std::string& start, std::uint32_t place)) {
  std::string text = start + std::string(place % 2 == 0 ? 1 : 2 * Output::kStartBytes, '\xff');
  const std::vector known{printed(text)};
  RC_ASSERT(known[0].kept.starts_with(start));
  RC_ASSERT(compare_output(printed(text), known, 0, 0).empty());
  text[place % text.size()] ^= 1;
  RC_ASSERT(compare_output(printed(text), known, 0, 0).size() == 1U);
}

}  // namespace rotlab
