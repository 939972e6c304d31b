#include "harness/agent/guest/fileset.hpp"

#include <algorithm>

#include "harness/agent/guest/call.hpp"

namespace rotlab::guest {
namespace {

// Clear of the probe tree's file numbers.
constexpr std::uint32_t kFirstFileNumber = 1000;
constexpr std::size_t kMostFindingsOfAKind = 4;
constexpr std::uint64_t kLargestFileBytes = std::uint64_t{4} << 30;

SectorTag tag_at(const Fileset::File& file, std::uint64_t offset_bytes) {
  return {file.number, static_cast<std::uint32_t>(offset_bytes / kSectorBytes), 0};
}

void extend(Worker& worker, Fileset::File& file, int flags, std::uint64_t length_bytes, bool synced) {
  Descriptor opened = open_path(file.path, O_WRONLY | O_APPEND | flags);
  write_pattern(opened, tag_at(file, file.size_bytes), length_bytes, worker.buffer);
  file.size_bytes += static_cast<std::int64_t>(length_bytes);
  if (synced) checked(::fsync(opened.get()), "fsync");
  checked(::close(opened.release()), "close");
}

// Keeps what was read before a failure, which may be wrong as well.
Sighting read_range(Worker& worker, const Fileset::File& file, std::uint64_t offset_bytes,
                    std::uint64_t most_bytes) {
  Sighting sighting{.path = file.path, .offset_bytes = offset_bytes};
  try {
    const Descriptor opened = open_path(file.path, O_RDONLY);
    if (offset_bytes > 0) checked(::lseek(opened.get(), static_cast<off_t>(offset_bytes), SEEK_SET), "lseek");
    sight_content(opened, most_bytes, worker.buffer, sighting);
  } catch (const CallFailed& failure) {
    sighting.error = failure.error;
    sighting.call = failure.call;
  }
  return sighting;
}

}  // namespace

Fileset::Fileset(const std::string& folder, const std::vector<std::int64_t>& sizes_bytes,
                 std::size_t files_per_folder)
    : folders_{folder} {
  for (std::uint32_t index = 0; index < sizes_bytes.size(); ++index) {
    if (index % files_per_folder == 0) folders_.push_back(folder + "/d" + std::to_string(folders_.size()));
    const std::uint32_t number = kFirstFileNumber + index;
    files_.push_back({number, folders_.back() + "/f" + std::to_string(number), sizes_bytes[index]});
  }
}

void Fileset::create_all(Worker& worker) {
  for (const auto& folder : folders_) checked(::mkdir(folder.c_str(), 0755), "mkdir");
  for (File& file : files_) {
    if (file.size_bytes >= 0) create(worker, file, file.size_bytes, false);
  }
}

void Fileset::verify_all(Worker& worker, bool exact, const std::function<void()>& after_each) {
  for (const File& file : files_) {
    if (exact && file.size_bytes >= 0) {
      read_whole(worker, file);
    } else if (!exact || file.size_bytes == kUnknown) {
      const Sighting sighting = read_range(worker, file, 0, kLargestFileBytes);
      const bool foreign = std::ranges::count(sighting.runs, SectorRun::Kind::foreign, &SectorRun::kind) > 0;
      if (foreign || (sighting.error != 0 && sighting.error != ENOENT))
        report(file, sighting.read_bytes, sighting);
    }
    ++operations_;
    after_each();
  }
}

bool Fileset::attempt(File& file, const std::function<void(File&)>& action) {
  try {
    action(file);
    ++operations_;
    return true;
  } catch (const CallFailed& failure) {
    report(file, 0, {.path = file.path, .error = failure.error, .call = failure.call});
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

void Fileset::create(Worker& worker, File& file, std::uint64_t size_bytes, bool synced) {
  file.size_bytes = 0;
  extend(worker, file, O_CREAT | O_TRUNC, size_bytes, synced);
}

void Fileset::append(Worker& worker, File& file, std::uint64_t length_bytes, bool synced) {
  extend(worker, file, 0, length_bytes, synced);
}

void Fileset::overwrite(Worker& worker, const File& file, const Descriptor& opened,
                        std::uint64_t offset_bytes, std::uint64_t length_bytes) {
  checked(::lseek(opened.get(), static_cast<off_t>(offset_bytes), SEEK_SET), "lseek");
  write_pattern(opened, tag_at(file, offset_bytes), length_bytes, worker.buffer);
}

void Fileset::remove(File& file) {
  checked(::unlink(file.path.c_str()), "unlink");
  file.size_bytes = kAbsent;
}

void Fileset::read_whole(Worker& worker, const File& file) {
  judge(file, file.size_bytes, read_range(worker, file, 0, file.size_bytes + kSectorBytes));
}

void Fileset::read_part(Worker& worker, const File& file, std::uint64_t offset_bytes,
                        std::uint64_t length_bytes) {
  judge(file, length_bytes, read_range(worker, file, offset_bytes, length_bytes));
}

void Fileset::check_size(const File& file) {
  struct stat status {};
  checked(::stat(file.path.c_str(), &status), "stat");
  if (status.st_size == file.size_bytes) return;
  Sighting sighting{.path = file.path};
  sight_attributes(status, sighting);
  report(file, file.size_bytes, sighting);
}

void Fileset::judge(const File& file, std::uint64_t expected_bytes, const Sighting& sighting) {
  const auto is_right = [&](const SectorRun& run) {
    return run.kind == SectorRun::Kind::pattern &&
           SectorTag{run.file, run.first_sector, run.version} == tag_at(file, sighting.offset_bytes);
  };
  const bool content_right =
      sighting.runs.empty() || (sighting.runs.size() == 1 && is_right(sighting.runs[0]));
  if (!content_right || sighting.error != 0 || sighting.read_bytes != expected_bytes) {
    report(file, expected_bytes, sighting);
  }
}

void Fileset::report(const File& file, std::uint64_t expected_bytes, const Sighting& sighting) {
  const std::lock_guard lock(mutex_);
  // Counted apart, so that a flood of failed calls cannot hide wrong data.
  if (++(sighting.error != 0 ? failures_reported_ : differences_reported_) > kMostFindingsOfAKind) return;
  findings_.push_back({file.number, expected_bytes, sighting});
  found_.notify_all();
}

std::vector<std::int64_t> Fileset::sizes_bytes() const {
  std::vector<std::int64_t> sizes(files_.size());
  std::ranges::transform(files_, sizes.begin(), &File::size_bytes);
  return sizes;
}

std::vector<FilesetFinding> Fileset::take_findings(std::chrono::milliseconds limit) {
  std::unique_lock lock(mutex_);
  if (limit.count() > 0) found_.wait_for(lock, limit, [&] { return !findings_.empty(); });
  return std::exchange(findings_, {});
}

}  // namespace rotlab::guest
