#include "harness/explore/diagnosis.hpp"

#include <algorithm>

#include "common/lists.hpp"
#include "common/named.hpp"
#include "harness/explore/causes.hpp"
#include "harness/explore/one_program.hpp"
#include "harness/program/shrink.hpp"

namespace rotlab {
namespace {

// For a failure that comes and goes: the runs that each smaller program gets, and all of them together.
constexpr int kPatience = 10;
constexpr int kMostRepeatedRuns = 400;

// Among others, a program is in a directory that is not the root, and an unrelated fsync follows it. Either
// can be what brings a bug out.
std::vector<Program> ways_to_stand_alone(const Examination& failure) {
  const Program& program = failure.program;
  if (!failure.was_shared) return {program};
  Program followed = program;
  followed.run = followed.run + parse_operations("create z\nfsync z");
  Program below = moved_into(program, "p");
  below.run = below.run + parse_operations("create z\nfsync z");
  return {program, followed, below};
}

std::vector<Mismatch> mismatches_in(const TrialResult& result) {
  std::vector<Mismatch> mismatches;
  for (const Action& action : result.steps) {
    if (action.phase != Phase::checker) mismatches = std::move(mismatches) + action.mismatches;
    if (action.phase == Phase::workload && !action.error.empty() && mismatches.empty())
      mismatches.push_back(
          {action.name, "it failed", "success", action.error, false, std::string(rule::kCalls.name)});
  }
  return mismatches;
}

}  // namespace

Finding finding_from(const Examination& failure, const TrialSpec& spec) {
  const TrialResult& result = failure.result;
  const Rule* broken = find_named(kRules, result.rule);
  return {.promise = kPromise.of(spec.cell),
          .setup = text_of(failure.program.setup),
          .run = text_of(failure.program.run),
          .rule = result.rule,
          .outcome = result.outcome,
          .reason = result.reason,
          .mismatches = mismatches_in(result),
          .cut = failure.cut,
          .console = result.console,
          .ground = broken != nullptr ? ground_of(*broken, spec.target->guarantees()) : "",
          .shows = 1,
          .tries = 1};
}

Diagnosis::Diagnosis(Examiner& examiner, Examination failure, std::string symptom)
    : examiner_(examiner),
      failure_(std::move(failure)),
      symptom_(std::move(symptom)),
      cuts_{.within_calls =
                failure_.cut == CutKind::within_a_call ? std::max(kCutsWithinCalls, failure_.state + 1) : 0,
            .checker = needs_the_checker(symptom_)},
      shown_(failure_.was_shared ? as_one_program(failure_) : failure_) {}

// A program that the harness cannot run is passed over, unless that keeps happening.
bool Diagnosis::shows_once(const Program& program) {
  constexpr int kMostHarnessErrors = 3;
  const auto has_symptom = [&](const Examination& each) {
    return std::ranges::count(symptoms_of(each.result), symptom_) > 0;
  };
  const auto wanted = [&](const Examination& each) {
    if (each.has_failed() && !has_symptom(each)) examiner_.note_stray(each);
    return has_symptom(each);
  };
  Examination examination;
  try {
    examination = examiner_.alone(program, cuts_, wanted);
  } catch (const HarnessError&) {
    if (++harness_errors_ == kMostHarnessErrors) throw;
    return false;
  }
  const bool is_the_best = program == shown_.program;
  if (is_the_best) ++tries_;
  if (!has_symptom(examination)) return false;
  shows_ = is_the_best ? shows_ + 1 : 1;
  if (!is_the_best) tries_ = 1;
  shown_ = std::move(examination);
  // Once a cut at the end will do, the slow ones are left out.
  if (shown_.cut != CutKind::within_a_call) cuts_.within_calls = 0;
  return true;
}

bool Diagnosis::shows(const Program& program) {
  if (patience_ == 1) return shows_once(program);
  for (int run = 0; run < patience_ && repeated_runs_ < kMostRepeatedRuns; ++run) {
    repeated_runs_ += 1 + cuts_.within_calls;
    if (shows_once(program)) return true;
  }
  return false;
}

bool Diagnosis::shows_at_once() {
  return std::ranges::any_of(ways_to_stand_alone(failure_),
                             [&](const Program& way) { return shows_once(way); });
}

// The programs just before it are the likeliest to matter, and are far quicker to shrink than the whole run.
bool Diagnosis::shows_after_others() {
  const std::vector<Program>& earlier = failure_.earlier;
  for (std::size_t count = 1; count < earlier.size(); count *= 4) {
    const Examination part{.program = failure_.program,
                           .earlier = {earlier.end() - static_cast<std::ptrdiff_t>(count), earlier.end()}};
    if (shows_once(as_one_program(part).program)) return true;
  }
  return shows_once(as_one_program(failure_).program);
}

bool Diagnosis::shows_with_more_effort() {
  constexpr int kRunsForEachSharedRun = 5;
  needs_others_ = failure_.was_shared && shows_after_others();
  if (needs_others_) return true;
  patience_ = kPatience;
  for (int run = 1; run < kRunsForARareFailure; ++run) {
    if (shows_once(failure_.program)) return true;
    needs_others_ = failure_.was_shared && run % kRunsForEachSharedRun == 0 && shows_once(shown_.program);
    if (needs_others_) return true;
  }
  never_again_ = true;
  return false;
}

void Diagnosis::shrink_shown() {
  const Predicate still_shows = [&](const Program& candidate) { return shows(candidate); };
  const Program shortest = drop_lines(shown_.program, still_shows);
  patterns_ = {pattern_of(shortest, symptom_)};
  shrink(shortest, still_shows);
}

void Diagnosis::measure(int runs) {
  const Program program = shown_.program;
  for (int run = 0; run < runs; ++run) shows_once(program);
}

void Diagnosis::shrink_and_measure() {
  constexpr int kRunsOfASureFailure = 4;
  constexpr std::size_t kRunsForARate = 20;
  shrink_shown();
  measure(kRunsOfASureFailure);
  if (shows_ < tries_ && patience_ == 1) {
    patience_ = kPatience;
    shrink_shown();
  }
  // Every write is kept if the bug shows even so, because it then needs no volatile cache.
  if (patience_ == 1 && shown_.cut == CutKind::drops_writes) {
    cuts_.keeps_every_write = true;
    if (!shows_once(Program(shown_.program))) --tries_;
  }
  is_shrunk_ = true;
  for (const std::string& each : symptoms_of(shown_.result))
    patterns_.push_back(pattern_of(shown_.program, each));
  if (needs_others_) patterns_.push_back(pattern_after_others(symptom_));
  if (patience_ > 1) measure(static_cast<int>(kRunsForARate - std::min(tries_, kRunsForARate)));
}

Finding Diagnosis::finding() const {
  Finding finding = finding_from(shown_, examiner_.spec());
  finding.signature = is_shrunk_ ? signature_of(shown_.program, symptoms_of(shown_.result).at(0))
                                 : signature_without_shrinking(symptom_, never_again_);
  finding.shows = shows_;
  finding.tries = tries_;
  return finding;
}

}  // namespace rotlab
