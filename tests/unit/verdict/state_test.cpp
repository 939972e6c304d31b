// Whole states after a cut. Each rule has a state that breaks it, and one that does not.
#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "harness/generate/generator.hpp"
#include "harness/verdict/tree_oracle.hpp"
#include "sighted.hpp"

namespace rotlab {
namespace {

Operations lines_of(std::string text) {
  std::ranges::replace(text, ';', '\n');
  return parse_operations(text);
}

Tree tree_after(const Operations& setup, const Operations& run, Promise promise = Promise::linux_) {
  Tree tree;
  for (const Operation& operation : setup) tree.apply(operation);
  tree.forget_past();
  for (const Operation& operation : run) {
    tree.apply(operation);
    tree.acknowledge(tree.now(), promise);
  }
  return tree;
}

const Operations kUsualSetup =
    lines_of("mkdir a; create f; write f 0 8K; setxattr f x 10; create a/f; write a/f 0 4K");

// The program runs, and the cut leaves what `left` would have made. An empty rule means that the state is
// right.
struct CutCase {
  const char* run;
  const char* left;
  const char* under_linux;
  const char* under_posix;
  const char* what = "";
};

const std::vector<CutCase> kCutCases{
    {"write f 0 4K", "", "", ""},
    {"write f 0 4K; fsync a/f", "", "", ""},
    {"write f 0 4K; fsync f", "", "fsync-file", "fsync-file", "offset 0 is stale"},
    {"write f 0 4K; fdatasync f", "", "fdatasync", "fdatasync"},
    {"write f 0 4K; sync", "", "sync", "sync"},
    {"write f 0 4K; write f 4K 4K dsync", "write f 4K 4K; write f 4K 4K", "", ""},
    {"write f 0 4K dsync", "", "dsync", "dsync"},
    {"write f 8K 4K dsync", "", "dsync", "dsync", "cut short"},
    {"write f 100 1; fsync f", "", "fsync-file", "fsync-file", "offset 100 is stale"},
    {"write f 0 8K", "write f 0 4K", "", ""},
    {"write f 8K 8K", "truncate f 12K", "", ""},
    {"write f 8K 8K", "truncate f 20K", "no-invention", "no-invention", "size"},
    {"write f 0 4K", "fallocate f 0 4K punch", "no-invention", ""},
    {"write f 0 4K", "fallocate f 4K 4K punch", "durable", "durable", "zeros"},
    {"truncate f 0; fdatasync f", "", "fdatasync", "fdatasync", "size"},
    {"truncate f 100; fsync f; truncate f 8K", "", "fsync-file", "", "offset 100 is stale"},
    {"fallocate f 0 4K punch; fsync f", "", "fsync-file", "fsync-file"},
    {"clone a/f f; fsync f", "truncate f 4K", "fsync-file", "fsync-file", "stale"},
    {"chmod f 600; fdatasync f", "", "", ""},
    {"chmod f 600; fsync f", "", "fsync-file", "fsync-file", "mode"},
    {"chmod f 600", "chmod f 640", "no-invention", "no-invention"},
    {"setxattr f y 5; fsync f", "", "fsync-file", "fsync-file", "user.y is missing"},
    {"setxattr f x 10; fsync f", "", "fsync-file", "fsync-file", "user.x is stale"},
    {"removexattr f x; fsync f", "", "fsync-file", "fsync-file", "should not exist"},
    {"setxattr f y 5", "setxattr f y 0", "no-invention", ""},
    {"create g", "", "", ""},
    {"create g; fsync a", "", "", ""},
    {"create g; fsync .", "", "fsync-directory", "fsync-directory", "missing"},
    {"create g; fsync g", "", "fsync-names", ""},
    {"create g; fdatasync g", "", "new-file", ""},
    {"mkdir b; create b/g; fsync b/g", "", "fsync-names", ""},
    {"rename a b; create b/g; fsync b/g", "create a/g", "", ""},
    {"symlink f g; fsync .", "symlink x g", "no-invention", "no-invention", "text"},
    {"unlink f; fsync .", "", "fsync-directory", "fsync-directory", "should not exist"},
    {"open f %a; unlink f; fsync %a", "", "fsync-names", ""},
    {"rename f g; fsync g", "link f g", "fsync-names", "", "should not exist"},
    {"create g; create h; exchange g h; fsync h", "create g; rename g h", "", ""},
    {"rename f a/f; rename a/f f; fsync f", "", "", ""},
    {"create g; link f h; rename g h; fsync f", "", "", ""},
    {"link f g; fsync f", "", "fsync-names", ""},
    {"link f g; fdatasync f", "", "", ""},
    {"link f g; unlink f", "link f g", "", ""},
    {"tmpfile . %a; write %a 0 4K; fsync %a", "", "", ""},
    {"tmpfile . %a; write %a 0 4K; fsync %a; link %a g; fsync .", "create g", "fsync-file", "fsync-file",
     "empty"},
    {"rename f g", "", "", ""},
    {"rename f g", "unlink f", "atomic-rename", "", "neither"},
    {"rename f g", "link f g", "atomic-rename", "", "both"},
    {"rename a b", "unlink a/f; rmdir a", "atomic-rename", "", "neither"},
    {"rename f g; unlink g", "unlink f", "", ""},
    {"rename a/f a/g; create a/f; fsync a/f", "unlink a/f; create a/f", "atomic-rename", ""},
    {"rename a/f a/g; create a/f; fsync a/f", "rename a/f a/g; create a/f", "", ""},
    {"create g; write g 0 8K; rename g f", "create g; rename g f", "", ""},
    {"create g; write g 0 8K; fsync g; rename g f", "create g; rename g f", "fsync-file", "fsync-file",
     "empty"},
    {"create g; rename g f", "unlink f", "durable", "durable", "missing"},
    {"create g; write g 0 8K; fsync g; rename g f; fsync .", "", "fsync-directory", "fsync-directory",
     "had this name before"},
    {"exchange f a/f; fsync f", "", "", ""},
    {"exchange f a/f; fsync a", "", "fsync-directory", "fsync-directory"},
    {"fsync f", "create a/h", "no-invention", "no-invention", "never made"},
    {"fsync f", "link f h", "link-count", "link-count"},
};

std::vector<Mismatch> judged(const Tree& left, const Tree& model, const Standard& standard) {
  return compare_state(sightings_of(left, model), model, standard).mismatches;
}

}  // namespace

TEST(State, EachCaseBreaksItsRuleOrNone) {
  for (const CutCase& each : kCutCases) {
    for (const Promise promise : {Promise::linux_, Promise::posix}) {
      SCOPED_TRACE(std::string(each.run) + " / " + each.left + " / " + name_of(promise));
      const auto found = judged(tree_after(kUsualSetup, lines_of(each.left)),
                                tree_after(kUsualSetup, lines_of(each.run), promise), {promise, true});
      EXPECT_EQ(found.empty() ? "" : found[0].rule,
                promise == Promise::linux_ ? each.under_linux : each.under_posix);
      EXPECT_THAT(found.empty() ? each.what : found[0].what, testing::HasSubstr(each.what));
    }
  }
}

TEST(State, AFileThatIsHalfOldAndHalfNewIsWrong) {
  const Tree model = tree_after(kUsualSetup, lines_of("create g; write g 0 8K; fsync g; rename g f"));
  std::vector<Sighting> sightings = sightings_of(model, model);
  const Tree before = tree_after(kUsualSetup, {});
  Bytes mixed = bytes_of(model, model.inode(model.find("f")).content.now());
  std::copy_n(bytes_of(before, before.inode(before.find("f")).content.now()).begin(), 4096, mixed.begin());
  auto& runs = std::ranges::find(sightings, "f", &Sighting::path)->runs;
  runs.clear();
  describe_content(mixed, runs);
  EXPECT_THAT(compare_state(sightings, model, {.interrupted = true}).mismatches,
              testing::Contains(testing::Field(&Mismatch::what, testing::HasSubstr("belongs elsewhere"))));
}

TEST(State, AFileThatHasNeitherNameCountsAsLost) {
  const Tree model = tree_after(kUsualSetup, lines_of("rename f g"));
  const auto lost = [&](const char* left) {
    return compare_state(sightings_of(tree_after(kUsualSetup, lines_of(left)), model), model, {})
        .lost_files.size();
  };
  EXPECT_EQ(std::tuple(lost(""), lost("rename f g"), lost("unlink f")), std::tuple(0U, 0U, 1U));
}

TEST(State, OnlyOrderedDataForbidsAnEmptyReplacementAndAnAppendOfZeros) {
  for (const auto& [run, left] : {std::pair("create g; write g 0 8K; rename g f", "create g; rename g f"),
                                  std::pair("write f 8K 4K", "truncate f 12K")}) {
    const Tree model = tree_after(kUsualSetup, lines_of(run));
    const Tree held = tree_after(kUsualSetup, lines_of(left));
    EXPECT_THAT(judged(held, model, {.interrupted = true}), testing::IsEmpty());
    EXPECT_THAT(judged(held, model, {.interrupted = true, .ordered_data = true}),
                testing::ElementsAre(testing::Field(&Mismatch::rule, "ordered-data")));
  }
}

TEST(State, TheRelaxedPromiseExcusesOnlyAFileWhoseOldNameWasGivenAway) {
  const auto rule_for = [](const char* run, const char* left) {
    const auto found = judged(tree_after(kUsualSetup, lines_of(left)),
                              tree_after(kUsualSetup, lines_of(run), Promise::linux_relaxed),
                              {Promise::linux_relaxed, true});
    return found.empty() ? "" : found[0].rule;
  };
  EXPECT_EQ(rule_for("rename a/f a/g; create a/f; fsync a/f", "unlink a/f; create a/f"), "");
  EXPECT_EQ(rule_for("rename f g", "unlink f"), "atomic-rename");
  EXPECT_EQ(rule_for("rename f g", "link f g"), "atomic-rename");
  EXPECT_EQ(rule_for("create g; fsync g", ""), "fsync-names");
}

TEST(State, ANameThatTheSetUpRemovedFromTheRootMayNotComeBack) {
  const Tree model = tree_after(lines_of("create f; unlink f"), lines_of("create g"));
  EXPECT_THAT(judged(model, model, {.interrupted = true}), testing::IsEmpty());
  const auto found = judged(tree_after(lines_of("create f"), {}), model, {.interrupted = true});
  ASSERT_EQ(found.size(), 1U);
  EXPECT_EQ(std::tuple(found[0].path, found[0].rule), std::tuple("f", "durable"));
}

TEST(State, TheRootMayHaveOnlyTheStrangersThatItHadWhileMounted) {
  const Tree model = tree_after({}, lines_of("create g"));
  const Standard standard{
      .interrupted = true,
      .seen = view_of(sightings_of(tree_after(lines_of("create quota"), lines_of("create g")), model), model,
                      false)};
  EXPECT_THAT(judged(tree_after(lines_of("create quota"), {}), model, standard), testing::IsEmpty());
  EXPECT_THAT(judged(tree_after(lines_of("create junk"), {}), model, standard),
              testing::ElementsAre(testing::Field(&Mismatch::returned, "junk")));
}

TEST(State, InodeNumbersTellFilesOfEqualContentApart) {
  const Operations setup = lines_of("create f; create g");
  const auto numbered = [](const Tree& held, const Tree& model) {
    std::vector<Sighting> sightings = sightings_of(held, model);
    for (Sighting& sighting : sightings) sighting.inode = 100 + held.find(sighting.path);
    return sightings;
  };
  const auto found = [&](const char* run, const char* left, bool keeps_numbers) {
    const Tree model = tree_after(setup, lines_of(run));
    const Standard standard{.interrupted = true,
                            .seen = view_of(numbered(model, model), model, keeps_numbers)};
    return compare_state(numbered(tree_after(setup, lines_of(left)), model), model, standard).mismatches;
  };
  const auto breaks = [](const char* rule) {
    return testing::Contains(testing::Field(&Mismatch::rule, rule));
  };
  EXPECT_THAT(found("exchange f g; fsync .", "", true), breaks("fsync-directory"));
  EXPECT_THAT(found("fsync f", "exchange f g", true), breaks("no-invention"));
  EXPECT_THAT(found("exchange f g; fsync .", "exchange f g", true), testing::IsEmpty());
  EXPECT_THAT(found("exchange f g", "", true), testing::IsEmpty());
  EXPECT_THAT(found("fsync f", "exchange f g", false), testing::IsEmpty());
}

// With bytes drawn blindly, some eight of these would equal what they replace.
TEST(State, TheLossOfASingleByteNeverPasses) {
  const Operations setup = lines_of("create f; write f 0 1K");
  const Tree before = tree_after(setup, {});
  for (std::uint64_t offset = 0; offset < 1024; ++offset) {
    const Operation write{.call = Call::write, .path = "f", .offset = offset, .amount = 1};
    const Tree model = tree_after(setup, {write, {Call::fsync, "f"}});
    ASSERT_FALSE(judged(before, model, {.interrupted = true}).empty()) << offset;
    const Tree zeroed = tree_after(
        setup, {{.call = Call::fallocate, .path = "f", .offset = offset, .amount = 1, .modifiers = kPunch}});
    ASSERT_FALSE(judged(zeroed, model, {.interrupted = true}).empty()) << offset;
  }
}

// A file system that commits its calls in order is right wherever it stops after the last promise.
RC_GTEST_PROP(State, AnyPrefixThatHasTheLastPromiseIsRight, (std::uint64_t seed, bool posix)) {
  static Generator generator(1, all_kinds());
  Program program = generator.next_with_mistakes();
  program.run.resize(1 + seed % program.run.size());
  const Promise promise = posix ? Promise::posix : Promise::linux_;
  const Tree model = tree_after(program.setup, program.run, promise);
  for (Operations prefix = program.run;; prefix.pop_back()) {
    RC_LOG() << program.text() << "\nwith " << prefix.size() << " lines of the run\n";
    RC_ASSERT(judged(tree_after(program.setup, prefix), model, {promise, true}).empty());
    if (prefix.empty() || is_acknowledgement(prefix.back())) break;
  }
}

// Only files that are alike in all that can be seen may stand for one another.
RC_GTEST_PROP(State, AfterASyncAnyEarlierStateThatLooksDifferentIsWrong, (std::uint64_t seed)) {
  static Generator generator(2, all_kinds());
  Program program = generator.next_with_mistakes();
  const Operations prefix(program.run.begin(),
                          program.run.begin() + static_cast<std::ptrdiff_t>(seed % program.run.size()));
  program.run.push_back({Call::sync});
  const Tree model = tree_after(program.setup, program.run);
  const Tree earlier = tree_after(program.setup, prefix);
  const auto look = [&](const Tree& tree) {
    std::vector<Sighting> sightings = sightings_of(tree, model);
    // The root's mode is known only once the program has set it.
    if (!model.inode(kRootInode).mode.now()) sightings[0].mode = 0;
    return Json(sightings);
  };
  RC_LOG() << program.text() << "\nwith " << prefix.size() << " lines of the run\n";
  RC_ASSERT(judged(earlier, model, {.interrupted = true}).empty() == (look(earlier) == look(model)));
}

}  // namespace rotlab
