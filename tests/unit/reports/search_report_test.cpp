#include <fmt/core.h>
#include <gmock/gmock.h>

#include "reports/formats/formats.hpp"
#include "reports/formats/text.hpp"
#include "sample_search.hpp"

namespace rotlab {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

// Ext2 gets these programs and findings, and XFS one program that passes.
void search_two_targets(const Sample& sample, const std::vector<SearchedProgram>& programs,
                        const std::vector<Finding>& findings = {}) {
  Store store(sample.file());
  begin_sample_search(store, {"ext2", "xfs"}, 63);
  store.note_repertoire("explore", "ext2", {{"write", "fsync", "rename"}, {"clone", "fallocate"}});
  store.record({.campaign = "explore",
                .cell = search_cell("ext2"),
                .programs = programs,
                .findings = findings,
                .pairs = {{"write", "fsync", "same"}, {"write", "fsync", "parent"}}});
  store.record({.campaign = "explore", .cell = search_cell("xfs"), .programs = {sample_program(-1)}});
}

Strings highlight_sentences(const Sample& sample) {
  Strings sentences;
  for (const Highlight& highlight : make_report(sample.results()).highlights)
    sentences.push_back(highlight.sentence);
  return sentences;
}

std::string fact_of(const FindingPage& page, const std::string& label) {
  Strings texts;
  for (const FindingPage::Fact& fact : page.facts) {
    if (fact.label == label) texts.push_back(fact.text);
  }
  return joined(texts, "|");
}

}  // namespace

TEST(SearchReport, EachFormatHasTheFindingsPage) {
  const Sample sample;
  search_two_targets(sample, {sample_program(0), sample_program(1, {7}), sample_program(2, {7})},
                     {sample_finding(7)});
  EXPECT_THAT(highlight_sentences(sample), ElementsAre("1 finding in 4 programs: 1 on ext2."));
  for (const char* format : {"text", "md", "json", "junit", "html"}) {
    SCOPED_TRACE(format);
    const std::string report = render_report(sample.results(), format);
    for (const char* part : {"a write is lost", "write a 0 4K", "fsync-file", "After fsync, the bytes",
                             "POSIX, file integrity completion", "4096 bytes", "rotlab reproduce ",
                             "results.db 7 -o finding-7", "fallocate"})
      EXPECT_THAT(report, HasSubstr(part));
  }
  EXPECT_EQ(describe(make_report(sample.results()).searched.at(0)),
            "3 programs, 2 failures, 1 finding; 1 of 9 pairs of kinds, in 2 relations; it lacks clone, "
            "fallocate");
  EXPECT_THAT(render_report(sample.results(), "junit"), HasSubstr(R"(tests="2" failures="1" errors="0")"));
}

TEST(SearchReport, AQuietSearchSaysSo) {
  const Sample sample;
  search_two_targets(sample, {sample_program(0)});
  EXPECT_THAT(render_report(sample.results(), "text"),
              AllOf(testing::StartsWith("No finding in 2 programs.\n\nWhat was searched"),
                    HasSubstr("each target's own promise; searched for 1:03"), Not(HasSubstr("reproduce"))));
  EXPECT_THAT(render_report(sample.results(), "junit"), HasSubstr(R"(tests="2" failures="0" errors="0")"));
}

TEST(SearchReport, ASearchWithoutVerdictsDoesNotPass) {
  const Sample sample;
  {
    Store store(sample.file());
    begin_sample_search(store, {"ext2"});
  }
  EXPECT_THAT(highlight_sentences(sample),
              ElementsAre("The search explore has judged no program on ext2, so it does not pass.",
                          "The search has judged no program."));
  EXPECT_THAT(render_report(sample.results(), "junit"), HasSubstr(R"(tests="1" failures="0" errors="1")"));
}

TEST(SearchReport, HarnessErrorsAndFailuresWithoutAFindingAreNotHidden) {
  const Sample sample;
  std::vector programs{sample_program(0, {7}), sample_program(1), sample_program(2)};
  programs[1].result = {.outcome = Outcome::harness_error, .reason = "QEMU died"};
  programs[2].result = {.outcome = Outcome::recovered, .rule = "no-warning"};
  search_two_targets(sample, programs, {sample_finding(7)});
  EXPECT_THAT(
      highlight_sentences(sample),
      ElementsAre("1 finding in 3 programs: 1 on ext2.",
                  "On ext2, 1 program gave no verdict, because the harness failed. Trial 1001: QEMU died",
                  "On ext2, 1 program failed without being counted to a finding: see trial 1002."));
  EXPECT_EQ(make_report(sample.results()).total.of(Outcome::harness_error), 1U);
  EXPECT_THAT(render_report(sample.results(), "junit"), HasSubstr(R"(tests="4" failures="2" errors="1")"));
  for (const char* format : {"text", "junit"}) {
    const std::string report = render_report(sample.results(), format);
    for (const char* command : {"explain {} 1000", "show {} 1001", "explain {} 1002"})
      EXPECT_THAT(report, HasSubstr(fmt::format(fmt::runtime(command), sample.file().string())));
  }
}

TEST(SearchReport, APlannedCampaignInTheSameFileKeepsItsOwnCounts) {
  Plan plan = sample_plan({sample_cell()}, 2);
  const Sample sample(plan, {Outcome::bad_data, Outcome::masked});
  search_two_targets(sample, {sample_program(0, {7})}, {sample_finding(7)});
  EXPECT_THAT(highlight_sentences(sample), testing::Contains(HasSubstr("1 of 2 trials returned bad data")));
  EXPECT_TRUE(make_report(sample.results(), "sample").findings.empty());
  EXPECT_EQ(make_report(sample.results(), "explore").findings.size(), 1U);
  EXPECT_EQ(parse_json(render_report(sample.results(), "json")).at("trials").size(), 3U);
}

TEST(SearchReport, ThePageHoldsFewFailuresAndNoPassingProgram) {
  const Sample sample;
  std::vector<SearchedProgram> programs;
  programs.reserve(200);
  for (int number = 0; number < 200; ++number)
    programs.push_back(number % 2 == 0 ? sample_program(number) : sample_program(number, {7}));
  search_two_targets(sample, programs, {sample_finding(7)});
  EXPECT_THAT(render_report(sample.results(), "html"),
              AllOf(HasSubstr(R"("id":1001,)"), HasSubstr(R"("id":1039,)"), Not(HasSubstr(R"("id":1041,)")),
                    Not(HasSubstr(R"("id":1000,)"))));
  EXPECT_EQ(parse_json(render_report(sample.results(), "json")).at("trials").size(), 100U);
}

TEST(SearchReport, ATrialsStoryHasItsProgramFindingAndRules) {
  const Sample sample;
  SearchedProgram program = sample_program(0, {7});
  program.result.steps = {{.name = "look", .mismatches = sample_finding(7).mismatches}};
  search_two_targets(sample, {program}, {sample_finding(7)});
  EXPECT_THAT(trial_story(sample.results().trial(1000), {.width = 200}),
              AllOf(HasSubstr("Set-up\n    mkdir d\n\nProgram\n    create d/p\n    sync\n"),
                    testing::ContainsRegex("finding +7\n"), HasSubstr("(rule fsync-file)")));
}

TEST(FindingPage, SaysHowThePowerMustGo) {
  Finding finding = sample_finding(7);
  for (const auto& [cut, words] : {std::pair{CutKind::none, "Stays on"},
                                   {CutKind::keeps_writes, "keeps every write"},
                                   {CutKind::drops_writes, "loses the writes"},
                                   {CutKind::within_a_call, "before the program has ended"}}) {
    finding.cut = cut;
    EXPECT_THAT(fact_of(finding_page(finding, "a.db", {}), "power"), HasSubstr(words));
  }
}

TEST(FindingPage, CountsTheMismatchesThatItLeavesOut) {
  Finding finding = sample_finding(7);
  finding.mismatches.resize(4, {.path = "b", .what = "it is missing", .rule = "sync"});
  EXPECT_EQ(fact_of(finding_page(finding, "a.db", {}, 2), "wrong"),
            "a: it is too short|b: it is missing (sync)|And 2 more, which rotlab show lists.");
}

TEST(FindingPage, NeedsNoMismatchAndNoKnownRule) {
  Finding finding = sample_finding(7);
  finding.mismatches.clear();
  finding.rule = "newer";
  const FindingPage page = finding_page(finding, "-it's.db", {});
  EXPECT_EQ(fact_of(page, "promise"), "newer");
  EXPECT_EQ(fact_of(page, "outcome"), "data-loss: a: it is too short");
  EXPECT_EQ(page.command, R"(rotlab reproduce './-it'\''s.db' 7 -o finding-7)");
}

}  // namespace rotlab
