#include "reports/model/versions.hpp"

#include <gmock/gmock.h>

#include "reports/model/report.hpp"
#include "sample_search.hpp"

namespace rotlab {
namespace {

using testing::ElementsAre;

GuestRecord guest_on(const std::string& campaign, const std::string& target, const std::string& version) {
  return {
      campaign, target, "family", {{"Linux", "6.1.0-1-amd64 #1 SMP Debian " + version + " (2026-01-01)"}}};
}

// The row of one cell, whose trials have one outcome on each of three versions.
Strings row_with(const std::vector<Outcome>& outcomes, int repeats, bool same_faults = false) {
  const Strings targets{"old", "new", "middle"};
  std::vector<Outcome> all;
  for (const Outcome outcome : outcomes) all.insert(all.end(), repeats, outcome);
  Plan plan = sample_plan({sample_cell("old"), sample_cell("new"), sample_cell("middle")}, repeats);
  for (PlannedTrial& trial : plan.trials) trial.seed = same_faults ? trial.seed : trial.id;
  const Sample sample(plan, all);
  const Strings versions{"6.1.9-1", "6.12.1-1", "6.1.10-1"};
  for (std::size_t place = 0; place < targets.size(); ++place)
    Store(sample.file()).note_guest(guest_on("sample", targets[place], versions[place]));
  const Table table = make_report(sample.results()).against_versions.at(0);
  EXPECT_THAT(table.headings,
              ElementsAre("cell", "Linux 6.1.9-1", "Linux 6.1.10-1", "Linux 6.12.1-1", "first to differ"));
  EXPECT_EQ(table.title, "Cells against versions (old, middle, new)");
  return table.rows.at(0);
}

}  // namespace

TEST(Versions, NameTheFirstThatDiffersBeyondChance) {
  using enum Outcome;
  EXPECT_THAT(row_with({bad_data, error, bad_data}, 10),
              ElementsAre("disk.flip file-data all read", "bad-data 10", "bad-data 10", "error 10",
                          "Linux 6.12.1-1"));
  EXPECT_EQ(row_with({bad_data, error, error}, 10).back(), "Linux 6.1.10-1");
  EXPECT_EQ(row_with({bad_data, error, error}, 1).back(), "none beyond chance");
  EXPECT_EQ(row_with({bad_data, error, error}, 1, true).back(), "Linux 6.1.10-1");
  EXPECT_EQ(row_with({error, error, error}, 10).back(), "none");
  EXPECT_EQ(row_with({error, error, harness_error}, 10).back(), "none");
}

TEST(Versions, AFindingIsAbsentOnlyWhereItsPresentProgramHasPassed) {
  const Sample sample;
  Store store(sample.file());
  begin_sample_search(store, {"ext2", "newer"});
  store.note_guest(guest_on("explore", "ext2", "6.1.9-1"));
  store.note_guest(guest_on("explore", "newer", "6.1.10-1"));
  const Finding finding = sample_finding(7);
  store.record({.campaign = "explore", .cell = search_cell("ext2"), .findings = {finding}});
  const auto row = [&] { return make_report(sample.results()).against_versions.at(0).rows.at(0); };
  EXPECT_THAT(row(), ElementsAre("7: a write is lost", "shows", "not tried", "none that was judged"));
  store.record(Retest{7, finding.program(), "newer", Presence::absent});
  EXPECT_THAT(row(), ElementsAre("7: a write is lost", "shows", "absent", "Linux 6.1.10-1 (absent)"));
  store.record(
      {.campaign = "explore", .cell = search_cell("ext2"), .findings = {sample_finding(7, "fsync a")}});
  EXPECT_EQ(row().at(2), "not tried");
}

TEST(Versions, TargetsOnOneVersionGetNoTable) {
  EXPECT_TRUE(families_among({guest_on("c", "one", "6.1"), guest_on("c", "other", "6.1")}).empty());
}

}  // namespace rotlab
