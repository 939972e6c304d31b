// For a power cut: what had been promised, what was dropped, and who has broken a promise.
#include <fmt/core.h>

#include "common/lists.hpp"
#include "harness/explain/explain.hpp"
#include "harness/explain/findings.hpp"
#include "harness/explain/lapses.hpp"
#include "harness/explain/suspects.hpp"
#include "harness/explain/timeline.hpp"
#include "injectors/disk/crash_model.hpp"

namespace rotlab {
namespace {

// Those that were over when the power went. The rounds that the trial was judged by are exact, whereas a
// call's place in the log counts the requests that had been sent and not yet served.
std::span<const Act> acts_before(const CutRun& run, std::size_t cut) {
  const std::vector<Act>& acts = run.activity.acts;
  std::size_t count = 0;
  for (std::size_t place = 0; place < acts.size(); ++place) {
    const Act& act = acts[place];
    if (act.kind == Act::Kind::round_begun && act.round > run.promises.rounds_begun) break;
    if (act.kind == Act::Kind::round_acknowledged && act.round > run.promises.rounds_done) break;
    if (act.io_end <= cut || act.kind == Act::Kind::round_acknowledged) count = place + 1;
  }
  return std::span(acts).first(count);
}

// As opposed to the file system's own mount, or its probe tree.
bool harms_only_the_application(const Record& record) {
  return std::ranges::all_of(record.events, [](const Event& event) {
    const bool is_sound = event.action.status == Status::ok && event.action.mismatches.empty();
    const bool is_its_own =
        (event.purpose == Purpose::application_check || event.purpose == Purpose::service) &&
        event.action.status != Status::crash;
    return is_sound || is_its_own || event.action.actor == Actor::query || event.action.phase > Phase::audit;
  });
}

class CutExplainer {
 public:
  CutExplainer(const Record& record, const TrialResult& result, const CutRun& run)
      : record_(record),
        result_(result),
        run_(run),
        injection_(record.injections.at(0)),
        cut_(record.cut.value()),
        course_{.acts = acts_before(run, cut_), .log = run.log.first(cut_), .senders = run.activity.senders} {
  }

  Explanation explain() {
    say_when();
    say(outcome_sentence(result_));
    for (const std::size_t write : injection_.dropped) course_.request_notes[write] = "dropped or torn";
    if (run_.needed) say_what_is_needed();
    say_whose_fault();
    explanation_.timeline = timeline_of(course_) +
                            std::vector{Happening{"fault", "", injection_.description.value("summary", "")}} +
                            findings();
    return explanation_;
  }

 private:
  void say(const std::string& sentence) { explanation_.sentences.push_back(sentence); }
  void blame(const std::string& whom, const std::string& sentence) {
    explanation_.blame = whom;
    say(sentence);
  }
  void blame_nobody() { say("The record does not show who is at fault."); }
  bool is_loss() const { return result_.outcome == Outcome::data_loss; }
  bool is_violation() const { return result_.outcome == Outcome::violation; }
  std::vector<Happening> findings() const {
    return findings_in(record_) + (is_violation() ? broken_rules_in(record_) : std::vector<Happening>());
  }
  bool is_in_a_round() const { return run_.promises.rounds_begun > run_.promises.rounds_done; }

  void say_when() {
    const Promises& promises = run_.promises;
    std::string when = fmt::format("after {}", counted(promises.operations_done, "operation"));
    if (promises.rounds_done > 0)
      when = fmt::format("after round {} had been acknowledged", promises.rounds_done);
    if (is_in_a_round())
      when = fmt::format("during round {}, with {} acknowledged", promises.rounds_begun,
                         counted(promises.rounds_done, "round"));
    const std::size_t dropped = injection_.dropped.size();
    say(fmt::format("The power went {}. {}", when,
                    dropped == 0 ? "The disks kept every write that they had been sent."
                                 : fmt::format("The disks dropped or tore {}.", counted(dropped, "write"))));
  }

  void say_what_is_needed() {
    explanation_.reduced = true;
    for (const NeededWrite& write : *run_.needed) {
      course_.request_notes[write.request] = "dropped or torn, and the harm needs that: " + write.owner;
      explanation_.needed.push_back(
          fmt::format("the {} ({})", describe_request(run_.log[write.request]), write.owner));
    }
    constexpr std::size_t kMostNamed = 4;
    const Strings& all = explanation_.needed;
    if (all.empty() && !injection_.dropped.empty()) say("It fails just the same if the disks keep them all.");
    if (all.empty()) return;
    say(fmt::format(
        "It still fails with only {} dropped or torn: {}{}.", counted(all.size(), "write"),
        joined({all.begin(), all.begin() + std::min(std::ssize(all), std::ptrdiff_t{kMostNamed})}, "; "),
        all.size() > kMostNamed ? "; and more" : ""));
  }

  // Of the writes that matter, as far as that is known.
  std::size_t count_flushed_writes() const {
    const std::vector<std::size_t> safe_from = first_safe_cuts(run_.log, true, run_.first_cut);
    const auto was_flushed = [&](std::size_t write) { return safe_from[write] <= cut_; };
    return run_.needed ? std::ranges::count_if(*run_.needed, was_flushed, &NeededWrite::request)
                       : std::ranges::count_if(injection_.dropped, was_flushed);
  }

  // The files of the writes that the harm needs, as far as those are known to be a file's data.
  std::set<FileId> needed_files() const {
    std::set<FileId> files;
    for (const NeededWrite& write : run_.needed.value_or(std::vector<NeededWrite>())) {
      if (write.file) files.insert(*write.file);
    }
    return files;
  }

  // A torn overwrite can spoil a file, but is no cause for an acknowledged round to be missing. Where the
  // harm needs a write of some file's data, a lapse in other files is none either.
  std::vector<Lapse> fitting_lapses() const {
    std::vector<Lapse> lapses = lapses_in(course_.acts);
    const std::set<FileId> files = needed_files();
    std::erase_if(lapses, [&](const Lapse& lapse) {
      if (lapse.kind == Lapse::Kind::round_without_sync) return !is_loss();
      return (lapse.kind == Lapse::Kind::overwrite_under_way && is_loss()) ||
             (!files.empty() && !files.contains(lapse.file));
    });
    return lapses;
  }

  void say_whose_fault() {
    if (is_violation() && findings().empty())
      return say("Nothing went wrong after this cut itself. The outcome comes from a run with no fault.");
    if (const std::size_t flushed = count_flushed_writes(); flushed > 0)
      return say_that_the_disk_lost(flushed);
    if (injection_.has_failed_a_disk) return;
    if (is_violation() || !harms_only_the_application(record_)) {
      if (result_.rule == rule::kOrderedData.name) return;
      return blame("file-system",
                   "The file system broke its promise: the disk kept every write that had been flushed.");
    }
    if (const auto gap = gap_in(run_.activity)) {
      say(*gap);
      return blame_nobody();
    }
    weigh_the_calls();
  }

  // Until the writes have been reduced, the harm may be one that an honest disk would allow as well.
  void say_that_the_disk_lost(std::size_t flushed) {
    say(fmt::format("The disk broke its promise: it lost {} that a completed flush had made safe.",
                    counted(flushed, "write")));
    const bool has_another_cause = !is_violation() && harms_only_the_application(record_) &&
                                   (gap_in(run_.activity) || !fitting_lapses().empty());
    if (run_.needed || !has_another_cause) {
      explanation_.blame = "disk";
    } else {
      say("The application's calls may allow this harm on any disk, so only fewer dropped writes can show "
          "who is "
          "at fault.");
    }
  }

  // Whether that sync has waited for a write without which there would be no harm.
  bool has_waited_for_a_needed_write(const BrokenSync& broken) const {
    const Act& sync = course_.acts[broken.act];
    return run_.needed && std::ranges::any_of(*run_.needed, [&](const NeededWrite& write) {
             if (write.request < broken.io_begin || write.request >= broken.io_end) return false;
             return write.file && sync.kind != Act::Kind::sync_all ? *write.file == sync.file
                                                                   : write.request >= sync.io_begin;
           });
  }

  // Those that may have caused the harm. One that sent writes has not, if the harm does not need their loss.
  std::vector<BrokenSync> fitting_broken_syncs() const {
    std::vector<BrokenSync> syncs = broken_syncs(course_.acts, run_.activity, course_.log, run_.first_cut);
    std::erase_if(syncs, [&](const BrokenSync& sync) {
      if (sync.has_sent_nothing) return false;
      if (run_.needed) return !has_waited_for_a_needed_write(sync);
      const auto dropped = injection_.dropped.lower_bound(sync.io_begin);
      return dropped == injection_.dropped.end() || *dropped >= sync.io_end;
    });
    std::stable_partition(syncs.begin(), syncs.end(),
                          [](const BrokenSync& sync) { return !sync.has_sent_nothing; });
    return syncs;
  }

  void weigh_the_calls() {
    const std::vector<Lapse> lapses = fitting_lapses();
    const std::vector<BrokenSync> broken = fitting_broken_syncs();
    const Strings untraced = untraced_changes(course_.acts);
    if (!broken.empty()) {
      const BrokenSync& first = broken.front();
      course_.act_notes[first.act] = "it made nothing safe";
      const bool is_the_only_cause = lapses.empty() && untraced.empty() && (is_loss() || !is_in_a_round());
      if (is_the_only_cause || has_waited_for_a_needed_write(first))
        return blame("file-system", "The file system broke its promise. " + first.sentence);
      say("One possible cause is the file system's. " + first.sentence);
    }
    const bool has_a_sure_lapse = !std::ranges::all_of(lapses, &Lapse::is_doubtful);
    const std::set<FileId> files = needed_files();
    const bool is_in_a_needed_file = std::ranges::any_of(
        lapses, [&](const Lapse& lapse) { return !lapse.is_doubtful() && files.contains(lapse.file); });
    const Act* other = is_in_a_needed_file ? nullptr : other_suspect(course_.acts, lapses, is_loss());
    const bool is_proven = has_a_sure_lapse && other == nullptr && broken.empty();

    say_lapses(lapses,
               is_proven ? "The application is at fault. " : "One possible cause is the application's. ");
    if (!is_proven || !is_in_a_needed_file) explanation_.sentences = explanation_.sentences + untraced;
    if (is_proven) {
      explanation_.blame = "application";
      return;
    }
    if (has_a_sure_lapse && other != nullptr) {
      say(fmt::format("But the harm may just as well concern the {}, which a sync has followed.",
                      mention(*other)));
    } else if (lapses.empty() && broken.empty() && untraced.empty()) {
      say(why_no_lapse_shows());
    }
    blame_nobody();
  }

  // Each path is named once, by its surest lapse. The time line marks them all.
  void say_lapses(const std::vector<Lapse>& lapses, const std::string& opening) {
    constexpr std::size_t kMostNamed = 6;
    std::set<std::string> paths;
    for (const Lapse& lapse : lapses) {
      const bool is_new = paths.insert(course_.acts[lapse.act].path).second;
      if (paths.size() > kMostNamed) continue;
      course_.act_notes[lapse.act] = lapse.is_doubtful() ? "perhaps not durable" : "not durable";
      if (is_new) say((paths.size() == 1 ? opening : "") + lapse.sentence);
    }
    if (paths.size() > kMostNamed)
      say(fmt::format("There are such lapses at {}.", counted(paths.size() - kMostNamed, "more path")));
    if (paths.size() > 1 && needed_files().empty())
      say("The record does not show which of these the harm concerns.");
  }

  // Whether all the writes that matter were sent after the application had begun to write for a later round.
  bool needs_only_later_writes() const {
    std::size_t later = SIZE_MAX;
    for (const Act& act : course_.acts) {
      if (act.kind == Act::Kind::round_acknowledged) later = SIZE_MAX;
      if (act.kind == Act::Kind::write) later = std::min(later, act.io_end);
    }
    const auto is_later = [&](const NeededWrite& write) { return write.request >= later; };
    return run_.needed && !run_.needed->empty() && std::ranges::all_of(*run_.needed, is_later);
  }

  std::string why_no_lapse_shows() const {
    if (is_in_a_round() && !is_loss())
      return "Every acknowledged change had been synced, and the round under way was left half done. If that "
             "is "
             "legal, say so with atomic = false or a judge.";
    const std::string start =
        needs_only_later_writes()
            ? "The harm needs only writes that came after the last acknowledgement."
            : "Every traced change that was acknowledged had been synced, and the disk kept "
              "every write that had been flushed.";
    return start +
           " Either the application had not yet written all that it acknowledged, or the file system has "
           "lost something that was synced.";
  }

  const Record& record_;
  const TrialResult& result_;
  const CutRun& run_;
  const InjectionRecord& injection_;
  std::size_t cut_;
  Course course_;
  Explanation explanation_;
};

}  // namespace

Explanation explain_cut(const Record& record, const TrialResult& result, const CutRun& run) {
  return CutExplainer(record, result, run).explain();
}

}  // namespace rotlab
