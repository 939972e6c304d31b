#include "harness/agent/guest/fileset.hpp"

#include <algorithm>
#include <utility>

#include "harness/agent/guest/call.hpp"

namespace rotlab::guest {
namespace {

// Clear of the probe tree's file numbers.
constexpr std::uint32_t kFirstFileNumber = 1000;
constexpr std::size_t kMostFindingsOfAKind = 4;
constexpr std::uint64_t kLargestFileBytes = std::uint64_t{4} << 30;

SectorTag tag_at(const Fileset::File& file, std::uint64_t offset_bytes, std::uint32_t version) {
  return {file.number, static_cast<std::uint32_t>(offset_bytes / kSectorBytes), version};
}

std::uint32_t part_of(const Fileset::File& file, const Fileset::Row& row) {
  return file.part + 1 + static_cast<std::uint32_t>(row.offset_bytes / file.row_bytes);
}

// Keeps what was read before a failure, which may be wrong as well.
Sighting read_range(Worker& worker, const Fileset::File& file, std::uint64_t offset_bytes,
                    std::uint64_t most_bytes) {
  Sighting sighting{.path = file.path, .offset_bytes = offset_bytes};
  try {
    const Descriptor opened = open_path(file.path, O_RDONLY);
    if (offset_bytes > 0) checked(::lseek(opened.get(), static_cast<off_t>(offset_bytes), SEEK_SET), "lseek");
    // A sector of a row may be half overwritten, and only its bytes can show that.
    const std::size_t detailed_runs = file.row_bytes / kSectorBytes;
    sight_content(opened, most_bytes, worker.buffer, sighting, detailed_runs);
  } catch (const CallFailed& failure) {
    sighting.error = failure.error;
    sighting.call = failure.call;
  }
  return sighting;
}

}  // namespace

Fileset::Fileset(const std::string& folder, const FilesetLayout& layout)
    : folders_{folder}, lasting_files_(layout.lasting_files) {
  std::uint32_t parts = 0;
  for (std::uint32_t index = 0; index < layout.sizes_bytes.size(); ++index) {
    if (index % layout.files_per_folder == 0)
      folders_.push_back(folder + "/d" + std::to_string(folders_.size()));
    const std::uint32_t number = kFirstFileNumber + index;
    files_.push_back(
        {number, folders_.back() + "/f" + std::to_string(number), layout.sizes_bytes[index], parts++});
    File& file = files_.back();
    file.synced.size_bytes = std::max<std::int64_t>(file.size_bytes, 0);
    if (layout.row_bytes.empty()) continue;
    file.row_bytes = layout.row_bytes.at(index);
    for (std::uint64_t row = 0; row < file.synced.size_bytes / file.row_bytes; ++row, ++parts)
      file.rows.push_back({.offset_bytes = row * file.row_bytes});
  }
}

void Fileset::create_all(Worker& worker) {
  for (const auto& folder : folders_) checked(::mkdir(folder.c_str(), 0755), "mkdir");
  for (File& file : files_) {
    if (file.size_bytes >= 0) extend(worker, file, O_CREAT, std::exchange(file.size_bytes, 0), false);
  }
}

void Fileset::verify_all(Worker& worker, const std::function<void()>& after_each) {
  for (const File& file : files_) {
    if (!file.rows.empty()) {
      verify_rows(
          worker, file,
          [](const Row& row) {
            return VersionRange{row.version, row.version};
          },
          after_each);
    } else if (file.size_bytes >= 0) {
      read_whole(worker, file);
    }
    ++operations_;
    after_each();
  }
}

void Fileset::verify_synced(Worker& worker, const std::optional<SyncedParts>& synced, bool fsync_keeps_name,
                            const std::function<void()>& after_each) {
  const auto last_heard = [&](std::uint32_t part, SyncedPart as_first_made) {
    return synced && synced->contains(part) ? synced->at(part) : as_first_made;
  };
  for (const File& file : files_) {
    const bool is_lasting = file.number - kFirstFileNumber < lasting_files_;
    if (!file.rows.empty()) {
      const auto versions_of = [&](const Row& row) {
        return VersionRange{last_heard(part_of(file, row), {}).version, VersionRange::kUnbounded};
      };
      verify_rows(worker, file, versions_of, after_each);
    } else if (is_lasting) {
      read_whole(worker, file);
    } else {
      const SyncedPart part = synced ? last_heard(file.part, file.synced) : SyncedPart{};
      verify_synced_start(worker, file, part, fsync_keeps_name || part.version == 0);
    }
    ++operations_;
    after_each();
  }
}

// Without a durable name, the path may lead to an earlier file of that name, or to none.
void Fileset::verify_synced_start(Worker& worker, const File& file, SyncedPart synced,
                                  bool has_durable_name) {
  if (synced.size_bytes > 0) {
    const Sighting start = read_range(worker, file, 0, std::min(synced.size_bytes, kLargestFileBytes));
    const bool is_that_file = has_durable_name || std::ranges::any_of(start.runs, [&](const SectorRun& run) {
                                return run.file == file.number && run.version == synced.version;
                              });
    is_that_file ? judge(file, {synced.version, synced.version}, synced.size_bytes, start)
                 : judge_unsynced(file, synced.version, start);
    if (start.error != 0) return;
  }
  judge_unsynced(file, synced.version, read_range(worker, file, synced.size_bytes, kLargestFileBytes));
}

// Row by row, since one sighting has room for only some hundreds of changes of version.
void Fileset::verify_rows(Worker& worker, const File& file,
                          const std::function<VersionRange(const Row&)>& versions_of,
                          const std::function<void()>& after_each) {
  for (const Row& row : file.rows) {
    const Sighting sighting = read_range(worker, file, row.offset_bytes, file.row_bytes);
    judge(file, versions_of(row), file.row_bytes, sighting);
    // A row that cannot be read must not hide the next, but past the file's end there is no more to see.
    if (sighting.error == 0 ? sighting.read_bytes < file.row_bytes : sighting.call == "open") return;
    ++operations_;
    after_each();
  }
  const std::uint64_t rest_bytes = file.rows.size() * file.row_bytes;
  judge(file, {file.version, file.version}, file.size_bytes - rest_bytes,
        read_range(worker, file, rest_bytes, file.row_bytes));
}

bool Fileset::attempt(File& file, const std::function<void(File&)>& action) {
  try {
    action(file);
    ++operations_;
    return true;
  } catch (const CallFailed& failure) {
    report(kFailedCall, file,
           {.sighting = {.path = file.path, .error = failure.error, .call = failure.call}});
    return false;
  }
}

void Fileset::with_any(Worker& worker, std::size_t count, bool existing,
                       const std::function<void(File&)>& action) {
  const std::size_t start = worker.random.below(count);
  std::unique_lock lock(mutex_);
  for (std::size_t step = 0; step < count; ++step) {
    File& file = files_[(start + step) % count];
    if (file.busy || (existing ? file.size_bytes < 0 : file.size_bytes != kAbsent)) continue;
    file.busy = true;
    lock.unlock();
    if (!attempt(file, action)) file.size_bytes = kUnknown;
    lock.lock();
    file.busy = false;
    return;
  }
}

void Fileset::with_shared(std::size_t index, const std::function<void(File&)>& action) {
  attempt(files_[index], action);
}

void Fileset::with_any_row(Worker& worker, std::size_t index,
                           const std::function<void(File&, Row&)>& action) {
  std::vector<Row>& rows = files_[index].rows;
  const std::size_t start = worker.random.below(rows.size());
  std::unique_lock lock(mutex_);
  for (std::size_t step = 0; step < rows.size(); ++step) {
    Row& row = rows[(start + step) % rows.size()];
    if (std::exchange(row.busy, true)) continue;
    lock.unlock();
    with_shared(index, [&](File& file) { action(file, row); });
    lock.lock();
    row.busy = false;
    return;
  }
}

void Fileset::create(Worker& worker, File& file, std::uint64_t size_bytes, bool synced) {
  withdraw_promise(file);
  file.size_bytes = 0;
  ++file.version;
  extend(worker, file, O_CREAT | O_TRUNC, size_bytes, synced);
}

void Fileset::append(Worker& worker, File& file, std::uint64_t length_bytes, bool synced) {
  extend(worker, file, 0, length_bytes, synced);
}

void Fileset::extend(Worker& worker, File& file, int flags, std::uint64_t length_bytes, bool synced) {
  Descriptor opened = open_path(file.path, O_WRONLY | O_APPEND | flags);
  write_pattern(opened, tag_at(file, file.size_bytes, file.version), length_bytes, worker.buffer);
  file.size_bytes += static_cast<std::int64_t>(length_bytes);
  if (synced) {
    checked(::fsync(opened.get()), "fsync");
    const std::lock_guard lock(mutex_);
    untold_[file.part] = file.synced = {file.version, static_cast<std::uint64_t>(file.size_bytes)};
  }
  checked(::close(opened.release()), "close");
}

void Fileset::withdraw_promise(File& file) {
  if (file.synced.size_bytes == 0) return;
  std::unique_lock lock(mutex_);
  untold_[file.part] = file.synced = {file.version, 0};
  if (!is_telling_) return;
  is_urgent_ = true;
  has_news_.notify_all();
  has_told_.wait(lock, [&, batch = batches_taken_ + 1] { return batches_told_ >= batch; });
}

// Linux reports a failed writeback once, and then takes the pages for clean. So a later sync that succeeds
// promises nothing for the rows that were written before the failure.
void Fileset::write_rows(File& file, const std::function<void()>& calls) {
  try {
    calls();
  } catch (const CallFailed&) {
    const std::lock_guard lock(mutex_);
    for (Row* row : std::exchange(file.unsynced_rows, {})) row->may_be_stale = true;
    throw;
  }
}

void Fileset::note_synced(File& file, Row& row) {
  const std::lock_guard lock(mutex_);
  row.synced_version = row.version;
  row.may_be_stale = false;
  untold_[part_of(file, row)] = {.version = row.version};
}

void Fileset::overwrite(Worker& worker, File& file, Row& row, bool synced) {
  Descriptor opened = open_path(file.path, O_WRONLY | (synced ? O_DSYNC : 0));
  checked(::lseek(opened.get(), static_cast<off_t>(row.offset_bytes), SEEK_SET), "lseek");
  file.unsynced_rows.insert(&row);
  write_rows(file, [&] {
    write_pattern(opened, tag_at(file, row.offset_bytes, ++row.version), file.row_bytes, worker.buffer);
    checked(::close(opened.release()), "close");
  });
  if (!synced) return;
  file.unsynced_rows.erase(&row);
  note_synced(file, row);
}

void Fileset::sync_rows(File& file) {
  write_rows(file, [&] { checked(::fdatasync(open_path(file.path, O_WRONLY).get()), "fdatasync"); });
  for (Row* row : std::exchange(file.unsynced_rows, {})) note_synced(file, *row);
}

void Fileset::remove(File& file) {
  withdraw_promise(file);
  checked(::unlink(file.path.c_str()), "unlink");
  file.size_bytes = kAbsent;
}

void Fileset::read_whole(Worker& worker, const File& file) {
  judge(file, {file.version, file.version}, file.size_bytes,
        read_range(worker, file, 0, file.size_bytes + kSectorBytes));
}

// A sync may fail or succeed during the read, so the older of the answers before and after it is allowed.
void Fileset::read_row(Worker& worker, const File& file, const Row& row) {
  const auto oldest = [&] {
    const std::lock_guard lock(mutex_);
    return row.may_be_stale ? row.synced_version : row.version;
  };
  const std::uint32_t oldest_before = oldest();
  const Sighting sighting = read_range(worker, file, row.offset_bytes, file.row_bytes);
  judge(file, {std::min(oldest_before, oldest()), row.version}, file.row_bytes, sighting);
}

void Fileset::check_size(const File& file) {
  struct stat status {};
  checked(::stat(file.path.c_str(), &status), "stat");
  if (status.st_size == file.size_bytes) return;
  Sighting sighting{.path = file.path};
  sight_attributes(status, sighting);
  report(kWrongData, file,
         {.expected_bytes = static_cast<std::uint64_t>(file.size_bytes), .sighting = sighting});
}

void Fileset::judge(const File& file, VersionRange versions, std::uint64_t expected_bytes,
                    const Sighting& sighting) {
  bool wrong = sighting.error == 0 && sighting.read_bytes != expected_bytes;
  bool stale = false;
  std::uint64_t sector = sighting.offset_bytes / kSectorBytes;
  for (const SectorRun& run : sighting.runs) {
    wrong = wrong || run.kind != SectorRun::Kind::pattern || run.file != file.number ||
            run.first_sector != sector;
    stale = stale || !versions.contains(run.version);
    sector += run.sectors;
  }
  if (sighting.error == 0 && !wrong && !stale) return;
  const Trouble otherwise = stale ? kStaleData : kFailedCall;
  report(wrong ? kWrongData : otherwise, file,
         {.expected_bytes = expected_bytes, .sighting = sighting, .versions = versions});
}

void Fileset::judge_unsynced(const File& file, std::uint32_t last_known_version, const Sighting& sighting) {
  const bool foreign = std::ranges::count(sighting.runs, SectorRun::Kind::foreign, &SectorRun::kind) > 0;
  if (!foreign && (sighting.error == 0 || sighting.error == ENOENT)) return;
  report(sighting.error != 0 ? kFailedCall : kUnknownUnsyncedData, file,
         {.expected_bytes = sighting.read_bytes,
          .sighting = sighting,
          .versions = {last_known_version, last_known_version},
          .is_promised = false});
}

void Fileset::report(Trouble trouble, const File& file, FilesetFinding finding) {
  // A missing file is a loss, which other failed calls must not crowd out.
  if (finding.sighting.error == ENOENT) trouble = kStaleData;
  const std::lock_guard lock(mutex_);
  // Counted apart, so that a flood of failed calls or stale rows cannot hide wrong data.
  if (++reported_[trouble] > kMostFindingsOfAKind) return;
  finding.file = file.number;
  findings_.push_back(std::move(finding));
  has_news_.notify_all();
}

std::vector<std::int64_t> Fileset::sizes_bytes() const {
  std::vector<std::int64_t> sizes(files_.size());
  std::ranges::transform(files_, sizes.begin(), &File::size_bytes);
  return sizes;
}

std::vector<std::uint32_t> Fileset::versions() const {
  std::vector<std::uint32_t> versions;
  for (const File& file : files_) {
    versions.push_back(file.version);
    for (const Row& row : file.rows) versions.push_back(row.version);
  }
  return versions;
}

void Fileset::restore_versions(const std::vector<std::uint32_t>& versions) {
  for (File& file : files_) {
    file.version = versions.at(file.part);
    for (Row& row : file.rows) row.version = versions.at(part_of(file, row));
  }
}

void Fileset::start_telling() {
  const std::lock_guard lock(mutex_);
  is_telling_ = is_urgent_ = true;
}

Fileset::News Fileset::take_news(std::chrono::milliseconds limit) {
  std::unique_lock lock(mutex_);
  if (limit.count() > 0) has_news_.wait_for(lock, limit, [&] { return is_urgent_ || !findings_.empty(); });
  News news{.findings = std::exchange(findings_, {})};
  if (std::exchange(is_urgent_, false) || (is_telling_ && !untold_.empty())) {
    news.synced = std::exchange(untold_, {});
    ++batches_taken_;
  }
  return news;
}

void Fileset::note_told() {
  const std::lock_guard lock(mutex_);
  batches_told_ = batches_taken_;
  has_told_.notify_all();
}

}  // namespace rotlab::guest
