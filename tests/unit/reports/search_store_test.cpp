#include <gmock/gmock.h>

#include "reports/model/finding_page.hpp"
#include "sample_search.hpp"

namespace rotlab {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

SearchProgress on_ext2(const std::vector<SearchedProgram>& programs,
                       const std::vector<Finding>& findings = {}) {
  return {.campaign = "explore", .cell = search_cell("ext2"), .programs = programs, .findings = findings};
}

SearchedProgram broken_program(int number) {
  SearchedProgram program = sample_program(number);
  program.result.outcome = Outcome::harness_error;
  return program;
}

void fill(const Sample& sample, const Strings& targets, const SearchProgress& progress) {
  Store store(sample.file());
  begin_sample_search(store, targets);
  store.record(progress);
}

}  // namespace

TEST(SearchStore, KeepsAFindingsRateAndGroundForItsPage) {
  Finding finding = sample_finding(7);
  finding.ground = "fsync(2)";
  finding.shows = 4;
  finding.tries = 20;
  const Sample sample;
  fill(sample, {"ext2"}, on_ext2({sample_program(0, {7})}, {finding}));
  Strings facts;
  for (const FindingPage::Fact& fact : finding_page(sample.results().finding(7), "x.db", {}).facts)
    facts.push_back(fact.label + ": " + fact.text);
  EXPECT_THAT(facts,
              testing::IsSupersetOf({"shows in: 4 of 20 runs", "ground: fsync(2) (promise = \"linux\")"}));
}

TEST(SearchStore, KeepsItsSettingsBeforeAnyProgram) {
  const Sample sample;
  {
    Store store(sample.file());
    store.adopt(search_plan({"ext2"}));
    store.begin_search("explore", {{"ext2"}, Promise::posix, 60.0, 5, true}, 2);
  }
  const Results results = sample.results();
  const auto [settings, seconds] = results.search("explore").value_or(StoredSearch());
  EXPECT_EQ(std::tuple(settings.targets, settings.promise, settings.seconds, settings.programs,
                       settings.supplied, seconds),
            std::tuple(Strings{"ext2"}, Promise::posix, 60.0, 5U, true, 2.0));
  EXPECT_FALSE(results.search("other"));
  EXPECT_EQ(results.sources().at(0).cells.at(0).target, "ext2");
  EXPECT_THAT([&] { results.finding(7); }, ThrowsMessage<InputError>(HasSubstr("none at all")));
}

TEST(SearchStore, AFindingComesBackWhole) {
  const Sample sample;
  Finding stored = sample_finding(7);
  stored.console = std::string("\xff\0x", 3);
  fill(sample, {"xfs", "ext2"},
       on_ext2({sample_program(0), sample_program(1, {7}), sample_program(2, {7})}, {stored}));
  const Results results = sample.results();
  const Finding read = results.finding(7);
  EXPECT_EQ(std::tuple(read.program(), read.console, read.cut, read.reason, read.trials),
            std::tuple(stored.program(), stored.console, stored.cut, stored.reason, 2U));
  const Mismatch& mismatch = read.mismatches.at(0);
  EXPECT_EQ(std::tuple(mismatch.test.aspect, mismatch.test.allowed.size(), mismatch.undone, mismatch.rule),
            std::tuple(Aspect::size, 2U, "write", "fsync-file"));
  EXPECT_EQ(results.source_of(read).cells.at(0).target, "ext2");
  EXPECT_THAT(results.trial(1001).findings, ElementsAre(7));
  EXPECT_THAT(results.trial(1000).findings, ElementsAre());
  EXPECT_THAT([&] { results.finding(8); }, ThrowsMessage<InputError>(HasSubstr("it has 7")));
  results.database().run("SELECT * FROM findings", {}, [&](const Row& row) {
    EXPECT_EQ(row.values(), (Values{7,
                                    "explore",
                                    "ext2",
                                    "fsync-file",
                                    "data-loss",
                                    "create a\nsync\nwrite a 0 4K\nfsync a",
                                    4,
                                    2,
                                    "a write is lost",
                                    {},
                                    {}}));
  });
}

TEST(SearchStore, OnlyAShorterProgramReplacesAFindings) {
  const Sample sample;
  Store store(sample.file());
  begin_sample_search(store, {"ext2"});
  store.record(on_ext2({sample_program(0, {7})}, {sample_finding(7, "evict\nevict\nfsync a")}));
  for (const char* run : {"evict\nfsync a", "evict\nfsync b", "evict\nevict\nfsync c"})
    store.record(on_ext2({}, {sample_finding(7, run)}));
  const Finding finding = sample.results().finding(7);
  EXPECT_EQ(std::tuple(finding.run, finding.trials), std::tuple("evict\nfsync a", 1U));
}

TEST(SearchStore, AVerdictStaysAndAHarnessErrorIsReplaced) {
  const Sample sample;
  Store store(sample.file());
  begin_sample_search(store, {"ext2", "xfs"});
  store.record(on_ext2({sample_program(0), broken_program(1), broken_program(2), sample_program(3)}));
  store.record(on_ext2({sample_program(0, {7}), sample_program(1, {7})}, {sample_finding(7)}));
  EXPECT_THAT(store.searched("explore", search_cell("ext2"), 0, 3),
              ElementsAre(testing::Key(0), testing::Key(1)));
  EXPECT_THAT(store.searched("explore", search_cell("ext2"), 1, 9),
              ElementsAre(testing::Key(1), testing::Key(3)));
  EXPECT_THAT(store.searched("explore", search_cell("xfs"), 0, 9), ElementsAre());
  EXPECT_EQ(sample.results().trial(1000).result.outcome, Outcome::masked);
  EXPECT_EQ(sample.results().finding(7).trials, 1U);
}

TEST(SearchStore, AProgressWithATakenIdChangesNothing) {
  const Sample sample;
  Store store(sample.file());
  begin_sample_search(store, {"ext2"});
  SearchedProgram twin = sample_program(1);
  twin.id = 1000;
  EXPECT_THROW(store.record(on_ext2({sample_program(0), twin})), InputError);
  EXPECT_THAT(store.searched("explore", search_cell("ext2"), 0, 9), ElementsAre());
}

TEST(SearchStore, ResumingLosesNothing) {
  const Sample sample;
  {
    Store store(sample.file());
    begin_sample_search(store, {"ext2", "xfs"});
    store.note_repertoire("explore", "ext2", {{"write", "fsync"}, {"clone"}});
    SearchProgress progress = on_ext2({sample_program(0, {7})}, {sample_finding(7)});
    progress.patterns = {{7, "older"}, {7, "newer"}, {7, "older"}};
    progress.pairs = {{"write", "fsync", "same"}, {"write", "fsync", "parent"}, {"clone", "fsync", "same"}};
    progress.seconds = 9;
    store.record(progress);
    store.record(on_ext2({}));
  }
  {
    Store store(sample.file());
    store.adopt(search_plan({"xfs", "ext2"}));
    EXPECT_THAT(store.searched("explore", search_cell("ext2"), 0, 9), ElementsAre(testing::Key(0)));
    EXPECT_THAT(store.patterns("explore", "ext2"),
                ElementsAre(testing::FieldsAre(7, "older"), testing::FieldsAre(7, "newer")));
    EXPECT_THAT(store.patterns("explore", "xfs"), ElementsAre());
  }
  const Results results = sample.results();
  const PairCoverage coverage = results.pair_coverage("explore", "ext2");
  EXPECT_EQ(std::tuple(coverage.pairs, coverage.related_pairs, coverage.repertoire.lacking),
            std::tuple(1U, 2U, Strings{"clone"}));
  EXPECT_EQ(results.finding(7).trials, 1U);
  EXPECT_EQ(results.search("explore").value_or(StoredSearch()).seconds, 9);
}

TEST(SearchStore, ARefusedSearchChangesNoByte) {
  const Sample sample;
  fill(sample, {"ext2"}, on_ext2({sample_program(0)}));
  const std::string before = read_file(sample.file());
  {
    Store store(sample.file());
    store.adopt(search_plan({"ext2", "xfs"}));
    EXPECT_THROW(store.note_version("explore", "Linux", "6.2"), InputError);
  }
  EXPECT_EQ(read_file(sample.file()), before);
}

TEST(SearchStore, OneNameIsNotBothASearchAndAPlannedCampaign) {
  const Plan planned = sample_plan({sample_cell()}, 1, "explore");
  const Sample run(planned, {Outcome::masked});
  EXPECT_THROW(Store(run.file()).adopt(search_plan({"ext2"})), InputError);
  const Sample searched;
  fill(searched, {"ext2"}, on_ext2({sample_program(0)}));
  EXPECT_THROW(Store(searched.file()).adopt(planned), InputError);
  EXPECT_THROW(Store(run.file()).merge(searched.file()), InputError);
  const Sample begun;
  fill(begun, {"ext2"}, on_ext2({}));
  Store(begun.file()).adopt(planned);
  EXPECT_FALSE(begun.results().search("explore"));
}

TEST(SearchMerge, JoinsShardsInAnyOrder) {
  const Sample first;
  const Sample second;
  SearchProgress progress = on_ext2({sample_program(0, {7}), broken_program(1), sample_program(2)},
                                    {sample_finding(7, "evict\nevict\nfsync a")});
  progress.seconds = 5;
  progress.patterns = {{7, "one"}};
  fill(first, {"ext2"}, progress);
  progress = on_ext2({sample_program(1, {7, 8}), sample_program(3)}, {sample_finding(7), sample_finding(8)});
  progress.patterns = {{7, "one"}, {8, "two"}};
  fill(second, {"xfs", "ext2"}, progress);
  for (const auto& shards :
       {std::vector{first.file(), second.file(), first.file()}, {second.file(), first.file()}}) {
    const Sample whole;
    merge_shards(whole.file(), shards);
    const Results results = whole.results();
    EXPECT_EQ(std::tuple(results.finding(7).run, results.finding(7).trials, results.finding(8).trials),
              std::tuple(sample_finding(7).run, 2U, 1U));
    const StoredSearch search = results.search("explore").value_or(StoredSearch());
    EXPECT_THAT(search.settings.targets, testing::UnorderedElementsAre("ext2", "xfs"));
    EXPECT_EQ(std::tuple(search.seconds, results.cells().size()), std::tuple(5.0, 2U));
    Store store(whole.file());
    EXPECT_THAT(store.searched("explore", search_cell("ext2"), 0, 9),
                ElementsAre(testing::Key(0), testing::Key(1), testing::Key(2), testing::Key(3)));
    EXPECT_EQ(store.patterns("explore", "ext2").size(), 2U);
  }
}

TEST(SearchMerge, RefusesAnotherSeedSetupOrPromise) {
  const Sample whole;
  fill(whole, {"ext2"}, on_ext2({sample_program(0)}));
  for (const std::string difference : {"seed", "settings", "promise"}) {
    Plan plan = search_plan({"ext2"});
    if (difference == "seed") plan.seed = 2;
    if (difference == "settings") plan.cells[0].setup = "other";
    const Sample shard(plan, {});
    Store(shard.file())
        .begin_search("explore",
                      {.promise = difference == "promise" ? std::optional(Promise::posix) : std::nullopt}, 0);
    EXPECT_THAT([&] { Store(whole.file()).merge(shard.file()); },
                ThrowsMessage<InputError>(HasSubstr(difference)));
  }
}

}  // namespace rotlab
