#include <gmock/gmock.h>

#include "common/error.hpp"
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
  EXPECT_THAT([&] { store.adopt(plan); }, ThrowsMessage<InputError>(HasSubstr("another guest")));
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
  EXPECT_EQ(record.console, console);
  EXPECT_EQ(record.row["reached"], 1);
  EXPECT_TRUE(record.row["persisted"].is_null());
  EXPECT_EQ(sample.results().cells({{"target", name}}).size(), 1U);
  EXPECT_THROW(sample.results().cells({{name, 1}}), InputError);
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

TEST(Store, AUsersSqlOnlyReads) {
  const Sample sample(sample_plan({sample_cell()}, 1), {Outcome::error});
  const auto select = [&](const char* sql) { return sample.results().database().select(sql, Json::array()); };
  EXPECT_EQ(select("SELECT trials FROM matrix").rows.at(0).at(0), 1);
  for (const char* sql :
       {"DELETE FROM results", "UPDATE results SET outcome = 'masked'", "PRAGMA query_only = OFF",
        "ATTACH ':memory:' AS other", "SELECT 1; DELETE FROM results"}) {
    EXPECT_THROW(select(sql), InputError) << sql;
  }
}

}  // namespace rotlab
