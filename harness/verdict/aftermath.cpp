#include "harness/verdict/aftermath.hpp"

#include "harness/verdict/detection.hpp"
#include "harness/verdict/harm.hpp"

namespace rotlab {
namespace {

// ZFS writes "/mnt/fs/dir/file" or "tank/fs:/dir/file", and btrfs "(path: dir/file)". A bare word is no name:
// "other" is a file of the probe tree.
bool names_file(const Strings& lines, const std::string& path) {
  return std::ranges::any_of(lines, [&](const std::string& line) {
    return trimmed(line).ends_with("/fs/" + path) || trimmed(line).ends_with(":/" + path) ||
           contains_any(line, {"(path: " + path + ")"});
  });
}

// From the last look on, the audit checks an application's files, or a concurrent workload's.
LeftWith left_with(const Record& record, const Event& look, Outcome outcome) {
  bool wrong = outcome == Outcome::bad_data;
  bool missing = outcome == Outcome::data_loss;
  bool unreadable = false;
  bool stuck = false;
  for (const Event& event : std::span(&look, record.events.data() + record.events.size())) {
    const bool is_service = event.service.has_value();
    if (event.excused) continue;
    if (&event != &look && event.purpose != Purpose::application_check &&
        event.purpose != Purpose::own_files && !is_service)
      continue;
    for (const Mismatch& mismatch : event.action.mismatches) (mismatch.loss ? missing : wrong) = true;
    unreadable = unreadable || event.action.status == Status::failed;
    stuck = stuck || ended_the_guest(event.action);
  }
  if (wrong) return LeftWith::wrong_data;
  if (look.purpose == Purpose::mount) return LeftWith::unmountable;
  if (stuck) return LeftWith::stuck;
  if (unreadable) return LeftWith::files_lost;
  if (missing) return LeftWith::changes_lost;
  return look.lost_files.empty() ? LeftWith::nothing_lost : LeftWith::files_lost;
}

}  // namespace

const Event* last_look(const Record& record) {
  const auto last = std::find_if(record.events.rbegin(), record.events.rend(), [](const Event& event) {
    return event.action.phase >= Phase::audit &&
           (event.purpose == Purpose::mount || event.purpose == Purpose::verify_tree);
  });
  return last == record.events.rend() ? nullptr : &*last;
}

void add_aftermath(const Record& record, TrialResult& result) {
  Aftermath aftermath = record.aftermath.value();
  if (record.rung) aftermath.command = record.rung->second;
  for (const InjectionRecord& injection : record.injections) {
    const Evidence* evidence = evidence_by(injection, Phase::checker);
    if (evidence == nullptr || !evidence->reached) aftermath.not_met.push_back(injection.step);
  }
  if (const Event* look = last_look(record)) {
    result.left_with = left_with(record, *look, result.outcome);
    if (look->purpose == Purpose::mount || !ended_the_guest(look->action)) aftermath.lost = look->lost_files;
  }
  const Strings said = split(aftermath.account + "\n" + record.console, "\r\n");
  std::ranges::copy_if(aftermath.lost, std::back_inserter(aftermath.named),
                       [&](const std::string& path) { return names_file(said, path); });
  result.aftermath = aftermath;
}

}  // namespace rotlab
