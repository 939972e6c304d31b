#include "harness/session/session.hpp"

#include "harness/guest/disk_progress.hpp"

#include <algorithm>

#include "common/hash.hpp"

namespace rotlab {
namespace {

constexpr std::size_t kMostMismatchesKept = 32;

Actor actor_in(Phase phase) {
  if (phase == Phase::workload) return Actor::workload;
  return phase == Phase::flush ? Actor::flush : Actor::audit;
}

}  // namespace

void Session::begin_step(int number) {
  step_ = number;
  all_succeeded_ = true;
}

bool Session::has_written_since(std::size_t moment) const {
  return std::ranges::any_of(IoView(guest_.shim().log()).subspan(moment), [](const IoRecord& request) {
    return request.kind == IoRecord::Kind::write && request.result == kDone;
  });
}

void Session::excuse_from(std::size_t event) {
  for (Event& each : std::span(record_.events).subspan(event))
    each.excused = each.excused || each.action.status == Status::failed;
}

Event& Session::ask_and_record(const Request& request, Actor actor, const Check& check) {
  const std::uint64_t key = hash_number(to_text(request.body));
  DiskProgress disks(guest_.shim().log());
  running_ = {.name = request.name, .actor = actor};
  const Answer answer = ask(guest_, request, request.patience.value_or(pace_.patience_for(key)) + slowdown_,
                            [&] { return step_ && disks.has_advanced(); });
  alive_ = answer.kind == Answer::Kind::reply;
  if (answer.kind == Answer::Kind::crash)
    record_.messages.push_back({.phase = phase_,
                                .kind = Message::Kind::crash,
                                .signature = answer.signature,
                                .text = answer.reply.broken});

  Event event{.action = action_of(request, answer),
              .request = key,
              .io_end = moment(),
              .longest_silence = answer.longest_silence};
  event.action.phase = phase_;
  event.action.actor = actor;
  event.action.step = step_.value_or(0);
  if (check) check(answer.reply, event);
  // Wrong data outranks a loss, so it must be among what is kept.
  std::vector<Mismatch>& mismatches = event.action.mismatches;
  std::stable_partition(mismatches.begin(), mismatches.end(),
                        [](const Mismatch& mismatch) { return !mismatch.loss; });
  mismatches.resize(std::min(mismatches.size(), kMostMismatchesKept));
  return record_.events.emplace_back(std::move(event));
}

bool Session::perform(const Request& request, const Check& check, Purpose purpose) {
  if (!alive_) return false;
  Event& event = ask_and_record(request, actor_in(phase_), check);
  event.purpose = purpose;
  all_succeeded_ =
      all_succeeded_ && (event.action.status == Status::ok || (purpose == Purpose::service && alive_));
  return event.action.status == Status::ok;
}

bool Session::perform_all(const Script& script, const Check& check, Purpose purpose) {
  return std::ranges::all_of(script,
                             [&](const Request& request) { return perform(request, check, purpose); });
}

std::optional<std::string> Session::query(const Request& request) {
  if (!alive_) return std::nullopt;
  std::string output;
  Action& action = ask_and_record(request, Actor::query, [&](const Reply& reply, Event&) {
                     output = reply.output;
                   }).action;
  // The phase "workload" has the workload's actions alone.
  action.phase = std::max(action.phase, Phase::flush);
  if (action.status != Status::ok) return std::nullopt;
  action.output.clear();
  return output;
}

}  // namespace rotlab
