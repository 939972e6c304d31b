#include "harness/explain/lapses.hpp"

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

namespace rotlab {
namespace {

// One round, in words such as "write" or "sync-dir". The file is inode 1, in the directory 2.
std::vector<Lapse::Kind> lapses_of(const std::string& words) {
  using Kind = Act::Kind;
  const std::map<std::string, Act> known{
      {"create", {.kind = Kind::create}},
      {"write", {.kind = Kind::write}},
      {"dsync", {.kind = Kind::write, .is_synchronous = true}},
      {"overwrite", {.kind = Kind::write, .overwrites = true}},
      {"empty", {.kind = Kind::truncate, .name = "open", .overwrites = true}},
      {"rename", {.kind = Kind::rename, .new_path = "g"}},
      {"unlink", {.kind = Kind::remove}},
      {"sync", {.kind = Kind::sync}},
      {"sync-fails", {.kind = Kind::sync, .result = -EIO}},
      {"sync-dir", {.kind = Kind::sync}},
      {"sync-all", {.kind = Kind::sync_all}},
      {"ack", {.kind = Kind::round_acknowledged}}};
  std::vector<Act> acts{{.kind = Kind::round_begun, .round = 1}};
  for (const std::string& word : split(words, " ")) {
    Act& act = acts.emplace_back(known.at(word));
    act.round = 1;
    act.path = "f";
    act.file = {0, word == "sync-dir" ? 2 : 1};
    act.folder = {0, 2};
  }
  std::vector<Lapse::Kind> kinds;
  for (const Lapse& lapse : lapses_in(acts)) kinds.push_back(lapse.kind);
  return kinds;
}

}  // namespace

TEST(Lapses, EachMistakeIsFoundAlone) {
  using Kind = Lapse::Kind;
  const std::map<std::string, Kind> mistakes{{"create write rename sync-dir ack", Kind::rename_before_sync},
                                             {"create write sync rename ack", Kind::unsynced_name},
                                             {"unlink ack", Kind::unsynced_name},
                                             {"create write sync ack", Kind::name_left_to_file_sync},
                                             {"create dsync ack", Kind::name_left_to_file_sync},
                                             {"write ack", Kind::unsynced_write},
                                             {"write sync-fails sync ack", Kind::retried_sync},
                                             {"ack", Kind::round_without_sync},
                                             {"ack write sync", Kind::round_without_sync},
                                             {"empty write", Kind::truncated_in_place},
                                             {"overwrite", Kind::overwrite_under_way}};
  for (const auto& [words, kind] : mistakes) EXPECT_EQ(lapses_of(words), std::vector{kind}) << words;
  EXPECT_EQ(lapses_of("write sync-fails ack").at(0), Kind::ignored_failure);
}

TEST(Lapses, ACarefulRoundHasNone) {
  for (const char* words :
       {"create write sync rename sync-dir ack", "create write sync sync-dir ack",
        "create dsync sync-dir ack", "overwrite sync", "write sync-fails write sync ack", "write sync-fails",
        "write", "create write unlink sync-dir ack", "create write rename sync-all ack"})
    EXPECT_THAT(lapses_of(words), testing::IsEmpty()) << words;
}

}  // namespace rotlab
