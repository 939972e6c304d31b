#include "harness/explore/causes.hpp"

#include <gmock/gmock.h>

#include "harness/explore/program_queue.hpp"

namespace rotlab {
namespace {

Program with_files(std::string run) {
  std::ranges::replace(run, ';', '\n');
  return {parse_operations("create f\ncreate g\nmkdir a"), parse_operations(run)};
}

ProgramSource counting_source() {
  return [length = std::uint64_t{0}]() mutable {
    return Supply{Program{.run = {{.call = Call::truncate, .path = "other", .amount = length++}}}};
  };
}

}  // namespace

TEST(Causes, ASymptomHasNoPathsOrNumbers) {
  const Mismatch stale{.path = "a/f",
                       .what = "the data at offset 4096 is stale",
                       .rule = "fsync-file",
                       .test = {Aspect::byte},
                       .undone = "write direct"};
  const Action refusal{
      .phase = Phase::audit, .status = Status::failed, .error = "ENOTEMPTY", .output = "rmdir /mnt/fs/p3"};
  TrialResult result{.rule = "fsync-file", .steps = {{.mismatches = {stale, stale}}, refusal}};
  EXPECT_EQ(symptoms_of(result),
            (Strings{"wrong data: write is undone", "rmdir fails with ENOTEMPTY after the cut"}));
  result.rule.clear();
  EXPECT_THAT(symptoms_of(result), testing::IsEmpty());
}

TEST(Causes, APlainPatternNeedsItsSymptomAndItsChangesInOrder) {
  const std::string symptom = "wrong size: truncate is undone";
  const Program shrunk = with_files("truncate f 0; fsync f; link f h; fsync .");
  EXPECT_EQ(signature_of(shrunk, symptom), symptom + ", with link");
  const std::string pattern = pattern_of(shrunk, symptom);
  EXPECT_TRUE(fits(pattern, with_files("truncate g 1; chmod a 700; link g a/g; sync"), symptom));
  EXPECT_FALSE(fits(pattern, with_files("link g a/g; truncate g 1; sync"), symptom));
  EXPECT_FALSE(fits(pattern, shrunk, "wrong size: write is undone"));
}

TEST(Causes, AnUnusualIngredientIsOneCauseInAnyCompany) {
  const Program unlinked = with_files("open f %a; unlink f; fsync %a");
  const Program removed = with_files("open a %a; rmdir a; fsync %a");
  EXPECT_EQ(signature_of(unlinked, "old name is back: unlink is undone"),
            signature_of(removed, "old name is back: rmdir is undone"));
  const std::string pattern = pattern_of(unlinked, "old name is back: unlink is undone");
  EXPECT_TRUE(fits(pattern, removed, "old name is back: rmdir is undone"));
  EXPECT_FALSE(fits(pattern, with_files("open f %a; fsync %a; unlink f; fsync ."),
                    "old name is back: unlink is undone"));
}

TEST(ProgramQueue, GivesItsShardsProgramsThatHaveNoVerdict) {
  const auto searched = [](const char* run) {
    return [=](int, int) { return std::map<int, std::string>{{3, std::string("\n\n") + run}}; };
  };
  ProgramQueue queue(counting_source(), {2, 2}, 8, searched("truncate other 3"));
  std::vector<int> numbers;
  for (const NumberedProgram& each : queue.take(100, [] {})) numbers.push_back(each.number);
  EXPECT_EQ(numbers, (std::vector{1, 5, 7}));
  EXPECT_EQ(queue.passed_over(), 1U);
  EXPECT_THROW(ProgramQueue(counting_source(), {}, 8, searched("sync")).take(100, [] {}), InputError);
}

TEST(ProgramQueue, ASourceThatIsDelayedHasNotEnded) {
  bool is_delayed = true;
  ProgramQueue queue([&] { return Supply{.is_delayed = is_delayed}; }, {}, {},
                     [](int /*first*/, int /*end*/) { return std::map<int, std::string>(); });
  EXPECT_TRUE(queue.take(1, [] {}).empty() && !queue.has_ended());
  is_delayed = false;
  EXPECT_TRUE(queue.take(1, [] {}).empty() && queue.has_ended());
}

TEST(ProgramQueue, EachTargetGetsAllOfASuppliedSource) {
  const std::vector<ProgramSource> sources = split_source(counting_source(), 2);
  const auto first = sources[0]().program;
  const auto second = sources[0]().program;
  EXPECT_TRUE(sources[1]().program == first && sources[1]().program == second && first != second);
}

}  // namespace rotlab
