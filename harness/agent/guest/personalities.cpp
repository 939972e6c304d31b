#include "harness/agent/guest/personalities.hpp"

#include <cmath>
#include <memory>
#include <numbers>

#include "harness/agent/guest/call.hpp"

namespace rotlab::guest {
namespace {

using File = Fileset::File;
using Row = Fileset::Row;
using WorkerStep = std::function<void(Fileset&, Worker&)>;

constexpr std::uint64_t kKibibyte = 1024;

std::uint64_t whole_sectors(std::uint64_t bytes) {
  return std::max<std::uint64_t>(bytes / kSectorBytes, 1) * kSectorBytes;
}

// A gamma variate of shape 1.5 is an exponential one plus half the square of a normal one.
std::uint64_t gamma_size(Random& random, std::uint64_t mean_bytes) {
  const double exponential = -std::log(random.unit());
  const double cosine = std::cos(2 * std::numbers::pi * random.unit());
  const double variate = exponential - std::log(random.unit()) * cosine * cosine;
  return whole_sectors(static_cast<std::uint64_t>(variate * static_cast<double>(mean_bytes) / 1.5) +
                       kSectorBytes / 2);
}

std::uint64_t append_size(Random& random) {
  return (1 + random.below(16 * kKibibyte / kSectorBytes)) * kSectorBytes;
}

// Files of gamma-distributed sizes that add up to the working set. With `vacancies`, every fifth is yet to be
// made.
std::vector<std::int64_t> drawn_sizes(std::uint64_t total_bytes, std::uint64_t mean_bytes, bool vacancies) {
  Random random(1);
  std::vector<std::int64_t> sizes;
  for (std::uint64_t sum = 0; sum < total_bytes;) {
    if (vacancies && sizes.size() % 5 == 0) sizes.push_back(kAbsent);
    const std::uint64_t size = gamma_size(random, mean_bytes);
    sizes.push_back(static_cast<std::int64_t>(size));
    sum += size;
  }
  return sizes;
}

template <typename Action>
WorkerStep on_any(std::size_t count, bool existing, Action action) {
  return [=](Fileset& files, Worker& worker) {
    files.with_any(worker, count, existing, [&](File& file) { action(files, worker, file); });
  };
}

WorkerStep read_any(std::size_t count) {
  return on_any(count, true,
                [](Fileset& files, Worker& worker, File& file) { files.read_whole(worker, file); });
}

WorkerStep delete_any(std::size_t count) {
  return on_any(count, true, [](Fileset& files, Worker&, File& file) { files.remove(file); });
}

Personality varmail(std::uint64_t working_set_bytes) {
  auto sizes = drawn_sizes(working_set_bytes, 16 * kKibibyte, true);
  const std::size_t count = sizes.size();
  const auto deliver = on_any(count, false, [](Fileset& files, Worker& worker, File& file) {
    files.create(worker, file, append_size(worker.random), true);
  });
  const auto answer = on_any(count, true, [](Fileset& files, Worker& worker, File& file) {
    files.read_whole(worker, file);
    files.append(worker, file, append_size(worker.random), true);
  });
  return {{sizes, count}, {{16, 32 * kKibibyte, {delete_any(count), deliver, answer, read_any(count)}}}};
}

Personality webserver(std::uint64_t working_set_bytes) {
  // The log starts again when it has its share, so that the working set keeps its size.
  const auto log_bytes = static_cast<std::int64_t>(working_set_bytes / 8);
  auto sizes = drawn_sizes(working_set_bytes - log_bytes, 16 * kKibibyte, false);
  const std::size_t pages = sizes.size();
  sizes.push_back(static_cast<std::int64_t>(whole_sectors(log_bytes / 2)));
  std::vector<WorkerStep> steps(10, read_any(pages));
  steps.emplace_back([=, log_mutex = std::make_shared<std::mutex>()](Fileset& files, Worker& worker) {
    const std::lock_guard lock(*log_mutex);
    files.with_shared(pages, [&](File& log) {
      if (log.size_bytes == kUnknown) return;
      try {
        if (log.size_bytes >= log_bytes) files.create(worker, log, 0, false);
        files.append(worker, log, append_size(worker.random), false);
      } catch (const CallFailed&) {
        log.size_bytes = kUnknown;
        throw;
      }
    });
  });
  return {{.sizes_bytes = sizes, .files_per_folder = 20, .lasting_files = pages},
          {{100, 16 * kKibibyte, steps}}};
}

Personality fileserver(std::uint64_t working_set_bytes) {
  constexpr std::uint64_t kMeanBytes = 128 * kKibibyte;
  auto sizes = drawn_sizes(working_set_bytes, kMeanBytes, true);
  const std::size_t count = sizes.size();
  const auto create = on_any(count, false, [](Fileset& files, Worker& worker, File& file) {
    files.create(worker, file, gamma_size(worker.random, kMeanBytes), false);
  });
  const auto append = on_any(count, true, [](Fileset& files, Worker& worker, File& file) {
    files.append(worker, file, append_size(worker.random), false);
  });
  const auto stat = on_any(count, true, [](Fileset& files, Worker&, File& file) { files.check_size(file); });
  return {{sizes, 20}, {{50, 64 * kKibibyte, {create, append, read_any(count), delete_any(count), stat}}}};
}

Personality oltp(std::uint64_t working_set_bytes) {
  constexpr std::size_t kTables = 10;
  constexpr std::uint64_t kRowBytes = 2 * kKibibyte;
  constexpr std::uint64_t kLogWriteBytes = 256 * kKibibyte;
  const std::uint64_t file_bytes = std::max(whole_sectors(working_set_bytes / (kTables + 1)), kLogWriteBytes);
  const WorkerStep read_row = [=](Fileset& files, Worker& worker) {
    files.with_any_row(worker, worker.random.below(kTables),
                       [&](File& table, Row& row) { files.read_row(worker, table, row); });
    // Filebench's readers compute and wait for the writers between reads. Without a pause, 200 would starve
    // them.
    ::usleep(100'000);
  };
  // A batch can take many seconds, so each of its writes is a step.
  const auto write_batch = [=](std::size_t index) {
    std::vector<WorkerStep> steps(100, [=](Fileset& files, Worker& worker) {
      files.with_any_row(worker, index,
                         [&](File& table, Row& row) { files.overwrite(worker, table, row, false); });
    });
    steps.emplace_back([=](Fileset& files, Worker&) {
      files.with_shared(index, [&](File& table) { files.sync_rows(table); });
    });
    return steps;
  };
  const WorkerStep write_log = [=](Fileset& files, Worker& worker) {
    files.with_any_row(worker, kTables,
                       [&](File& log, Row& row) { files.overwrite(worker, log, row, true); });
  };
  std::vector<WorkerGroup> groups{{200, kRowBytes, {read_row}}, {1, kLogWriteBytes, {write_log}}};
  for (std::size_t table = 0; table < kTables; ++table) groups.push_back({1, kRowBytes, write_batch(table)});
  std::vector row_bytes(kTables, kRowBytes);
  row_bytes.push_back(kLogWriteBytes);
  return {
      {std::vector(kTables + 1, static_cast<std::int64_t>(file_bytes)), kTables + 1, row_bytes, kTables + 1},
      groups};
}

Personality reread(std::uint64_t working_set_bytes) {
  return {{{static_cast<std::int64_t>(whole_sectors(working_set_bytes))}, 1, {}, 1},
          {{1, 64 * kKibibyte, {read_any(1)}}}};
}

}  // namespace

Personality make_personality(const FilesetShape& shape) {
  static const std::map<std::string, Personality (*)(std::uint64_t)> kMakers{{"varmail", varmail},
                                                                             {"webserver", webserver},
                                                                             {"fileserver", fileserver},
                                                                             {"oltp", oltp},
                                                                             {"reread", reread}};
  return kMakers.at(shape.personality)(shape.working_set_bytes);
}

}  // namespace rotlab::guest
