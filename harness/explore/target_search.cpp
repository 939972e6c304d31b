#include "harness/explore/target_search.hpp"

#include <fmt/format.h>

#include "common/hash.hpp"
#include "harness/explore/causes.hpp"
#include "harness/explore/diagnosis.hpp"
#include "harness/explore/shared_run.hpp"
#include "harness/generate/kinds.hpp"
#include "harness/generate/pairs.hpp"

namespace rotlab {
namespace {

// One program in so many is run alone, and is also cut within its calls. A generated program need not be cut
// at its earlier promises, because the lines up to one are a program that is as likely to be drawn. A user's
// must be.
Cuts cuts_for(const NumberedProgram& numbered, bool supplied) {
  constexpr int kDeepInterval = 101;
  constexpr int kDeepCuts = 5;
  const bool deep = numbered.number % kDeepInterval == kDeepInterval - 1;
  return {.at_each_promise = deep || supplied, .within_calls = deep ? kDeepCuts : 0};
}

// The lines up to each of those cuts, as programs of their own. The whole program comes last.
std::vector<Program> parts_to_cut(const Program& program, const Cuts& cuts) {
  std::vector<Program> parts;
  for (auto line = program.run.begin(); line + 1 != program.run.end(); ++line) {
    if (cuts.at_each_promise && is_acknowledgement(*line))
      parts.push_back({program.setup, {program.run.begin(), line + 1}});
  }
  parts.push_back(program);
  return parts;
}

TrialId trial_id(const SearchContext& context, const Cell& cell, int number) {
  return hash_id(to_text({context.campaign, key_of(cell), number}));
}

bool has_failed(const TrialResult& result) { return !result.rule.empty(); }

bool only_modes_are_wrong(const TrialResult& result) {
  std::set<Aspect> wrong;
  for (const Action& action : result.steps) {
    for (const Mismatch& mismatch : action.mismatches) wrong.insert(mismatch.test.aspect);
  }
  return wrong == std::set{Aspect::mode};
}

}  // namespace

// A kind that gives wrong results stays in, for the search to report. The exception is a chmod that leaves
// the mode wrong while mounted, which is how a file system without modes takes one.
Repertoire find_repertoire(Examiner& examiner) {
  Repertoire repertoire;
  for (const Kind& kind : all_kinds()) {
    const TrialResult result = examiner.while_mounted(kind.sample);
    const bool refused = std::ranges::any_of(
        result.steps, [](const Action& action) { return action.status == Status::failed; });
    const bool lacks =
        (refused && !has_failed(result)) || (kind.call == Call::chmod && only_modes_are_wrong(result));
    (lacks ? repertoire.lacking : repertoire.kinds).push_back(kind.name);
  }
  return repertoire;
}

void note_no_verdict(const SearchContext& context, const Cell& cell, const std::string& cause,
                     GuestSlot& slot) {
  context.progress.note(fmt::format("no verdict for {}: {}", cell.target, cause));
  const TrialResult result{.reason = cause, .backend = slot.backend().name, .console = slot.take_console()};
  context.store.record(SearchProgress{context.campaign, cell, {{trial_id(context, cell, 0), 0, result}}});
}

// The canary needs chmod. Without a journal or a log, programs share the blocks that hold their inodes, and
// one's fsync writes the others' too.
TargetSearch::TargetSearch(const SearchContext& context, const PreparedCell& cell,
                           const Repertoire& repertoire)
    : context_(context),
      cell_(cell.resolved.cell),
      shares_(cell.resolved.target->recovers_by_itself() &&
              std::ranges::count(repertoire.kinds, "chmod") > 0),
      patterns_(context.store.patterns(context.campaign, cell_.target)) {}

std::size_t TargetSearch::findings() const {
  const std::lock_guard lock(mutex_);
  std::set<FindingId> ids;
  for (const FindingPattern& known : patterns_) ids.insert(known.finding);
  return ids.size();
}

// The pattern with the most lines says the most.
std::optional<FindingId> TargetSearch::known_cause(const Program& program, const std::string& symptom) const {
  const std::lock_guard lock(mutex_);
  const FindingPattern* best = nullptr;
  for (const FindingPattern& known : patterns_) {
    if ((best == nullptr || known.pattern.size() > best->pattern.size()) &&
        fits(known.pattern, program, symptom))
      best = &known;
  }
  return best != nullptr ? std::optional(best->finding) : std::nullopt;
}

// Shrinking ends at whatever short program is nearest, so a finding with a long one gets a few more tries.
bool TargetSearch::wants_shorter_program(FindingId finding) {
  constexpr std::size_t kShortEnough = 7;
  constexpr int kMostTries = 3;
  const std::lock_guard lock(mutex_);
  const auto known = shortest_.find(finding);
  return known != shortest_.end() && known->second > kShortEnough && !context_.is_over() &&
         tries_[finding]++ < kMostTries;
}

FindingId TargetSearch::add_finding(Finding finding, const Strings& patterns) {
  finding.campaign = context_.campaign;
  finding.target = cell_.target;
  finding.id = hash_id(to_text({finding.campaign, key_of(cell_), finding.signature}));
  SearchProgress found{.findings = {finding}};
  const std::lock_guard lock(mutex_);
  if (std::ranges::count(patterns_, finding.id, &FindingPattern::finding) == 0)
    context_.progress.note(fmt::format("found on {}: {}", finding.target, finding.signature));
  for (const auto& pattern : patterns)
    found.patterns.push_back(patterns_.emplace_back(FindingPattern{finding.id, pattern}));
  std::size_t& shortest = shortest_.try_emplace(finding.id, SIZE_MAX).first->second;
  shortest = std::min(shortest, finding.operations());
  store(found);
  return finding.id;
}

std::vector<FindingId> TargetSearch::explain(const Program& program, Examination& examination,
                                             Examiner& examiner) {
  std::set<FindingId> ids;
  bool confirmed = true;
  for (const auto& symptom : symptoms_of(examination.result)) {
    std::optional<FindingId> finding = known_cause(program, symptom);
    if (confirmed && (!finding || wants_shorter_program(*finding))) {
      if (auto diagnosis = diagnose(examiner, program, symptom, examination.cut))
        finding = add_finding(std::move(diagnosis->finding), diagnosis->patterns);
    }
    if (finding) ids.insert(*finding);
    confirmed = confirmed && finding;
  }
  if (!confirmed) examination.result.reason += "; it did not show again alone";
  return {ids.begin(), ids.end()};
}

void TargetSearch::add_program(SearchProgress& done, const NumberedProgram& numbered, TrialResult result,
                               std::vector<FindingId> findings) {
  result.injection["setup"] = text_of(numbered.program.setup);
  result.injection["run"] = text_of(numbered.program.run);
  if (!has_failed(result) && result.outcome != Outcome::harness_error) {
    result.steps.clear();
    result.console.clear();
  }
  const std::set<OperationPair> pairs =
      result.outcome == Outcome::harness_error ? std::set<OperationPair>() : pairs_in(numbered.program);
  done.programs.push_back(
      {trial_id(context_, cell_, numbered.number), numbered.number, std::move(result), std::move(findings)});
  const std::lock_guard lock(mutex_);
  for (const OperationPair& pair : pairs) {
    if (pairs_.insert(pair).second) done.pairs.push_back(pair);
  }
}

void TargetSearch::store(SearchProgress& done) {
  done.campaign = context_.campaign;
  done.cell = cell_;
  done.seconds = context_.seconds();
  context_.store.record(done);
  programs_done_ += done.programs.size();
  done = {};
}

// If the harness fails here, each program is tried alone, which shows whose failure that is.
std::vector<std::optional<TrialResult>> TargetSearch::examine_those_that_share(
    const std::vector<NumberedProgram>& programs, Examiner& examiner, GuestSlot& slot) const {
  std::vector<std::optional<TrialResult>> results(programs.size());
  std::vector<std::size_t> places;
  std::vector<Program> sharing;
  for (std::size_t place = 0; place < programs.size() && shares_; ++place) {
    const Cuts cuts = cuts_for(programs[place], context_.supplied);
    if (cuts.within_calls > 0 || !can_share(programs[place].program)) continue;
    for (Program& part : parts_to_cut(programs[place].program, cuts)) {
      places.push_back(place);
      sharing.push_back(std::move(part));
    }
  }
  if (sharing.size() < 2) return results;
  try {
    auto shared = slot.with_retries([&] { return examine_together(examiner, sharing); });
    std::set<std::size_t> in_doubt;  // At an earlier promise. They are run alone.
    for (std::size_t index = 0; index < places.size(); ++index) {
      const std::size_t place = places[index];
      if (index + 1 < places.size() && places[index + 1] == place) {
        if (!shared[index] || has_failed(*shared[index])) in_doubt.insert(place);
      } else if (!in_doubt.contains(place)) {
        results[place] = std::move(shared[index]);
      }
    }
  } catch (const HarnessError& error) {
    context_.progress.note(
        fmt::format("some programs on {} could not share a run: {}", cell_.target, error.what()));
  }
  return results;
}

// What has passed is stored first, since what has failed can take long.
void TargetSearch::examine(const std::vector<NumberedProgram>& programs, Examiner& examiner,
                           GuestSlot& slot) {
  const auto results = examine_those_that_share(programs, examiner, slot);
  SearchProgress done;
  std::vector<std::size_t> slow;
  for (std::size_t place = 0; place < programs.size(); ++place) {
    if (results[place] && !has_failed(*results[place])) {
      add_program(done, programs[place], *results[place], {});
    } else {
      slow.push_back(place);
    }
  }
  store(done);
  for (const std::size_t place : slow) {
    if (context_.is_over()) return;
    const NumberedProgram& numbered = programs[place];
    const Cuts cuts = cuts_for(numbered, context_.supplied);
    Examination examination;
    std::vector<FindingId> findings;
    try {
      slot.with_retries([&] {
        examination = results[place] ? Examination{*results[place]}
                                     : examiner.alone(numbered.program, cuts, has_failed);
        findings = explain(numbered.program, examination, examiner);
        if (!findings.empty() || !results[place]) return;
        // Alone it may fail in another way.
        if (Examination own = examiner.alone(numbered.program, cuts, has_failed); has_failed(own.result))
          findings = explain(numbered.program, examination = std::move(own), examiner);
      });
    } catch (const HarnessError& error) {
      context_.progress.note(
          fmt::format("no verdict for program {} on {}: {}", numbered.number, cell_.target, error.what()));
      examination.result = {
          .reason = error.what(), .backend = slot.backend().name, .console = slot.take_console()};
    }
    add_program(done, numbered, std::move(examination.result), findings);
    store(done);
  }
}

}  // namespace rotlab
