#include "harness/explore/target_search.hpp"

#include <fmt/format.h>

#include "common/hash.hpp"
#include "harness/explore/causes.hpp"
#include "harness/generate/kinds.hpp"
#include "harness/generate/pairs.hpp"
#include "harness/generate/short_programs.hpp"

namespace rotlab {
namespace {

// One generated program in so many is also cut at its earlier promises and within its calls. The others need
// not be cut at those promises, because the lines up to one are a program that is as likely to be drawn.
bool is_deep(const NumberedProgram& numbered) {
  constexpr int kDeepInterval = 101;
  return numbered.number % kDeepInterval == kDeepInterval - 1;
}

// The cuts of each run that a program gets alone. Each run of a user's program tries other states within its
// calls.
std::vector<Cuts> runs_for(const NumberedProgram& numbered, bool supplied) {
  constexpr int kDeepCuts = 5;
  constexpr int kStatesInEachRun = 2;
  if (!supplied)
    return {is_deep(numbered) ? Cuts{.at_each_promise = true, .within_calls = kDeepCuts} : Cuts{}};
  std::vector<Cuts> runs(kRunsForARareFailure, {.at_each_promise = true, .within_calls = kStatesInEachRun});
  for (int run = 0; run < kRunsForARareFailure; ++run) runs[run].first_state = run * kStatesInEachRun;
  return runs;
}

TrialId trial_id(const SearchContext& context, const Cell& cell, int number) {
  return hash_id(to_text({context.campaign, key_of(without_defaults(cell)), number}));
}

bool only_modes_are_wrong(const TrialResult& result) {
  std::set<Aspect> wrong;
  for (const Action& action : result.steps) {
    for (const Mismatch& mismatch : action.mismatches) wrong.insert(mismatch.test.aspect);
  }
  return wrong == std::set{Aspect::mode};
}

}  // namespace

// A kind that gives wrong results stays in. The exception is a chmod that leaves
// the mode wrong while mounted, which is how a file system without modes takes one.
Repertoire find_repertoire(Examiner& examiner) {
  Repertoire repertoire;
  for (const Kind& kind : all_kinds()) {
    Examination live{kind.sample, examiner.while_mounted(kind.sample), CutKind::none};
    const bool refused = std::ranges::count(live.result.steps, Status::failed, &Action::status) > 0;
    const bool lacks =
        (refused && !live.has_failed()) ||
        (kind.call == Call::chmod && live.result.signature.empty() && only_modes_are_wrong(live.result));
    if (!lacks && live.has_failed()) examiner.note_stray(std::move(live));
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
// one's fsync writes the others' too. A periodic commit that cannot be stopped is likely to fall in a shared
// run.
TargetSearch::TargetSearch(const SearchContext& context, const TrialSpec& spec, const Repertoire& repertoire)
    : context_(context),
      spec_(spec),
      cell_(spec.cell),
      shares_(!context.supplied && spec.target->recovers_by_itself() &&
              std::ranges::count(repertoire.kinds, "chmod") > 0),
      first_only_shared_(spec.target->guarantees().has_known_commits
                             ? short_programs(kinds_named(repertoire.kinds)).size()
                             : SIZE_MAX),
      patterns_(context.store.patterns(context.campaign, cell_.target)) {
  for (const FindingPattern& known : patterns_) findings_.insert(known.finding);
}

std::size_t TargetSearch::findings() const {
  const std::lock_guard lock(mutex_);
  return findings_.size();
}

// The pattern with the most lines says the most.
std::optional<FindingId> TargetSearch::known_cause(
    const std::function<bool(const std::string&)>& fits) const {
  const std::lock_guard lock(mutex_);
  const FindingPattern* best = nullptr;
  for (const FindingPattern& known : patterns_) {
    if ((best == nullptr || known.pattern.size() > best->pattern.size()) && fits(known.pattern))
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
  finding.id = hash_id(to_text({finding.campaign, key_of(without_defaults(cell_)), finding.signature}));
  SearchProgress found{.findings = {finding}};
  const std::lock_guard lock(mutex_);
  if (findings_.insert(finding.id).second)
    context_.progress.note(fmt::format("found on {}: {}", finding.target, finding.signature));
  for (const auto& pattern : patterns)
    found.patterns.push_back(patterns_.emplace_back(FindingPattern{finding.id, pattern}));
  std::size_t& shortest = shortest_.try_emplace(finding.id, SIZE_MAX).first->second;
  shortest = std::min(shortest, finding.operations());
  store(found);
  return finding.id;
}

void TargetSearch::note_failed_control(const TrialResult& verdict) {
  const Strings symptoms = symptoms_of(verdict);
  if (symptoms.empty()) return;
  Finding finding = finding_from({kControlProgram, verdict, CutKind::none}, spec_);
  finding.signature = signature_without_shrinking(symptoms[0], false);
  add_finding(std::move(finding), {});
}

// Returns a finding that turns out to explain the failure. Otherwise the diagnosis has a new one.
std::optional<FindingId> TargetSearch::diagnose(Diagnosis& diagnosis, const Examination& failure,
                                                const std::string& symptom) {
  const std::string after_others = pattern_after_others(symptom);
  try {
    if (!diagnosis.shows_at_once()) {
      const auto known = known_cause([&](const std::string& pattern) { return pattern == after_others; });
      if (known && failure.was_shared) return known;
      if (!diagnosis.shows_with_more_effort()) return std::nullopt;
    }
    diagnosis.shrink_and_measure();
  } catch (const HarnessError& error) {
    context_.progress.note(
        fmt::format("a failure on {} could not be shrunk: {}", cell_.target, error.what()));
  }
  return std::nullopt;
}

// A finding that has not been shrunk still has all the symptoms of its failure, and so stands for the rest.
void TargetSearch::explain(const Examination& failure, Examiner& examiner, bool may_run,
                           std::set<FindingId>& findings) {
  for (const std::string& symptom : symptoms_of(failure.result)) {
    const auto known =
        known_cause([&](const std::string& pattern) { return fits(pattern, failure.program, symptom); });
    Diagnosis diagnosis(examiner, failure, symptom);
    if (known) {
      const bool is_better = may_run && wants_shorter_program(*known) &&
                             !diagnose(diagnosis, failure, symptom) && !diagnosis.patterns().empty();
      findings.insert(is_better ? add_finding(diagnosis) : *known);
      continue;
    }
    try {
      if (const auto other = may_run ? diagnose(diagnosis, failure, symptom) : std::nullopt) {
        findings.insert(*other);
        continue;
      }
    } catch (...) {
      findings.insert(add_finding(diagnosis));
      throw;
    }
    findings.insert(add_finding(diagnosis));
    if (diagnosis.patterns().empty()) return;
  }
}

void TargetSearch::add_program(SearchProgress& done, Entry& entry) {
  const NumberedProgram& numbered = entry.numbered;
  const std::vector<Examination>& failures = entry.observed.failures;
  TrialResult result = failures.empty() ? entry.observed.pass.value() : failures[0].result;
  result.injection["setup"] = text_of(numbered.program.setup);
  result.injection["run"] = text_of(numbered.program.run);
  if (failures.empty() && result.outcome != Outcome::harness_error) {
    result.steps.clear();
    result.console.clear();
  }
  const std::set<OperationPair> pairs =
      result.outcome == Outcome::harness_error ? std::set<OperationPair>() : pairs_in(numbered.program);
  done.programs.push_back({trial_id(context_, cell_, numbered.number),
                           numbered.number,
                           std::move(result),
                           {entry.findings.begin(), entry.findings.end()}});
  entry.is_stored = true;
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

bool TargetSearch::must_run_alone(const NumberedProgram& numbered) const {
  return !shares_ || static_cast<std::size_t>(numbered.number) < first_only_shared_ || is_deep(numbered) ||
         !can_share(numbered.program);
}

// A harness error takes the place of a pass.
void TargetSearch::run_alone(Entry& entry, Examiner& examiner) const {
  entry.has_run_alone = true;
  Observed& observed = entry.observed;
  const std::vector<Cuts> runs = runs_for(entry.numbered, context_.supplied);
  TrialResult result;
  Strings failed_attempts;
  try {
    for (const Cuts& cuts : runs) {
      Examination examination = examiner.alone(entry.numbered.program, cuts, &Examination::has_failed);
      if (examination.has_failed()) return observed.failures.push_back(std::move(examination));
      result = std::move(examination.result);
      if (!result.failed_attempts.empty()) failed_attempts.push_back(result.failed_attempts);
      if (result.outcome == Outcome::not_reached || result.outcome == Outcome::harness_error) break;
    }
    result.failed_attempts = joined(failed_attempts, "\n");
  } catch (const HarnessError& error) {
    result = examiner.no_verdict(error.what());
  }
  if (result.outcome == Outcome::harness_error) {
    context_.progress.note(fmt::format("no verdict for program {} on {}: {}", entry.numbered.number,
                                       cell_.target, result.reason));
  }
  observed.pass = std::move(result);
}

// A program that has passed alone shares a run too, because some bugs need what earlier programs have left.
// If the harness fails here, the others are then tried alone, which shows whose failure that is.
void TargetSearch::run_together(std::vector<Entry>& entries, Examiner& examiner) const {
  std::vector<Entry*> sharing;
  std::vector<Program> programs;
  for (Entry& entry : entries) {
    const std::optional<TrialResult>& pass = entry.observed.pass;
    const bool has_passed = pass && (pass->outcome == Outcome::masked || pass->outcome == Outcome::recovered);
    if (!shares_ || entry.is_left_out || (entry.has_run_alone && !has_passed) ||
        !can_share(entry.numbered.program))
      continue;
    sharing.push_back(&entry);
    programs.push_back(entry.numbered.program);
  }
  if (sharing.size() < 2) return;
  std::vector<Observed> observed(sharing.size());
  const auto hand_over = [&] {
    for (std::size_t place = 0; place < sharing.size(); ++place) {
      Observed& own = sharing[place]->observed;
      own.failures = std::move(observed[place].failures);
      if (!own.pass) own.pass = std::move(observed[place].pass);
    }
  };
  try {
    examine_together(examiner, programs, observed);
  } catch (const HarnessError& error) {
    context_.progress.note(
        fmt::format("some programs on {} could not share a run: {}", cell_.target, error.what()));
  } catch (...) {
    hand_over();
    throw;
  }
  hand_over();
}

void TargetSearch::store_failures(std::vector<Entry>& entries, Examiner& examiner, bool may_run) {
  for (Entry& entry : entries) {
    if (entry.is_stored || entry.observed.failures.empty()) continue;
    // The finding at which an exception came has been stored already.
    if (may_run || entry.findings.empty() || entry.observed.failures.size() > 1) {
      for (const Examination& failure : entry.observed.failures)
        explain(failure, examiner, may_run, entry.findings);
    }
    SearchProgress done;
    add_program(done, entry);
    store(done);
  }
}

// The programs that are tried while one is shrunk can show a bug in other forms. So a stray is followed up
// only if it has a sort of symptom that no finding has, and each sort only once.
void TargetSearch::explain_strays(std::vector<Examination>& strays, Examiner& examiner, bool may_run) {
  Strings followed;
  const auto is_new = [&](const std::string& symptom) {
    return std::ranges::count(followed, symptom) == 0 &&
           !known_cause([&](const std::string& pattern) { return is_akin(pattern, symptom); });
  };
  for (strays = strays + examiner.take_strays(); !strays.empty();
       strays = std::move(strays) + examiner.take_strays()) {
    const Examination stray = std::move(strays.back());
    strays.pop_back();
    const Strings symptoms = symptoms_of(stray.result);
    if (std::ranges::none_of(symptoms, is_new)) continue;
    followed = followed + symptoms;
    std::set<FindingId> findings;
    explain(stray, examiner, may_run, findings);
  }
}

// What has passed is stored first, since what has failed can take long.
void TargetSearch::run_and_store(std::vector<Entry>& entries, Examiner& examiner) {
  const auto store_passes = [&] {
    SearchProgress done;
    for (Entry& entry : entries) {
      if (!entry.is_stored && entry.observed.pass && entry.observed.failures.empty())
        add_program(done, entry);
    }
    store(done);
  };
  for (Entry& entry : entries) {
    if (!must_run_alone(entry.numbered)) continue;
    entry.is_left_out = &entry != &entries.front() && context_.is_over();
    if (entry.is_left_out) continue;
    run_alone(entry, examiner);
    if (shares_) continue;
    store_passes();
    store_failures(entries, examiner, true);
  }
  run_together(entries, examiner);
  store_passes();
  for (Entry& entry : entries) {
    if (entry.is_stored || !entry.observed.failures.empty() || context_.is_over()) continue;
    run_alone(entry, examiner);
    store_passes();
  }
  store_failures(entries, examiner, true);
}

void TargetSearch::examine(const std::vector<NumberedProgram>& programs, Examiner& examiner) {
  std::vector<Entry> entries;
  entries.reserve(programs.size());
  for (const NumberedProgram& numbered : programs) entries.push_back({numbered});
  std::vector<Examination> strays;
  try {
    run_and_store(entries, examiner);
    explain_strays(strays, examiner, true);
  } catch (...) {
    store_failures(entries, examiner, false);
    explain_strays(strays, examiner, false);
    throw;
  }
}

}  // namespace rotlab
