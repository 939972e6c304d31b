#include "harness/guest/ask.hpp"

#include <fmt/core.h>

#include <atomic>
#include <cstring>

#include "common/cause.hpp"
#include "common/error.hpp"
#include "harness/guest/console.hpp"
#include "harness/guest/hang_watch.hpp"

namespace rotlab {
namespace {

constexpr Seconds kLookInterval{0.1};
constexpr std::size_t kMostFindingBytes = 16 << 20;
constexpr std::size_t kMostSyncedParts = 2 << 20;
constexpr std::size_t kMostOutputBytesKept = 4096;

// The wait for one reply.
class Wait {
 public:
  Wait(Guest& guest, std::uint64_t id) : guest_(guest), id_(id) {}

  Answer until_answered(Seconds patience, const std::function<bool()>& meanwhile) {
    Seconds last_progress{0};
    for (HangWatch watch(patience);;) {
      const std::size_t printed = guest_.console().size();
      const auto has_news = [&] { return take_messages() || ends_a_report(guest_.console(), printed); };
      guest_.wait(has_news, kLookInterval);
      if (auto signature = await_crash_report()) return crash(*signature);
      if (garbled_) return crash(std::string(kGarbledReply));
      if (replied_) return std::move(answer_);

      if (meanwhile && meanwhile()) progressed_ = true;
      if (guest_.has_reset()) {
        idle(kLookInterval / 5);
        return crash(await_crash_report().value_or("reset without a message"));
      }

      const Seconds now = guest_.elapsed();
      answer_.longest_silence = std::max(answer_.longest_silence, now - last_progress);
      if (std::exchange(progressed_, false)) last_progress = now;
      if (watch.confirms(now - last_progress, guest_.processor_time())) return hang_unless_late();
    }
  }

 private:
  void idle(Seconds time) {
    guest_.wait([] { return false; }, time);
  }

  // Whether the wait is over.
  bool take_messages() {
    while (!replied_ && !garbled_) {
      reader_.add(guest_.take_received());
      std::optional<MessageReader::Message> message = reader_.take();
      if (!message) return false;
      std::optional<Reply> reply = message->value ? parse_reply(std::move(*message->value)) : std::nullopt;
      if (!reply || reply->id != id_ || !reply->broken.empty()) {
        garbled_ = true;
        if (reply) answer_.reply.broken = reply->broken;
        break;
      }
      if (!reply->findings.empty()) finding_bytes_ += message->size_bytes;
      add_to_answer(std::move(*reply));
    }
    return true;
  }

  void add_to_answer(Reply reply) {
    progressed_ = true;
    replied_ = !reply.interim;
    std::vector<FilesetFinding> findings = std::move(answer_.reply.findings);
    if (finding_bytes_ <= kMostFindingBytes) findings = std::move(findings) + reply.findings;
    std::optional<SyncedParts> synced = std::move(answer_.reply.synced);
    if (reply.synced) {
      if (!synced) synced.emplace();
      for (const auto& [number, part] : *reply.synced) (*synced)[number] = part;
      garbled_ = synced->size() > kMostSyncedParts;
      if (reply.interim) guest_.send_receipt(encode_message(Json::object()));
    }
    if (replied_) answer_.reply = std::move(reply);
    answer_.reply.findings = std::move(findings);
    answer_.reply.synced = std::move(synced);
  }

  // A failed ZFS assertion only parks its thread, so the console is the one sign of it.
  std::optional<std::string> await_crash_report() {
    constexpr Seconds kReportPatience{3};
    std::optional<KernelReport> report = find_crash(guest_.console());
    if (!report) return std::nullopt;
    for (const Seconds start = guest_.elapsed();
         !report->complete && guest_.elapsed() - start < kReportPatience;) {
      idle(kLookInterval / 5);
      report = find_crash(guest_.console()).value_or(*report);
    }
    return report->signature;
  }

  Answer crash(std::string signature) {
    answer_.kind = Answer::Kind::crash;
    answer_.signature = std::move(signature);
    return std::move(answer_);
  }

  Answer hang_unless_late() {
    guest_.dump_blocked_tasks();
    take_messages();
    if (!replied_) answer_.kind = Answer::Kind::hang;
    return std::move(answer_);
  }

  Guest& guest_;
  std::uint64_t id_;
  MessageReader reader_;
  Answer answer_;
  std::size_t finding_bytes_ = 0;
  bool progressed_ = false;
  bool replied_ = false;
  bool garbled_ = false;
};

// The cause of a failure can be at either end.
std::string start_and_end(std::string text) {
  if (text.size() > kMostOutputBytesKept)
    text.replace(kMostOutputBytesKept / 2, text.size() - kMostOutputBytesKept, "\n[...]\n");
  return text;
}

std::string describe_exit(int status, const Answer& answer) {
  if (answer.ran_out_of_memory) return "the program was killed for lack of memory: raise its memory\n";
  const char* signal = died_of_signal(status) ? ::sigabbrev_np(status - 128) : nullptr;
  if (signal != nullptr) return fmt::format("the program died of SIG{}\n", signal);
  return answer.reply.output.empty() ? fmt::format("exit status {}", status) : "";
}

}  // namespace

Answer ask(Guest& guest, const Request& request, Seconds patience, const std::function<bool()>& meanwhile) {
  static std::atomic<std::uint64_t> requests = 0;
  const auto start = Clock::now();
  const std::size_t printed = guest.console().size();
  const std::uint64_t id = ++requests;
  Json message = request.body;
  message["id"] = id;
  guest.send(encode_message(message));
  Answer answer = Wait(guest, id).until_answered(patience, meanwhile);
  answer.ran_out_of_memory =
      guest.console().find("Out of memory: Killed process", printed) != std::string::npos;
  answer.duration = Clock::now() - start;
  return answer;
}

Action action_of(const Request& request, const Answer& answer) {
  Action action{.name = request.name, .seconds = answer.duration.count()};
  if (answer.kind == Answer::Kind::crash) {
    action.status = Status::crash;
    action.output = answer.signature;
  } else if (answer.kind == Answer::Kind::hang) {
    action.status = Status::hang;
  } else if (answer.reply.error != 0) {
    note_failure(action, answer.reply.error, answer.reply.call);
  } else if (const int status = answer.reply.status.value_or(0); status != 0) {
    action.status = Status::failed;
    action.output = describe_exit(status, answer) + start_and_end(answer.reply.output);
  } else {
    action.output = start_and_end(answer.reply.output);
  }
  return action;
}

void note_failure(Action& action, int error, const std::string& call) {
  if (action.status != Status::ok) return;
  action.status = Status::failed;
  action.error = errno_name(error);
  action.output = call;
}

Reply ask_without_fault(Guest& guest, const Request& request) {
  // Filling a large working set under emulation is slow, and shows no progress.
  constexpr Seconds kPreparationPatience{1800};
  Answer answer = ask(guest, request, kPreparationPatience);
  const Action action = action_of(request, answer);
  if (action.status == Status::ok) return std::move(answer.reply);
  std::string cause = action.error;
  if (cause.empty()) {
    cause = last_lines(action.output, 5) + answer.reply.broken;
    if (const std::string line = cause_in(answer.reply.output); !contains_any(cause, {line}))
      cause = line + "\n[...]\n" + cause;
  }
  throw HarnessError(fmt::format("{} in the guest: {}: {}\n{}", name_of(action.status), request.name, cause,
                                 last_lines(guest.console(), 5)));
}

}  // namespace rotlab
