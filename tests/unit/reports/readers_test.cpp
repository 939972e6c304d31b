// Readers that stay, at the start, in the middle and at the end of a run.
#include <gtest/gtest.h>

#include "sample.hpp"

namespace rotlab {
namespace {

void expect_one_whole_file(const Sample& sample, std::size_t trials) {
  const Path folder = sample.file().parent_path();
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder), {}), 1);
  const Sample copy;
  std::filesystem::copy_file(sample.file(), copy.file());
  EXPECT_EQ(copy.results().cells().at(0).tally.finished(), trials);
  EXPECT_EQ(copy.results().database().value("PRAGMA journal_mode"), Value("delete"));
}

}  // namespace

TEST(Readers, OneThatWasThereFirstHoldsNothingUp) {
  const Plan plan = sample_plan({sample_cell()}, 3);
  const Sample sample(plan, {Outcome::error});
  sample.results().for_each_trial({}, [&](const TrialRow&) {
    Store store(sample.file());
    for (const PlannedTrial& trial : store.adopt(plan)) store.record(trial.id, {.outcome = Outcome::masked});
    EXPECT_THROW(Store{sample.file()}, InputError) << "the copy is locked like the file";
  });
  expect_one_whole_file(sample, 3);
}

TEST(Readers, OneThatOutstaysTheRunHoldsNothingUp) {
  const Sample sample;
  std::optional<Store> store(sample.file());
  store->adopt(sample_plan({sample_cell()}, 3));
  store->record(0, {.outcome = Outcome::masked});
  const Results reader(sample.file());
  reader.for_each_trial({}, [&](const TrialRow&) {
    store->record(1, {.outcome = Outcome::masked});
    EXPECT_EQ(sample.results().cells().at(0).tally.finished(), 2U);
    store.reset();
    EXPECT_EQ(reader.cells().at(0).tally.finished(), 1U) << "it sees one state throughout";
  });
  expect_one_whole_file(sample, 2);
}

}  // namespace rotlab
