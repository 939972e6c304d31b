#include <gmock/gmock.h>

#include "common/error.hpp"
#include "reports/model/matrix.hpp"
#include "sample.hpp"

namespace rotlab {

using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Store, ResumesWithTheTrialsThatHaveNoVerdict) {
  const Plan plan = sample_plan({sample_cell()}, 3);
  const Sample sample(plan, {Outcome::error, Outcome::harness_error});
  EXPECT_EQ(sample.results().cells().at(0).tally.pending, 1U);
  EXPECT_THAT(Store(sample.file()).adopt(plan), testing::ElementsAre(testing::Field(&PlannedTrial::id, 1),
                                                                     testing::Field(&PlannedTrial::id, 2)));
  EXPECT_EQ(sample.results().cells().at(0).tally.of(Outcome::error), 1U);
}

TEST(Store, KeepsResultsWhenTheCampaignShrinksOrGrows) {
  const Sample sample(sample_plan({sample_cell()}, 2), {Outcome::error, Outcome::error});
  EXPECT_TRUE(Store(sample.file()).adopt(sample_plan({sample_cell()}, 1)).empty());
  EXPECT_EQ(Store(sample.file()).adopt(sample_plan({sample_cell()}, 3)).size(), 1U);
}

TEST(Store, RefusesToMixUnlikeResults) {
  Plan plan = sample_plan({sample_cell()}, 2);
  const Sample sample(plan, {Outcome::error});
  Store store(sample.file());
  store.note_version(plan.name, "Linux", "6.1");
  EXPECT_THAT([&] { store.note_version(plan.name, "Linux", "6.2"); },
              ThrowsMessage<InputError>(HasSubstr("from Linux 6.1")));
  plan.seed = 2;
  EXPECT_THAT([&] { store.adopt(plan); }, ThrowsMessage<InputError>(HasSubstr("with seed 1")));
  plan.seed = 1;
  plan.cells[0].setup = "other";
  EXPECT_THAT([&] { store.adopt(plan); }, ThrowsMessage<InputError>(HasSubstr("with another setup")));
  EXPECT_EQ(sample.results().cells().at(0).tally.pending, 1U) << "a refusal changes nothing";
}

TEST(Store, HasOneWriterAndAnyReaders) {
  const Sample sample;
  const Store first(sample.file());
  EXPECT_THAT([&] { Store{sample.file()}; },
              ThrowsMessage<InputError>(HasSubstr("another rotlab is writing")));
  EXPECT_TRUE(sample.results().cells().empty());
}

TEST(Store, KeepsAnyBytesOfNamesAndConsoles) {
  const std::string name = "x'); DROP TABLE results; --";
  const std::string console("\0\xff\x1b", 3);
  const Sample sample(sample_plan({sample_cell(name)}, 1, name), {});
  Store(sample.file()).record(0, {.outcome = Outcome::masked, .reached = true, .console = console});
  const TrialRecord record = sample.results().trial(0);
  EXPECT_EQ(record.result.console, console);
  EXPECT_EQ(record.result.reached, true);
  EXPECT_EQ(record.result.persisted, std::nullopt);
  EXPECT_EQ(sample.results().cells({{"target", {name}}}).size(), 1U);
  EXPECT_THROW(sample.results().cells({{name, {1}}}), InputError);
}

TEST(Store, LeavesAFileThatItCannotReadUntouched) {
  const Sample sample(sample_plan({sample_cell()}, 1), {Outcome::error});
  const std::string whole = read_file(sample.file());
  Database(sample.file(), Database::Mode::write).run_script("PRAGMA user_version = 99");
  const std::vector<std::pair<std::string, std::string>> cases{
      {read_file(sample.file()), "has format 99"},
      {"name = 'a campaign, given by mistake'", "not a rotlab database"},
      {"x", "not a rotlab database"},
      {whole.substr(0, whole.size() / 2), "cut short"},
      {whole.substr(0, whole.size() - 1), "cut short"}};
  for (const auto& [content, cause] : cases) {
    write_file(sample.file(), content);
    EXPECT_THAT([&] { sample.results(); }, ThrowsMessage<InputError>(HasSubstr(cause)));
    EXPECT_THAT([&] { Store{sample.file()}; }, ThrowsMessage<InputError>(HasSubstr(cause)));
    EXPECT_TRUE(read_file(sample.file()) == content) << cause;
  }
}

TEST(Store, GivesBackEveryColumnOfAResult) {
  const TrialResult result{.outcome = Outcome::error,
                           .reached = true,
                           .files_lost = 3,
                           .warned = true,
                           .check_failed = false,
                           .checker = CheckerResult::repaired,
                           .error = "EIO",
                           .seconds = 2,
                           .backend = "libvirt",
                           .state = "abc",
                           .injection = {{"bit", 1}}};
  const Sample sample({result}, sample_plan({sample_cell()}, 1));
  const TrialResult stored = sample.results().trial(0).result;
  for (const Column& column : trial_columns()) {
    if (!column.in_result()) continue;
    EXPECT_EQ(column.get(stored), column.get(result)) << column.name;
  }
  EXPECT_EQ(sample.results().database().integer("SELECT recording IS NULL AND state = 'abc' FROM trials"), 1);
}

TEST(Store, ARunThatAVersionRefusesChangesNoByte) {
  const Sample sample(sample_plan({sample_cell()}, 1), {Outcome::error});
  Store(sample.file()).note_version("sample", "Linux", "6.1");
  const std::string before = read_file(sample.file());
  {
    Store store(sample.file());
    EXPECT_EQ(store.adopt(sample_plan({sample_cell()}, 3)).size(), 2U);
    store.note_version("sample", "ZFS", "2.1");
    EXPECT_THROW(store.note_version("sample", "Linux", "6.2"), InputError);
  }
  EXPECT_TRUE(read_file(sample.file()) == before);
  Store(sample.file()).adopt(sample_plan({sample_cell()}, 3));
  EXPECT_EQ(sample.results().cells().at(0).tally.pending, 2U);
}

TEST(Store, ACellThatAGuestSkipsIsTriedAgainOnResuming) {
  const Plan plan = sample_plan({sample_cell()}, 4);
  const Sample sample(plan, {Outcome::harness_error});
  {
    Store store(sample.file());
    store.skip_cell_of(1, "no such site");
    store.record(2, {.outcome = Outcome::harness_error});
  }
  const CellRecord skipped = sample.results().cells().at(0);
  EXPECT_EQ(std::tuple(skipped.skipped, skipped.tally.finished(), skipped.tally.pending),
            std::tuple("no such site", 0U, 0U));
  EXPECT_EQ(Store(sample.file()).adopt(plan).size(), 4U);
  EXPECT_EQ(sample.results().cells().at(0).skipped, "");
}

TEST(Store, ASkipHidesNoVerdict) {
  const Plan plan = sample_plan({sample_cell()}, 3);
  const Sample sample(plan, {});
  {
    Store store(sample.file());
    store.skip_cell_of(0, "no such site");
    store.record(1, {.outcome = Outcome::bad_data});
  }
  const MatrixEntry entry = standard_matrices(sample.results().cells()).at(0).rows.at(0).entries.at(0);
  EXPECT_EQ(std::tuple(describe(entry.tally), entry.skipped), std::tuple("bad-data 1", ""));
  EXPECT_EQ(Store(sample.file()).adopt(plan).size(), 2U);
}

TEST(Store, AUsersSqlOnlyReads) {
  const Sample sample(sample_plan({sample_cell()}, 1), {Outcome::error});
  Progress silent;
  const auto select = [&](const char* sql) {
    return sample.results().database().select(sql, Values(), silent);
  };
  EXPECT_EQ(select("SELECT trials FROM matrix").rows.at(0).at(0), Value(1));
  for (const char* sql :
       {"DELETE FROM results", "UPDATE results SET outcome = 'masked'", "PRAGMA query_only = OFF",
        "ATTACH ':memory:' AS other", "SELECT 1; DELETE FROM results", "SELECT fts3_tokenizer('simple')"}) {
    EXPECT_THROW(select(sql), InputError) << sql;
  }
}

}  // namespace rotlab
