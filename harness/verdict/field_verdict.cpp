#include "harness/verdict/field_verdict.hpp"

#include "harness/verdict/aftermath.hpp"
#include "harness/verdict/harm.hpp"

namespace rotlab {
namespace {

// An error is no refusal by itself: a kernel that believes a wrong name says that the right one is missing.
KernelResponse response_in(const Record& record, const TrialResult& result) {
  const bool has_died = std::ranges::any_of(record.events, [](const Event& event) {
    return event.action.phase <= Phase::flush && ended_the_guest(event.action);
  });
  if (has_died) return KernelResponse::crashed;
  if (result.outcome == Outcome::bad_data) return KernelResponse::believed;
  return result.detected == true || result.mountable == false ? KernelResponse::refused
                                                              : KernelResponse::believed;
}

bool is_about_a_checksum(const Message& message, const Routine& routine) {
  return message.kind == Message::Kind::complaint && message.phase == Phase::workload &&
         !routine.has(message) && contains_any(lower_case(message.text), {"checksum", "crc", "csum"});
}

}  // namespace

void add_field_verdict(const Record& record, const Routine& routine, TrialResult& result) {
  const Event* first_look = nullptr;
  for (const Event& event : record.events) {
    if (event.action.phase != Phase::workload) continue;
    if (event.purpose == Purpose::mount && first_look == nullptr)
      result.mountable = event.action.status == Status::ok;
    if (first_look == nullptr && (event.purpose == Purpose::verify_tree || result.mountable == false))
      first_look = &event;
  }
  if (result.reached == true) result.kernel = response_in(record, result);
  result.injection["checksum_error"] = std::ranges::any_of(
      record.messages, [&](const Message& each) { return is_about_a_checksum(each, routine); });
  for (const CheckerRun& run : record.checker_runs) {
    if (run.kind == CheckerRun::Kind::after_repair) result.rechecked = run.result;
  }
  if (first_look != nullptr && !ended_the_guest(first_look->action))
    result.injection["lost_before_repair"] = first_look->lost_files;
  if (result.files_lost) result.injection["lost"] = last_look(record)->lost_files;
}

const Message* refusal_of_checksum(const Record& record) {
  for (const InjectionRecord& injection : record.injections) {
    for (const Message& message : record.messages) {
      const auto has = [&](const std::string& piece) { return contains_any(message.text, {piece}); };
      if (!injection.refusal.empty() && message.phase == Phase::workload && record.injections.size() == 1 &&
          std::ranges::all_of(injection.refusal, has))
        return &message;
    }
  }
  return nullptr;
}

}  // namespace rotlab
