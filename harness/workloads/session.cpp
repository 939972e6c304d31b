#include "harness/workloads/session.hpp"

#include <fmt/core.h>

#include <cstring>

#include "harness/verdict/tree_oracle.hpp"
#include "harness/workloads/tree_requests.hpp"

namespace rotlab {
namespace {

// ZFS may leave a call waiting for its next transaction group, which comes every five seconds.
constexpr Seconds kLeastPatience{7};
constexpr double kPatienceFactor = 10;
constexpr Seconds kControlPatience{600};
constexpr std::size_t kMostOutputBytesKept = 4096;
constexpr std::size_t kMostMismatchesKept = 32;

// The agent reports a death by signal as the shell does.
bool died_of_signal(int status) { return status > 128 && status <= 128 + 64; }

std::vector<Sighting> sightings_in(const Answer& answer) {
  auto sightings = answer.reply.value("sightings", std::vector<Sighting>());
  for (Sighting& sighting : sightings) sighting.path = relative_path(sighting.path);
  return sightings;
}

}  // namespace

void record_answer(const Answer& answer, Action& step) {
  if (answer.kind == Answer::Kind::crash) {
    step.status = Status::crash;
    step.output = answer.signature;
  } else if (answer.kind == Answer::Kind::hang) {
    step.status = Status::hang;
  } else if (answer.reply.contains("errno")) {
    record_failure(step, answer.reply["errno"], answer.reply.value("call", ""));
  } else {
    step.output = answer.reply.value("output", "").substr(0, kMostOutputBytesKept);
    if (answer.reply.value("status", 0) == 0) return;
    step.status = Status::failed;
    const int status = answer.reply["status"];
    if (const char* signal = died_of_signal(status) ? ::sigabbrev_np(status - 128) : nullptr) {
      step.output = fmt::format("the program died of SIG{}\n{}", signal, step.output);
    }
    if (step.output.empty()) step.output = fmt::format("exit status {}", status);
  }
}

Json ask_without_fault(Guest& guest, const Request& request) {
  // Filling a large working set under emulation is slow, and shows no progress.
  constexpr Seconds kPreparationPatience{1800};
  Answer answer = guest.ask(request.body, kPreparationPatience);
  Action step{.status = Status::ok};
  record_answer(answer, step);
  if (step.status == Status::ok) return std::move(answer.reply);
  const std::string cause = step.error.empty() ? last_lines(step.output, 5) : step.error;
  throw HarnessError(fmt::format("{} in the guest: {}: {}\n{}", name_of(step.status), request.name, cause,
                                 last_lines(guest.console(), 5)));
}

void record_failure(Action& step, int error, const std::string& call) {
  if (step.status != Status::ok) return;
  const char* name = ::strerrorname_np(error);
  step.status = Status::failed;
  step.error = name != nullptr ? name : fmt::format("E{}", error);
  step.output = call;
}

Session::Session(Guest& guest, const Target& target, Standing standing, std::vector<ProbeTree> trees,
                 const Baseline* control)
    : guest_(guest),
      target_(target),
      standing_(standing),
      promises_{0, std::move(trees)},
      history_{promises_},
      control_(control) {}

void Session::begin_audit() {
  begin(Phase::audit);
  standing_ = Standing::detached;
  alive_ = true;
  slowdown_ = {};
}

// A step that the control did not need gets the time of its slowest.
Seconds Session::patience_for(const std::string& name) const {
  if (control_ == nullptr) return kControlPatience;
  Seconds slowest{0};
  for (const auto& [other, silence] : control_->pace) slowest = std::max(slowest, silence);
  return kLeastPatience + slowdown_ +
         kPatienceFactor * (control_->pace.contains(name) ? control_->pace.at(name) : slowest);
}

bool Session::perform(const Request& request, const Check& check) {
  if (!alive_) return false;
  const Answer answer = guest_.ask(request.body, patience_for(request.name));
  alive_ = answer.kind == Answer::Kind::reply;
  learned_.pace[request.name] = std::max(learned_.pace[request.name], answer.longest_silence);
  Action step{
      .phase = phase_, .name = request.name, .status = Status::ok, .seconds = answer.duration.count()};
  record_answer(answer, step);
  if (check) check(answer, step);
  // Wrong data outranks a loss, so it must be among what is kept.
  std::stable_partition(step.mismatches.begin(), step.mismatches.end(),
                        [](const Mismatch& mismatch) { return !mismatch.loss; });
  step.mismatches.resize(std::min(step.mismatches.size(), kMostMismatchesKept));
  return steps_.emplace_back(std::move(step)).status == Status::ok;
}

bool Session::perform(const Script& script) {
  return std::ranges::all_of(script, [&](const Request& request) { return perform(request); });
}

// A call that failed may have had its effect all the same.
bool Session::change(const Request& request, const std::function<void(ProbeTree&)>& effect) {
  promises_.trees.push_back(promises_.trees.back());
  effect(promises_.trees.back());
  add_to_history();
  last_change_failed_ = !perform(request);
  return !last_change_failed_;
}

void Session::acknowledge() {
  promises_.trees.erase(promises_.trees.begin(), promises_.trees.end() - (last_change_failed_ ? 2 : 1));
  add_to_history();
}

void Session::note_rounds(int done, int begun) {
  promises_.rounds_done = done;
  promises_.rounds_begun = begun;
  add_to_history();
}

void Session::add_to_history() {
  promises_.log_size = guest_.shim().log().size();
  history_.push_back(promises_);
}

void Session::follow_power_cut(const Promises& promises, std::optional<std::size_t> lost_disk) {
  promises_ = promises;
  power_cut_ = true;
  lost_disk_ = lost_disk;
}

bool Session::expect(const Request& request, const std::string& key, const Json& wanted) {
  return perform(request, [&](const Answer& answer, Action& step) {
    const Json returned = answer.reply.value(key, Json());
    if (step.status != Status::ok || returned == wanted) return;
    step.mismatches.push_back(
        {"result", "it is wrong", to_text(wanted), to_text(returned).substr(0, kMostOutputBytesKept)});
  });
}

// A mounted file system must show every change. Only the audit may meet an older tree.
void Session::compare_sightings(const Answer& answer, Action& step, bool missing_is_loss) const {
  const PossibleTrees possible =
      phase_ != Phase::workload ? PossibleTrees(promises_.trees) : PossibleTrees(promises_.trees).last(1);
  for (const Sighting& sighting : sightings_in(answer)) {
    const bool absent = sighting.error == ENOENT && !sighting.has_attributes;
    const bool should_exist = possible.back().find(sighting.path) != nullptr;
    if (sighting.error != 0 && !(absent && (missing_is_loss || !should_exist))) {
      record_failure(step, sighting.error, sighting.call + " " + sighting.path);
      if (absent) continue;
    }
    step.mismatches = step.mismatches + compare_sighting(sighting, possible, power_cut_);
  }
}

bool Session::look(const Request& request) {
  return perform(request,
                 [&](const Answer& answer, Action& step) { compare_sightings(answer, step, false); });
}

bool Session::verify_tree() {
  return perform(request::verify(promises_.trees), [&](const Answer& answer, Action& step) {
    compare_sightings(answer, step, true);
    files_lost_ = count_lost_files(sightings_in(answer), promises_.trees);
  });
}

bool Session::mount() {
  files_lost_ = count_lost_files({}, promises_.trees);
  if (standing_ == Standing::detached && lost_disk_) {
    if (perform(target_.mount_without(*lost_disk_))) standing_ = Standing::mounted;
    return standing_ == Standing::mounted;
  }
  if (standing_ == Standing::detached && !perform(target_.attach())) return false;
  standing_ = Standing::attached;
  if (perform(target_.mount())) standing_ = Standing::mounted;
  return standing_ == Standing::mounted;
}

bool Session::unmount() {
  if (perform(request::unmount())) note_unmounted();
  return standing_ != Standing::mounted;
}

bool Session::commit() {
  const bool done = perform(target_.commit());
  if (done) acknowledge();
  return done;
}

std::optional<CheckerResult> Session::check() {
  struct Died {};
  const RunTool run = [&](const Request& request) {
    ToolResult result;
    perform(request, [&](const Answer& answer, Action& step) {
      result = {answer.reply.contains("errno") ? 127 : answer.reply.value("status", 0),
                answer.reply.value("output", "")};
      if (answer.reply.contains("status") && !died_of_signal(result.status)) step.status = Status::ok;
    });
    if (!alive_ || died_of_signal(result.status)) throw Died();
    if (result.status == 0 && request.unmounts) note_unmounted();
    return result;
  };
  std::optional<CheckerResult> result;
  try {
    result = target_.check(run, standing_ == Standing::mounted);
  } catch (const Died&) {
    result = CheckerResult::crashed;
  }
  if (phase_ == Phase::workload) scrub_result_ = result;
  return result;
}

bool Session::flush() {
  begin(Phase::flush);
  const bool done =
      standing_ != Standing::detached && alive_ && perform(target_.flush(standing_ == Standing::mounted));
  if (done) acknowledge();
  return done;
}

}  // namespace rotlab
