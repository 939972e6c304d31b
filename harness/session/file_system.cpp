#include "harness/session/file_system.hpp"
#include "harness/guest/console.hpp"

namespace rotlab {
namespace {

// Ends a target's check from within.
struct CheckerEnded {
  std::optional<CheckerResult> result;
};

// The shell's statuses for a program that it cannot run, and for one that it cannot find.
bool never_started(int status) { return status == 126 || status == 127; }

}  // namespace

bool FileSystem::attach(const Session::Check& check, Purpose purpose) {
  if (state_ == MountState::detached && session_.perform_all(target_.attach(), check, purpose))
    state_ = MountState::attached;
  return state_ != MountState::detached;
}

bool FileSystem::is_a_matter_of_course(const Rung& rung) const {
  const auto& used = session_.record().rung;
  if (used && rung.kind <= used->first) return true;
  if (disks_out_.empty()) return false;
  return rung.kind == RungKind::degraded ||
         (is_forced_ && !rung.read_only &&
          (rung.kind == RungKind::without_log || rung.kind == RungKind::forced));
}

void FileSystem::note_rung(const Rung& rung) {
  auto& harshest = session_.record().rung;
  if (!harshest || harshest->first < rung.kind) harshest = {rung.kind, rung.command};
}

// Each rung gets a fresh guest, so that it meets nothing that a failed one has left half assembled.
bool FileSystem::climb(const Session::Check& check, bool every_rung) {
  if (state_ == MountState::mounted) return true;
  const std::size_t first_attempt = session_.record().events.size();
  const Script ordinary =
      stops_timers_ && session_.phase() == Phase::workload ? target_.mount_without_timers() : target_.mount();
  bool is_mounted = attach(check, Purpose::mount) && session_.perform_all(ordinary, check, Purpose::mount);

  for (const Rung& rung : is_mounted ? std::vector<Rung>() : target_.upkeep(disks_out_).ladder) {
    if (!every_rung && !is_a_matter_of_course(rung)) continue;
    restart_();
    const std::size_t start = session_.moment();
    is_mounted = session_.perform_all(rung.script, check, Purpose::mount);
    if (is_mounted) {
      session_.excuse_from(first_attempt);
      note_rung(rung);
      break;
    }
    if (rung.kind > RungKind::read_only && session_.has_written_since(start) &&
        (!failed_rung_ || failed_rung_->kind < rung.kind))
      failed_rung_ = rung;
  }
  if (!is_mounted) return false;
  if (failed_rung_) note_rung(*failed_rung_);
  note(MountState::mounted);
  return true;
}

bool FileSystem::mount(const Session::Check& check) { return climb(check, false); }
bool FileSystem::recover(const Session::Check& check) { return climb(check, true); }

bool FileSystem::perform(const Script& script) {
  return std::ranges::all_of(script, [&](const Request& request) {
    if (!session_.perform(request)) return false;
    if (request.unmounts) state_ = MountState::attached;
    if (request.body.at("op") == "mount") note(MountState::mounted);
    return true;
  });
}

bool FileSystem::unmount() {
  if (session_.perform(request::unmount())) state_ = MountState::attached;
  return state_ != MountState::mounted;
}

bool FileSystem::flush() {
  return state_ != MountState::detached && session_.alive() &&
         session_.perform_all(target_.flush(state_ == MountState::mounted));
}

std::optional<CheckerResult> FileSystem::check(CheckerRun::Kind kind) {
  if (!disks_out_.empty()) return scrub();
  const bool mounted = state_ == MountState::mounted;
  return run_checker(kind, [&](const RunTool& run) {
    return was_cut_ && !is_damaged_ ? target_.check_after_cut(run, mounted) : target_.check(run, mounted);
  });
}

void FileSystem::repair_and_check() {
  run_checker(CheckerRun::Kind::after_repair, [&](const RunTool& run) {
    target_.repair(run);
    return target_.check(run, false);
  });
}

std::optional<CheckerResult> FileSystem::scrub() {
  const Upkeep upkeep = target_.upkeep(disks_out_);
  return upkeep.scrub && state_ == MountState::mounted ? run_checker(CheckerRun::Kind::scrub, upkeep.scrub)
                                                       : std::nullopt;
}

// A scrub that refuses a stack with disks out was not meant to run, and leaves no record.
std::optional<CheckerResult> FileSystem::run_checker(
    CheckerRun::Kind kind, const std::function<std::optional<CheckerResult>(const RunTool&)>& checker) {
  constexpr std::size_t kMostLines = 1000;
  CheckerRun checked{.phase = session_.phase(), .kind = kind, .is_after_cut = was_cut_};
  bool tried = false;
  const RunTool run = [&](const Request& request) {
    tried = true;
    ToolResult tool;
    const bool ran = session_.perform(request, [&](const Reply& reply, Event& event) {
      tool = {reply.status.value_or(0), reply.output};
      if (event.action.status == Status::failed && reply.error == 0 && !died_of_signal(tool.status) &&
          !never_started(tool.status))
        event.action.status = Status::ok;
    });
    checked.has_failed_tool = checked.has_failed_tool || tool.status != 0;
    for (const std::string& line : split(tool.output, "\r\n")) {
      if (checked.lines.size() < kMostLines) checked.lines.push_back(without_numbers(trimmed(line)));
    }
    if (ran && request.unmounts) state_ = MountState::attached;
    if (ran) return tool;
    const bool died = died_of_signal(tool.status) || (!session_.alive() && !request.unmounts);
    throw CheckerEnded{died ? std::optional(CheckerResult::crashed) : std::nullopt};
  };

  try {
    if (session_.alive()) checked.result = checker(run);
  } catch (const CheckerEnded& ended) {
    checked.result = ended.result;
  }
  if (tried && (checked.result || disks_out_.empty())) session_.record().checker_runs.push_back(checked);
  return checked.result;
}

}  // namespace rotlab
