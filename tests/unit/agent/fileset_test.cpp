// The workers' checks, on a folder of the host. A test plays the file system that goes back to old content.
#include "harness/agent/guest/fileset.hpp"

#include <gmock/gmock.h>

#include <thread>

#include "common/files.hpp"
#include "harness/agent/guest/call.hpp"

namespace rotlab::guest {

class Filesets : public testing::Test {
 protected:
  using File = Fileset::File;
  using Row = Fileset::Row;

  static constexpr std::int64_t kRowBytes = 2048;

  static FilesetLayout table_of(std::int64_t size_bytes) { return {{size_bytes}, 1, {kRowBytes}}; }

  static void overwrite_any(Fileset& files, Worker& worker) {
    files.with_any_row(worker, 0, [&](File& file, Row& row) { files.overwrite(worker, file, row, false); });
  }

  static void read_any(Fileset& files, Worker& worker) {
    files.with_any_row(worker, 0, [&](File& file, Row& row) { files.read_row(worker, file, row); });
  }

  static void sync(Fileset& files) {
    files.with_shared(0, [&](File& file) { files.sync_rows(file); });
  }

  static std::vector<FilesetFinding> findings_of(Fileset& files) { return files.take_news({}).findings; }

  // Plays the controller.
  void listen(Fileset& files) {
    for (const auto& [number, part] : files.take_news({}).synced.value_or(SyncedParts()))
      heard_[number] = part;
    files.note_told();
  }

  // What another guest finds, which knows only the versions.
  std::vector<FilesetFinding> audit(const FilesetLayout& layout, const Fileset& worked_on) {
    Fileset files(folder_, layout);
    files.restore_versions(worked_on.versions());
    files.verify_all(worker_, [] {});
    return findings_of(files);
  }

  std::vector<FilesetFinding> audit_after_crash(const FilesetLayout& layout,
                                                const std::optional<SyncedParts>& synced,
                                                bool fsync_keeps_name = true) {
    Fileset files(folder_, layout);
    files.verify_synced(worker_, synced, fsync_keeps_name, [] {});
    return findings_of(files);
  }

  static auto one_stale(std::uint32_t written, std::uint32_t found) {
    using testing::Field;
    const auto old_run = testing::ElementsAre(Field(&SectorRun::version, found));
    return testing::ElementsAre(
        testing::AllOf(Field(&FilesetFinding::versions, Field(&VersionRange::oldest, written)),
                       Field(&FilesetFinding::sighting, Field(&Sighting::runs, old_run))));
  }

  SyncedParts heard_;
  TemporaryFolder temporary_;
  std::string folder_ = temporary_.path() / "set";
  Path first_file_ = folder_ + "/d1/f1000";
  Worker worker_{Random(1), Buffer(kRowBytes)};
};

TEST_F(Filesets, NoticeTheContentOfADeletedFileInItsSuccessor) {
  const FilesetLayout layout{{4096}, 1};
  Fileset files(folder_, layout);
  files.create_all(worker_);
  const std::string deleted = read_file(first_file_);
  const auto read = [&] {
    files.with_any(worker_, 1, true, [&](File& file) { files.read_whole(worker_, file); });
  };
  files.with_any(worker_, 1, true, [&](File& file) { files.remove(file); });
  files.with_any(worker_, 1, false, [&](File& file) { files.create(worker_, file, 4096, false); });
  read();
  EXPECT_TRUE(findings_of(files).empty());
  EXPECT_TRUE(audit(layout, files).empty());

  write_file(first_file_, deleted);
  read();
  EXPECT_THAT(findings_of(files), one_stale(1, 0));
  EXPECT_THAT(audit(layout, files), one_stale(1, 0));
  EXPECT_TRUE(audit_after_crash(layout, std::nullopt).empty());
}

TEST_F(Filesets, NoticeARowThatIs256OverwritesOld) {
  const FilesetLayout layout = table_of(kRowBytes);
  Fileset files(folder_, layout);
  files.create_all(worker_);
  const std::string before = read_file(first_file_);
  for (int count = 0; count < 256; ++count) overwrite_any(files, worker_);
  read_any(files, worker_);
  EXPECT_TRUE(findings_of(files).empty());

  write_file(first_file_, before);
  read_any(files, worker_);
  EXPECT_THAT(findings_of(files), one_stale(256, 0));
  EXPECT_THAT(audit(layout, files), one_stale(256, 0));
}

TEST_F(Filesets, AFailedSyncExcusesOnlyWhatWasWrittenSinceTheLastGoodOne) {
  Fileset files(folder_, table_of(kRowBytes));
  files.create_all(worker_);
  const std::string first = read_file(first_file_);
  overwrite_any(files, worker_);
  sync(files);
  const std::string synced = read_file(first_file_);
  overwrite_any(files, worker_);
  std::filesystem::remove(first_file_);
  sync(files);
  EXPECT_EQ(findings_of(files).at(0).sighting.error, ENOENT);

  write_file(first_file_, synced);
  sync(files);
  read_any(files, worker_);
  EXPECT_TRUE(findings_of(files).empty());
  write_file(first_file_, first);
  read_any(files, worker_);
  EXPECT_THAT(findings_of(files), one_stale(1, 0));
}

TEST_F(Filesets, AfterACrashARowIsHeldToItsLastSync) {
  const FilesetLayout layout = table_of(kRowBytes);
  Fileset files(folder_, layout);
  files.create_all(worker_);
  files.start_telling();
  const std::string first = read_file(first_file_);
  overwrite_any(files, worker_);
  sync(files);
  const std::string synced = read_file(first_file_);
  overwrite_any(files, worker_);
  listen(files);
  EXPECT_TRUE(audit_after_crash(layout, heard_).empty());
  write_file(first_file_, synced);
  EXPECT_TRUE(audit_after_crash(layout, heard_).empty());
  write_file(first_file_, first);
  EXPECT_THAT(audit_after_crash(layout, heard_), one_stale(1, 0));
  EXPECT_TRUE(audit_after_crash(layout, std::nullopt).empty());
  write_file(first_file_, std::string(kRowBytes, '\0'));
  EXPECT_EQ(audit_after_crash(layout, std::nullopt).size(), 1);
}

TEST_F(Filesets, AfterACrashAFileIsHeldToItsSyncedStart) {
  const FilesetLayout layout{{kAbsent}, 1};
  Fileset files(folder_, layout);
  files.create_all(worker_);
  files.start_telling();
  files.with_any(worker_, 1, false, [&](File& file) {
    files.create(worker_, file, 1024, true);
    files.append(worker_, file, 1024, false);
  });
  listen(files);
  const std::string synced = read_file(first_file_).substr(0, 1024);
  const std::string zeros(512, '\0');
  const auto found_in = [&](const std::string& content) {
    write_file(first_file_, content);
    return audit_after_crash(layout, heard_).size();
  };
  EXPECT_EQ(found_in(synced), 0);
  EXPECT_EQ(found_in(synced + zeros), 0);
  EXPECT_EQ(found_in(synced.substr(0, 512) + zeros), 1);
  EXPECT_EQ(found_in(synced.substr(512) + synced.substr(0, 512)), 1);
  EXPECT_EQ(found_in(synced.substr(0, 512)), 1);
  std::filesystem::remove(first_file_);
  EXPECT_EQ(audit_after_crash(layout, heard_).at(0).sighting.error, ENOENT);
  EXPECT_TRUE(audit_after_crash(layout, heard_, false).empty());
}

TEST_F(Filesets, DeleteSyncedDataOnlyOnceTheControllerKnows) {
  const FilesetLayout layout{{4096}, 1};
  Fileset files(folder_, layout);
  files.create_all(worker_);
  files.start_telling();
  listen(files);
  std::jthread deleter([&] { files.with_any(worker_, 1, true, [&](File& file) { files.remove(file); }); });
  const std::optional<SyncedParts> news = files.take_news(std::chrono::minutes(10)).synced;
  EXPECT_TRUE(std::filesystem::exists(first_file_));
  files.note_told();
  deleter.join();
  EXPECT_TRUE(audit_after_crash(layout, news).empty());
  EXPECT_EQ(audit_after_crash(layout, heard_).size(), 1);
}

TEST_F(Filesets, AreQuietWhileReadersAndWritersShareAFewRows) {
  const FilesetLayout layout = table_of(4 * kRowBytes);
  Fileset files(folder_, layout);
  files.create_all(worker_);
  {
    std::vector<std::jthread> threads;
    for (const auto step : {overwrite_any, read_any, read_any, read_any}) {
      threads.emplace_back([&files, step, seed = threads.size()] {
        Worker worker{Random(seed), Buffer(kSectorBytes)};
        for (int turn = 0; turn < 2000; ++turn) step(files, worker);
      });
    }
  }
  EXPECT_GT(files.operations(), 4000);
  EXPECT_TRUE(findings_of(files).empty());
  EXPECT_TRUE(audit(layout, files).empty());
}

TEST_F(Filesets, AuditAThousandRowsOfManyVersionsAndWhatFollowsThem) {
  const FilesetLayout layout = table_of(1000 * kRowBytes + kSectorBytes);
  Fileset files(folder_, layout);
  files.create_all(worker_);
  for (int count = 0; count < 2000; ++count) overwrite_any(files, worker_);
  EXPECT_TRUE(audit(layout, files).empty());
  EXPECT_TRUE(audit_after_crash(layout, heard_).empty());

  std::string content = read_file(first_file_);
  write_file(first_file_, content + std::string(kSectorBytes, '\0'));
  EXPECT_EQ(audit(layout, files).size(), 1);
  content.back() ^= 1;
  write_file(first_file_, content);
  EXPECT_EQ(audit(layout, files).at(0).sighting.offset_bytes, 1000 * kRowBytes);
  EXPECT_EQ(audit_after_crash(layout, heard_).at(0).sighting.offset_bytes, 1000 * kRowBytes);
}

}  // namespace rotlab::guest
