#include "harness/verdict/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "common/text.hpp"

namespace rotlab {
namespace {

using StepTest = std::function<bool(const Action&)>;

StepTest has_status(Status status) {
  return [=](const Action& step) { return step.status == status; };
}

StepTest has_mismatch(bool loss) {
  return [=](const Action& step) { return std::ranges::count(step.mismatches, loss, &Mismatch::loss) > 0; };
}

// The errors by which Linux's file systems say that they found damage. It can be the only sign: ZFS files no
// event for a block that it met while prefetching.
bool reports_damage(const Action& step) {
  return step.phase == Phase::workload &&
         (step.error == "EIO" || step.error == "EBADMSG" || step.error == "EUCLEAN" || step.error == "EBADE");
}

std::string mention(const Action& step) {
  return step.phase == Phase::workload ? step.name
                                       : fmt::format("{} in the {}", step.name, name_of(step.phase));
}

std::string describe_mismatch(const Action& step, bool loss) {
  const Mismatch& mismatch = *std::ranges::find(step.mismatches, loss, &Mismatch::loss);
  return fmt::format("{}: {}: {}", mention(step), mismatch.path, mismatch.what);
}

std::string describe_coping(const Observations& seen) {
  Strings signs;
  if (seen.complained) signs.emplace_back("reported the fault");
  if (seen.evidence.twin_read) signs.emplace_back("read another copy");
  if (seen.evidence.retried) signs.emplace_back("tried again");
  if (seen.evidence.repaired) signs.emplace_back("repaired the damage");
  return joined(signs, ", ");
}

class Judge {
 public:
  explicit Judge(const Observations& seen) : seen_(seen) {}

  // The first step that passes the test, among those that count towards the outcome.
  const Action* first(const StepTest& test) const {
    const auto found = std::ranges::find_if(seen_.steps, [&](const Action& step) {
      const bool counts =
          step.phase == Phase::workload || (seen_.harm == Harm::later && step.phase != Phase::checker);
      return counts && test(step);
    });
    return found == seen_.steps.end() ? nullptr : &*found;
  }

  bool found_wrong_data(Phase in_phase) const {
    return std::ranges::any_of(
        seen_.steps, [&](const Action& step) { return step.phase == in_phase && !step.mismatches.empty(); });
  }

  std::pair<Outcome, std::string> decide() const {
    const Action* failed = first(has_status(Status::failed));
    if (const Action* step = first(has_mismatch(false)))
      return {Outcome::bad_data, describe_mismatch(*step, false)};
    if (const Action* step = first(has_mismatch(true)); step != nullptr && failed == nullptr) {
      return {Outcome::data_loss, describe_mismatch(*step, true)};
    }
    if (const Action* step = first(has_status(Status::crash)))
      return {Outcome::crash, mention(*step) + ": " + step->output};
    if (const Action* step = first(has_status(Status::hang)))
      return {Outcome::hang, mention(*step) + " made no progress"};
    if (failed != nullptr) {
      const std::string_view output = trimmed(failed->output);
      const std::string_view cause =
          failed->error.empty() ? output.substr(0, output.find('\n')) : failed->error;
      return {Outcome::error, fmt::format("{} failed: {}", mention(*failed), cause)};
    }
    if (!seen_.evidence.reached)
      return {Outcome::not_reached, "all results were right, and no fault was met"};
    if (const std::string coping = describe_coping(seen_); !coping.empty()) {
      return {Outcome::recovered, "all results were right, and the file system " + coping};
    }
    return {Outcome::masked, "all results were right, and nothing shows that the fault was noticed"};
  }

 private:
  const Observations& seen_;
};

}  // namespace

TrialResult judge(const Observations& seen) {
  const Judge rules(seen);
  TrialResult result{.reached = seen.evidence.reached,
                     .repaired = seen.evidence.repaired,
                     .read_bad = rules.found_wrong_data(Phase::workload),
                     .mountable = seen.mountable,
                     .in_memory = seen.evidence.in_memory,
                     .checker = seen.checker,
                     .steps = seen.steps};
  std::tie(result.outcome, result.reason) = rules.decide();
  result.detected =
      seen.evidence.reached && (!describe_coping(seen).empty() || rules.first(reports_damage) != nullptr);
  if (seen.mountable.value_or(false)) result.persisted = rules.found_wrong_data(Phase::audit);
  const Action* crash = rules.first(has_status(Status::crash));
  result.crashed = crash != nullptr || rules.first(has_status(Status::hang)) != nullptr;
  if (crash != nullptr) result.signature = crash->output;
  if (const Action* step = rules.first([](const Action& any) { return !any.error.empty(); }))
    result.error = step->error;
  return result;
}

}  // namespace rotlab
