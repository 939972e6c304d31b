#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "common/error.hpp"
#include "reports/formats/formats.hpp"
#include "sample.hpp"

namespace rotlab {

using testing::HasSubstr;

TEST(Report, FindingsComeWorstFirstAndHideNothing) {
  using enum Outcome;
  const Sample sample(sample_plan({sample_cell("zfs"), sample_cell("ext4")}, 4),
                      {error, error, not_reached, harness_error, bad_data, bad_data, masked});
  Strings sentences;
  for (const Finding& finding : make_report(sample.results()).findings) sentences.push_back(finding.sentence);
  EXPECT_THAT(sentences,
              testing::ElementsAre(
                  HasSubstr("not finished: 1 of 8"), HasSubstr("1 of 7 trials gave no verdict"),
                  "2 of 7 trials returned bad data silently: ext4 disk.flip file-data (2 of 3).",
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
  EXPECT_EQ(make_report(sample.results()).matrices.at(0).rows.size(), 2U);
  EXPECT_EQ(sample.results().database().value("SELECT COUNT(DISTINCT axes) FROM matrix"), 2);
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
  EXPECT_EQ(junit(Outcome::bad_data, {Outcome::bad_data}), "pass");
  EXPECT_EQ(junit(Outcome::error, {Outcome::recovered}), "failure");
  EXPECT_EQ(junit(Outcome::not_reached), "skipped");
  EXPECT_EQ(junit(Outcome::harness_error, {Outcome::error}), "error");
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
