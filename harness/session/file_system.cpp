#include "harness/session/file_system.hpp"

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

bool FileSystem::mount(const Session::Check& check) {
  if (state_ == MountState::mounted) return true;
  const bool forced = state_ == MountState::detached && lost_disk_;
  if (!forced && !attach(check, Purpose::mount)) return false;
  if (session_.perform_all(target_.mount(), check,
                           Purpose::mount))
    state_ = MountState::mounted;
  return state_ == MountState::mounted;
}

bool FileSystem::unmount() {
  if (session_.perform(request::unmount())) state_ = MountState::attached;
  return state_ != MountState::mounted;
}

bool FileSystem::flush() {
  return state_ != MountState::detached && session_.alive() &&
         session_.perform_all(target_.flush(state_ == MountState::mounted));
}

std::optional<CheckerResult> FileSystem::check(bool after_cut) {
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
    if (ran && request.unmounts) state_ = MountState::attached;
    if (ran) return tool;
    const bool died = died_of_signal(tool.status) || (!session_.alive() && !request.unmounts);
    throw CheckerEnded{died ? std::optional(CheckerResult::crashed) : std::nullopt};
  };

  std::optional<CheckerResult> result;
  try {
    const bool mounted = state_ == MountState::mounted;
    if (session_.alive())
      result = after_cut ? target_.check_after_cut(run, mounted) : target_.check(run, mounted);
  } catch (const CheckerEnded& ended) {
    result = ended.result;
  }
  if (tried) session_.record().checker_runs.push_back({.phase = session_.phase(), .result = result});
  return result;
}

}  // namespace rotlab
