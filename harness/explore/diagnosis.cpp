#include "harness/explore/diagnosis.hpp"

#include "common/lists.hpp"
#include "harness/explore/causes.hpp"
#include "harness/program/shrink.hpp"

namespace rotlab {
namespace {

// Among others, a program is in a directory that is not the root, and an unrelated fsync follows it. Either
// can be what brings a bug out.
std::vector<Program> ways_to_stand_alone(const Program& program) {
  Program followed = program;
  followed.run = followed.run + parse_operations("create z\nfsync z");
  Program below = moved_into(program, "p");
  below.run = below.run + parse_operations("create z\nfsync z");
  return {program, followed, below};
}

Finding finding_from(const Program& program, const Examination& shown, Promise promise) {
  const TrialResult& result = shown.result;
  Finding finding{.signature = signature_of(program, symptoms_of(result).at(0)),
                  .promise = promise,
                  .setup = text_of(program.setup),
                  .run = text_of(program.run),
                  .rule = result.rule,
                  .outcome = result.outcome,
                  .reason = result.reason,
                  .cut = shown.cut,
                  .console = result.console};
  for (const Action& action : result.steps) {
    if (action.phase != Phase::checker)
      finding.mismatches = std::move(finding.mismatches) + action.mismatches;
    if (action.phase == Phase::workload && !action.error.empty() && finding.mismatches.empty())
      finding.mismatches.push_back(
          {action.name, "it failed", "success", action.error, false, std::string(rule::kCalls.name)});
  }
  return finding;
}

}  // namespace

std::optional<Diagnosis> diagnose(Examiner& examiner, const Program& program, const std::string& symptom,
                                  CutKind cut) {
  const auto has_symptom = [&](const TrialResult& result) {
    return std::ranges::count(symptoms_of(result), symptom) > 0;
  };
  const bool within = cut == CutKind::within_a_call;
  Cuts cuts{.at_each_promise = within,
            .within_calls = within ? kCutsWithinCalls : 0,
            .checker = needs_the_checker(symptom)};
  Examination shown;
  const Predicate shows = [&](const Program& candidate) {
    Examination examination = examiner.alone(candidate, cuts, has_symptom);
    if (!has_symptom(examination.result)) return false;
    shown = std::move(examination);
    // Once a cut at the end will do, the slow ones are left out.
    if (shown.cut != CutKind::within_a_call)
      cuts = {.keeps_every_write = cuts.keeps_every_write, .checker = cuts.checker};
    return true;
  };
  const std::vector<Program> ways = within ? std::vector{program} : ways_to_stand_alone(program);
  const auto confirmed = std::ranges::find_if(ways, shows);
  if (confirmed == ways.end()) return std::nullopt;

  const Program shortest = drop_lines(*confirmed, shows);
  Diagnosis diagnosis{.patterns = {pattern_of(shortest, symptom)}};
  const Program plainest = shrink(shortest, shows);
  // Every write is kept if the bug shows even so, because it then needs no volatile cache.
  if (shown.cut == CutKind::drops_writes) {
    cuts.keeps_every_write = true;
    shows(plainest);
  }
  diagnosis.finding = finding_from(plainest, shown, examiner.promise());
  for (const auto& each : symptoms_of(shown.result)) diagnosis.patterns.push_back(pattern_of(plainest, each));
  return diagnosis;
}

}  // namespace rotlab
