#include "harness/explain/trace_text.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include <algorithm>
#include <charconv>
#include <set>
#include <utility>

#include "harness/explain/lapses.hpp"
#include "targets/script.hpp"

namespace rotlab {
namespace {

const std::map<std::int64_t, std::string> kCallNames{
    {SYS_read, "read"},           {SYS_readv, "readv"},
    {SYS_pread64, "pread"},       {SYS_preadv, "preadv"},
    {SYS_preadv2, "preadv2"},     {SYS_write, "write"},
    {SYS_writev, "writev"},       {SYS_pwrite64, "pwrite"},
    {SYS_pwritev, "pwritev"},     {SYS_pwritev2, "pwritev2"},
    {SYS_open, "open"},           {SYS_openat, "open"},
    {SYS_creat, "creat"},         {SYS_mmap, "mmap"},
    {SYS_msync, "msync"},         {SYS_fsync, "fsync"},
    {SYS_fdatasync, "fdatasync"}, {SYS_sync, "sync"},
    {SYS_syncfs, "syncfs"},       {SYS_truncate, "truncate"},
    {SYS_ftruncate, "ftruncate"}, {SYS_fallocate, "fallocate"},
    {SYS_rename, "rename"},       {SYS_renameat, "rename"},
    {SYS_renameat2, "rename"},    {SYS_mkdir, "mkdir"},
    {SYS_mkdirat, "mkdir"},       {SYS_rmdir, "rmdir"},
    {SYS_link, "link"},           {SYS_linkat, "link"},
    {SYS_unlink, "unlink"},       {SYS_unlinkat, "unlink"},
    {SYS_symlink, "symlink"},     {SYS_symlinkat, "symlink"},
    {SYS_getdents64, "getdents"}, {SYS_sendfile, "sendfile"},
    {SYS_splice, "splice"},       {SYS_copy_file_range, "copy_file_range"},
    {SYS_execve, "execve"},       {SYS_ioctl, "ioctl"},
    {SYS_stat, "stat"},           {SYS_lstat, "stat"},
    {SYS_newfstatat, "stat"},     {SYS_statx, "stat"}};

// These pass none of the probes, so the trace has no path for them.
const std::map<std::int64_t, std::string> kOtherChanges{{SYS_chmod, "chmod"},
                                                        {SYS_fchmod, "chmod"},
                                                        {SYS_fchmodat, "chmod"},
                                                        {452, "chmod"},  // fchmodat2.
                                                        {SYS_chown, "chown"},
                                                        {SYS_fchown, "chown"},
                                                        {SYS_lchown, "chown"},
                                                        {SYS_fchownat, "chown"},
                                                        {SYS_utime, "utime"},
                                                        {SYS_utimes, "utime"},
                                                        {SYS_futimesat, "utime"},
                                                        {SYS_utimensat, "utime"},
                                                        {SYS_setxattr, "setxattr"},
                                                        {SYS_lsetxattr, "setxattr"},
                                                        {SYS_fsetxattr, "setxattr"},
                                                        {SYS_removexattr, "removexattr"},
                                                        {SYS_lremovexattr, "removexattr"},
                                                        {SYS_fremovexattr, "removexattr"},
                                                        {SYS_mknod, "mknod"},
                                                        {SYS_mknodat, "mknod"}};

// What these submit is done when a completion says so, and not when they return.
const std::map<std::int64_t, std::string> kSubmissions{{SYS_io_submit, "io_submit"},
                                                       {SYS_io_uring_enter, "io_uring_enter"}};

// The number that the text starts with, or zero.
std::int64_t leading_number(std::string_view text, int base = 10) {
  std::int64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number, base);
  return number;
}

std::string_view after(std::string_view text, std::string_view label) {
  const std::size_t at = text.find(label);
  return at == std::string_view::npos ? std::string_view() : text.substr(at + label.size());
}

// Where " [012] " starts, or npos. A process can have brackets in its name, but that has at most 15 letters,
// and the kernel pads it to 16.
std::size_t processor_in(std::string_view text) {
  constexpr std::size_t kLongestName = 15;
  for (std::size_t at = text.find(" [", kLongestName); at != std::string_view::npos;
       at = text.find(" [", at + 1)) {
    const std::size_t end = text.find_first_not_of("0123456789", at + 2);
    if (end != std::string_view::npos && end >= at + 5 && text[end] == ']') return at;
  }
  return std::string_view::npos;
}

// "     process-123     [000]  4.567890: event: fields".
struct Line {
  Line(std::string_view text, std::size_t processor) {
    const std::string_view task = trimmed(text.substr(0, processor));
    process = task.substr(0, task.rfind('-'));
    thread = leading_number(task.substr(std::min(process.size() + 1, task.size())));
    const std::string_view rest = after(text.substr(processor), ": ");
    event = rest.substr(0, rest.find(':'));
    fields = after(rest, ":");
  }

  std::int64_t number(const std::string& name) const {
    return leading_number(after(fields, " " + name + "="));
  }
  // A name ends at the quote before the next field, or at the line's end.
  std::string_view name(const std::string& prefix, int level) const {
    const std::string_view text = after(fields, fmt::format(" {}n{}=\"", prefix, level));
    const std::size_t end =
        level < 7 ? text.find(fmt::format("\" {}n{}=", prefix, level + 1)) : text.find('"');
    return text.substr(0, end);
  }

  std::string_view process;
  std::int64_t thread = 0;
  std::string_view event;
  std::string_view fields;
};

class TraceReader {
 public:
  explicit TraceReader(IoView log) : log_(log), unclaimed_bytes_(log.size()) {
    std::ranges::transform(log, unclaimed_bytes_.begin(), [](const IoRecord& record) {
      return std::max<std::uint64_t>(record.extent.length_bytes, 1);
    });
  }

  // "ID PARENT MAJOR:MINOR ROOT PLACE ... OPTIONS". The kernel's own device numbers have 20 bits for the
  // minor one.
  void add_mount(const Strings& words) {
    if (words.size() < 5 || !words[4].starts_with("/mnt/")) return;
    const auto device =
        static_cast<std::uint64_t>(leading_number(words[2])) << 20 | leading_number(after(words[2], ":"));
    std::string place = words[4] + "/";
    if (place.starts_with(kMountPoint + "/")) place.erase(0, kMountPoint.size() + 1);
    places_.emplace(device, place);
    const Strings options = split(words.back(), ",");
    if (std::ranges::count(options, "sync") > 0) syncs_everything_.insert(device);
    if (std::ranges::count(options, "dirsync") > 0) syncs_names_.insert(device);
  }

  void add(const Line& line) {
    ++lines_;
    if (line.event == "block_rq_issue") return add_request(line);
    if (line.event == "tracing_mark_write") return add_mark(line);
    if (line.event == "sys_exit") return end_call(line);
    Call& call = calls_.try_emplace(line.thread, Call{.io_begin = io_, .began = lines_, .round = round_})
                     .first->second;
    if (line.event == "sys_enter") {
      call.arguments = split(after(line.fields, "("), ", )");
    } else {
      call.probes.push_back(line);
    }
  }

  // A thread of the kernel's, such as a worker of io_uring, passes the probes and never returns from a call.
  void add_unfinished_calls() {
    for (const auto& [thread, call] : calls_) {
      for (const Line& probe : call.probes) {
        Act act = act_of(probe, call, {.process = std::string(probe.process), .round = call.round});
        if (act.kind != Act::Kind::sync) continue;
        act.kind = Act::Kind::in_background;
        act.name = "sync in the background";
        act.io_begin = act.io_end = call.io_begin;
        act.began = act.ended = call.began;
        activity.acts.insert(std::ranges::upper_bound(activity.acts, act.ended, {}, &Act::ended), act);
        break;
      }
    }
  }

  std::size_t lines() const { return lines_; }

  Activity activity;

 private:
  // One that has not returned yet.
  struct Call {
    std::size_t io_begin = 0;
    std::size_t began = 0;
    int round = 0;
    Strings arguments;
    std::vector<Line> probes;

    std::int64_t argument(std::size_t index, std::int64_t otherwise) const {
      // An offset of -1 stands for the file's position.
      if (index >= arguments.size() || arguments[index] == "ffffffffffffffff") return otherwise;
      return leading_number(arguments[index], 16);
    }
  };

  // "MAJOR,MINOR KINDS BYTES () SECTOR + SECTORS". QEMU may have joined several into one request of the log.
  // The guest's first disk has its tools, and each has 16 minor numbers.
  void add_request(const Line& line) {
    constexpr std::size_t kFarthestAhead = 256;
    const Strings words = split(line.fields, " ,");
    if (words.size() < 8) return;
    const Extent extent{static_cast<std::size_t>(leading_number(words[1]) / 16 - 1),
                        static_cast<std::uint64_t>(leading_number(words[5])) * kDiskSectorBytes,
                        static_cast<std::uint64_t>(leading_number(words[7])) * kDiskSectorBytes};
    const auto kind = extent.length_bytes == 0        ? IoRecord::Kind::flush
                      : contains_any(words[2], {"W"}) ? IoRecord::Kind::write
                                                      : IoRecord::Kind::read;
    for (std::size_t place = io_ - std::min(io_, kFarthestAhead);
         place < std::min(log_.size(), io_ + kFarthestAhead); ++place) {
      const IoRecord& record = log_[place];
      if (record.kind != kind || record.extent.disk != extent.disk || unclaimed_bytes_[place] == 0 ||
          (kind != IoRecord::Kind::flush && !record.extent.overlaps(extent)))
        continue;
      unclaimed_bytes_[place] -= std::clamp<std::uint64_t>(extent.length_bytes, 1, unclaimed_bytes_[place]);
      activity.senders.try_emplace(place, Sender{std::string(line.process), contains_any(words[2], {"M"})});
      io_ = std::max(io_, place + 1);
      return;
    }
  }

  void add_mark(const Line& line) {
    const Strings words = split(line.fields, " ");
    if (words.size() != 2) return;
    const auto kind = words[0] == "begin"    ? Act::Kind::round_begun
                      : words[0] == "failed" ? Act::Kind::round_failed
                                             : Act::Kind::round_acknowledged;
    const auto round = static_cast<int>(leading_number(words[1]));
    activity.acts.push_back(
        {.kind = kind, .round = round, .io_begin = io_, .io_end = io_, .began = lines_, .ended = lines_});
    round_ = kind == Act::Kind::round_begun ? round : 0;
  }

  // The root's name is "/".
  std::string path_in(const Line& probe, const std::string& prefix) const {
    Strings names;
    while (names.size() < 8 && probe.name(prefix, static_cast<int>(names.size())) != "/")
      names.emplace_back(probe.name(prefix, static_cast<int>(names.size())));
    if (names.size() == 8) names.emplace_back("...");
    std::ranges::reverse(names);
    const auto place = places_.find(probe.number("device"));
    const std::string path = (place != places_.end() ? place->second : "") + joined(names, "/");
    return path.empty() || path.ends_with('/') ? path + "." : path;
  }

  static Act::Kind kind_of(const Line& probe, const Act& act) {
    constexpr std::int64_t kMayWrite = 2;
    const std::string_view event = probe.event;
    if (event.starts_with("sync")) return Act::Kind::sync;
    if (event.starts_with("truncate")) return Act::Kind::truncate;
    if (event == "create" || event == "mkdir" || event == "symlink") return Act::Kind::create;
    if (event == "unlink" || event == "rmdir") return Act::Kind::remove;
    if (event == "rename") return Act::Kind::rename;
    if (event == "link") return Act::Kind::link;
    if (event == "access" && (probe.number("mask") & kMayWrite) != 0)
      return act.name == "fallocate" || act.name == "ioctl" ? Act::Kind::other_change : Act::Kind::write;
    if (event == "map" && (probe.number("protection") & PROT_WRITE) != 0 &&
        (probe.number("sharing") & MAP_SHARED) != 0)
      return Act::Kind::map;
    return Act::Kind::other;
  }

  Act act_of(const Line& probe, const Call& call, Act act) const {
    const std::uint64_t device = probe.number("device");
    act.kind = kind_of(probe, act);
    act.path = path_in(probe, "");
    act.file = {device, probe.number("inode")};
    act.folder = {device, probe.number("folder")};
    const std::int64_t flags = probe.number("flags");
    const std::int64_t size_bytes = probe.number("size");
    if (act.kind == Act::Kind::create) act.file = {};
    if (act.kind == Act::Kind::rename || act.kind == Act::Kind::link) {
      act.new_path = path_in(probe, "new_");
      act.folder.second = probe.number("new_folder");
    }
    const std::int64_t call_flags = act.name == "pwritev2" ? call.argument(5, 0) : 0;
    if (probe.event == "access" && act.name != "getdents" && act.kind != Act::Kind::other_change)
      act.offset = act.kind == Act::Kind::write && ((flags & O_APPEND) != 0 || (call_flags & RWF_APPEND) != 0)
                       ? size_bytes
                       : call.argument(3, probe.number("position"));
    if (act.kind == Act::Kind::write) {
      act.overwrites = act.offset < size_bytes;
      act.is_synchronous = (flags & O_DSYNC) != 0 || (call_flags & (RWF_DSYNC | RWF_SYNC)) != 0;
    }
    if (is_traced_change(act) && syncs_everything_.contains(device)) act.is_synchronous = true;
    if (changes_names(act) && syncs_names_.contains(device)) act.is_synchronous = true;
    if (act.kind == Act::Kind::truncate) act.overwrites = call.argument(1, 0) < size_bytes;
    return act;
  }

  // One call can pass several probes. An open may create or truncate, and a write may sync.
  void add_acts(const Call& call, const Act& common) {
    std::vector<Act>& acts = activity.acts;
    const std::size_t first = acts.size();
    for (const Line& probe : call.probes) {
      const Act act = act_of(probe, call, common);
      Act* last = acts.size() > first && acts.back().path == act.path ? &acts.back() : nullptr;
      if (last == nullptr) {
        acts.push_back(act);
      } else if (last->kind == Act::Kind::create && probe.event == "open") {
        // The hook is asked before the kernel knows whether the file exists.
        constexpr std::int64_t kCreated = 0x100000;  // FMODE_CREATED.
        const bool is_synchronous = last->is_synchronous;
        *last = act;
        if ((probe.number("mode") & kCreated) == 0) continue;
        last->kind = Act::Kind::create;
        last->is_synchronous = is_synchronous;
      } else if (last->kind == Act::Kind::other && act.kind != Act::Kind::other) {
        *last = act;
      } else if (act.kind == Act::Kind::sync && last->kind != Act::Kind::sync) {
        last->is_synchronous = true;
      }
    }
  }

  // "NR 18 = 4096". A call that fails before it reaches a file has no path.
  void end_call(const Line& line) {
    auto entry = calls_.extract(line.thread);
    const std::int64_t number = leading_number(after(line.fields, "NR "));
    const auto known = kCallNames.find(number);
    Act act{.kind = Act::Kind::other,
            .name = known != kCallNames.end() ? known->second : fmt::format("system call {}", number),
            .process = std::string(line.process),
            .round = round_,
            .io_begin = entry ? entry.mapped().io_begin : io_,
            .io_end = io_,
            .began = entry ? entry.mapped().began : lines_,
            .ended = lines_,
            .result = leading_number(after(line.fields, "= "))};
    act.has_seen_a_flush = std::ranges::count(log_.subspan(act.io_begin, act.io_end - act.io_begin),
                                              IoRecord::Kind::flush, &IoRecord::kind) > 0;
    if (number == SYS_sync || number == SYS_syncfs) act.kind = Act::Kind::sync_all;
    if (kOtherChanges.contains(number) && act.result >= 0) {
      act.kind = Act::Kind::other_change;
      act.name = kOtherChanges.at(number);
      act.is_synchronous = !syncs_everything_.empty();
    }
    if (kSubmissions.contains(number)) {
      act.kind = Act::Kind::in_background;
      act.name = kSubmissions.at(number);
    }
    if (entry && !entry.mapped().probes.empty() && act.kind == Act::Kind::other)
      return add_acts(entry.mapped(), act);
    if (act.kind != Act::Kind::other || act.result == -EIO || act.result == -EUCLEAN ||
        act.result == -EBADMSG || act.result == -EBADE)
      activity.acts.push_back(act);
  }

  IoView log_;
  std::vector<std::uint64_t> unclaimed_bytes_;  // Of each request of the log.
  std::size_t io_ = 0;                          // How many of those the guest has sent by now.
  std::size_t lines_ = 0;
  int round_ = 0;
  // The devices that are mounted with the option sync, and with dirsync.
  std::set<std::uint64_t> syncs_everything_;
  std::set<std::uint64_t> syncs_names_;
  std::map<std::uint64_t, std::string> places_;  // What each device's paths start with.
  std::map<std::int64_t, Call> calls_;           // By thread.
};

}  // namespace

// The trace's heading says how many of the entries that were written it still has. A line that is no
// entry is the rest of one, which a newline in a name has broken.
Activity read_trace(std::string_view text, IoView log) {
  TraceReader reader(log);
  const std::string_view counts = after(text, "# entries-in-buffer/entries-written: ");
  bool is_past_mounts = false;
  bool is_legible = true;
  const Strings lines = split(text, "\n");
  for (const std::string& line : lines) {
    is_past_mounts = is_past_mounts || line.starts_with('#');
    if (!is_past_mounts) reader.add_mount(split(line, " "));
    if (!is_past_mounts || line.starts_with('#')) continue;
    const std::size_t processor = processor_in(line);
    is_legible = is_legible && processor != std::string_view::npos;
    if (processor != std::string_view::npos) reader.add(Line(line, processor));
  }
  reader.add_unfinished_calls();
  const std::int64_t written = leading_number(after(counts, "/"));
  reader.activity.is_traced = is_legible && !counts.empty() && leading_number(counts) == written &&
                              std::cmp_greater_equal(reader.lines(), written);
  return std::move(reader.activity);
}

}  // namespace rotlab
