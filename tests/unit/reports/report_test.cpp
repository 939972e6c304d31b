#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "common/error.hpp"
#include "reports/formats/formats.hpp"
#include "sample.hpp"

namespace rotlab {

using testing::HasSubstr;

TEST(Report, HighlightsComeWorstFirstAndHideNothing) {
  using enum Outcome;
  const Sample sample(sample_plan({sample_cell("zfs"), sample_cell("ext4")}, 4),
                      {error, error, not_reached, harness_error, bad_data, bad_data, masked});
  Strings sentences;
  for (const Highlight& highlight : make_report(sample.results()).highlights)
    sentences.push_back(highlight.sentence);
  EXPECT_THAT(sentences,
              testing::ElementsAre(
                  HasSubstr("not finished: 1 of 8"), HasSubstr("1 of 7 trials gave no verdict"),
                  "2 of 7 trials returned bad data silently: ext4 disk.flip file-data all read (2 of 3).",
                  HasSubstr("2 of 7 trials failed"), HasSubstr("no sign"), HasSubstr("never met a fault")));
  for (const char* format : {"text", "md", "html", "junit"}) {
    EXPECT_THAT(render_report(sample.results(), format),
                testing::AllOf(HasSubstr("harness-error 1, error 2, not-reached 1"), HasSubstr("pending 1")))
        << format;
  }
}

TEST(Report, CellsThatDifferInAnAxisStayApart) {
  std::vector cells(2, sample_cell());
  cells[0].axes = {{"bit", 1}};
  cells[1].axes = {{"bit", 2}};
  const Sample sample(sample_plan(cells, 1), {Outcome::error, Outcome::masked});
  EXPECT_EQ(standard_matrices(sample.results().cells()).at(0).rows.size(), 2U);
  EXPECT_EQ(sample.results().database().integer("SELECT COUNT(DISTINCT axes) FROM matrix"), 2);
}

TEST(Report, JunitPassesOnlyWhatWasShownToBeSafe) {
  const auto junit = [](Outcome outcome, const std::vector<Outcome>& expect = {}) {
    Cell cell = sample_cell();
    cell.expect = expect;
    const std::string xml = render_report(Sample(sample_plan({cell}, 1), {outcome}).results(), "junit");
    for (std::string element : {"failure", "error", "skipped"}) {
      if (contains_any(xml, {"<" + element})) return element;
    }
    return std::string("pass");
  };
  EXPECT_EQ(junit(Outcome::error), "pass");
  EXPECT_EQ(junit(Outcome::bad_data), "failure");
  EXPECT_EQ(junit(Outcome::bad_data, {Outcome::bad_data}), "failure");
  EXPECT_EQ(junit(Outcome::error, {Outcome::recovered}), "failure");
  EXPECT_EQ(junit(Outcome::not_reached), "skipped");
  EXPECT_EQ(junit(Outcome::harness_error, {Outcome::error}), "error");
}

namespace {

void expect_in_formats(const Sample& sample, const std::string& text) {
  for (const char* format : {"text", "md", "html", "json", "junit"})
    EXPECT_THAT(joined(split(render_report(sample.results(), format), " \n"), " "), HasSubstr(text))
        << format;
}

}  // namespace

TEST(Report, SaysWhatTheOutcomeDoesNotShow) {
  const std::vector<std::pair<TrialResult, std::string>> cases{
      {{.outcome = Outcome::error, .check_failed = true}, "state lost or unusable"},
      {{.outcome = Outcome::masked, .crashed = false, .warned = true}, "had a kernel warning"},
      {{.outcome = Outcome::error, .crashed = true}, "which the outcome does not show"}};
  const Plan plan = sample_plan({sample_cell()}, 1);
  const Sample harmless(
      {{.outcome = Outcome::error, .crashed = false, .warned = false, .check_failed = false}}, plan);
  for (const auto& [result, words] : cases) {
    const Sample sample({result}, plan);
    expect_in_formats(sample, words);
    EXPECT_THAT(render_report(sample.results(), "junit"), HasSubstr("<failure"));
    EXPECT_THAT(render_report(harmless.results(), "junit"),
                Not(testing::AnyOf(HasSubstr("<failure"), HasSubstr(words))));
  }
}

TEST(Report, TellsWarningsFromCrashes) {
  const Sample sample(
      {{.outcome = Outcome::masked, .crashed = false, .warned = true, .signature = "WARNING in f"},
       {.outcome = Outcome::crash, .crashed = true, .warned = true, .signature = "oops in g"}},
      sample_plan({sample_cell()}, 2));
  EXPECT_EQ(signature_table(make_report(sample.results()).signatures).rows,
            (std::vector<Strings>{{"crash", "1", "1", "oops in g"}, {"warning", "1", "0", "WARNING in f"}}));
  const Json report = Json::parse(render_report(sample.results(), "json"));
  EXPECT_EQ(std::tuple(report["crashes"].size(), report["warnings"][0]["signature"]),
            std::tuple(1U, "WARNING in f"));
}

TEST(Report, AHeadlineKeepsWorkloadsAndTheirOptionsApart) {
  std::vector cells(3, sample_cell());
  cells[1].workload = "write";
  cells[2].axes = {{"fsync", false}};
  using enum Outcome;
  const Sample sample(sample_plan(cells, 2), {bad_data, bad_data, masked, masked, masked, masked});
  EXPECT_EQ(make_report(sample.results()).highlights.at(0).sentence,
            "2 trials returned bad data silently: zfs disk.flip file-data all read (2 of 2).");
}

TEST(Report, GroupsTheExplanationsOfFaultsThatWereNeverMet) {
  const std::string bare(kNotReachedReason);
  const TrialResult explained{.outcome = Outcome::not_reached, .reason = bare + ": cached"};
  const Sample sample({explained, {.outcome = Outcome::not_reached, .reason = bare}, explained, explained},
                      sample_plan({sample_cell("zfs"), sample_cell("xfs")}, 2));
  const auto groups = make_report(sample.results()).unreached;
  ASSERT_EQ(groups.size(), 1U);
  EXPECT_EQ(std::tuple(groups[0].explanation, groups[0].trials()), std::tuple("cached", 3U));
  expect_in_formats(sample, "cached");
}

TEST(Report, SaysHowMuchOfAPowerCutsSpaceWasCovered) {
  const auto cut = [](int moment, Json more) {
    more.update({{"moment", moment}, {"moments", 40}, {"acknowledgements", 3}});
    return TrialResult{.outcome = Outcome::masked, .injection = more};
  };
  const Json vast{{"states_log10", 12.31}};
  const Sample sample({cut(5, {{"acknowledgement", 1}, {"states", 90}}), cut(5, {{"states", 90}}),
                       cut(0, vast), cut(1, vast)},
                      sample_plan({{.target = "a", .fault = "cut"}, {.target = "b", .fault = "cut"}}, 2));
  EXPECT_EQ(coverage_table(make_report(sample.results()).coverage).rows,
            (std::vector<Strings>{{"a cut", "1 of 3", "1 of 40", "2 of 90"},
                                  {"b cut", "0 of 3", "2 of 40", "2 of at most 10^12.4"}}));
}

TEST(Report, RequireGatesOnAnyColumnAndCountsATrialOnce) {
  Cell cell = sample_cell();
  cell.expect = {Outcome::error};
  cell.require = {make_requirement("errno", {"eio", "null"}), make_requirement("files_lost", {0})};
  const Sample sample({{.outcome = Outcome::error, .files_lost = 0, .error = "EIO"},
                       {.outcome = Outcome::error, .files_lost = 0},
                       {.outcome = Outcome::harness_error},
                       {.outcome = Outcome::error},
                       {.outcome = Outcome::crash, .files_lost = 2, .error = "EROFS"}},
                      sample_plan({cell}, 5));
  EXPECT_EQ(make_report(sample.results()).unexpected, 2U);
  expect_in_formats(
      sample,
      "Required files_lost = 0 of zfs disk.flip file-data all read, and got null in 1 trial, 2 in 1 trial.");
  EXPECT_THAT(render_report(sample.results(), "junit"), HasSubstr("<failure"));
}

TEST(Report, NeverReplacesADatabase) {
  const Sample sample(sample_plan({sample_cell()}, 1), {Outcome::error});
  EXPECT_THROW(write_report(sample.results(), "csv", sample.file()), InputError);
  EXPECT_EQ(sample.results().cells().size(), 1U);
}

RC_GTEST_PROP(Terminal, ATableFitsAnyWidthAndLosesNoText, ()) {
  const auto words = rc::gen::container<std::string>(rc::gen::element('a', 'a', 'a', ' '));
  const auto columns = *rc::gen::inRange<std::size_t>(2, 8);
  const Table table{
      "", {}, *rc::gen::container<std::vector<Strings>>(3, rc::gen::container<Strings>(columns, words))};
  const Terminal terminal{*rc::gen::inRange<std::size_t>(40, 120)};
  const std::string drawn = terminal.table(table);
  for (const auto& line : split(drawn, "\n")) RC_ASSERT(line.size() <= terminal.width);
  std::ptrdiff_t letters = 0;
  for (const Strings& row : table.rows) letters += std::ranges::count(joined(row, ""), 'a');
  RC_ASSERT(std::ranges::count(drawn, 'a') >= letters);
}

}  // namespace rotlab
