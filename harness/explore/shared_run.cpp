#include "harness/explore/shared_run.hpp"

#include <fmt/format.h>

#include "harness/faults/power_cut.hpp"
#include "harness/program/probe_tree.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/verdict/tree_oracle.hpp"
#include "harness/verdict/verdict.hpp"

namespace rotlab {
namespace {

const std::string kCanary = "#canary";
// The numbers in the stamps of one program's files, which are at most as many as its lines.
constexpr std::uint32_t kFilesEach = 128;

// Each mount replays the journal of all the programs before its cut. So where most programs need a mount of
// their own, short runs are quicker.
constexpr std::size_t kFewSharing = 16;

struct Member {
  Member(const Program& program, std::size_t place, Promise promise)
      : name(fmt::format("p{}", place)), tree(static_cast<std::uint32_t>(kFilesEach * (place + 1))) {
    for (const Operation& operation : program.setup) tree.apply(in_a_setup(operation));
    setup = orders_after(tree, 0);
    tree.forget_past();
    const Tick start = tree.now();
    for (const Operation& operation : program.run) {
      tree.apply(operation);
      tree.acknowledge(tree.now(), promise);
    }
    run = orders_after(tree, start);
    const auto mark = [](std::size_t mode) {
      return Order{{.call = Call::chmod, .path = "../" + kCanary, .amount = mode}};
    };
    run.insert(run.begin(), mark(2 * place));
    run.insert(run.end() - 1, mark(2 * place + 1));
  }

  std::string name;
  Tree tree;  // When the program has ended.
  std::vector<Order> setup;
  std::vector<Order> run;

  // These are lengths of the recording's log.
  std::size_t before_last_line = 0;
  std::optional<std::size_t> end;  // Nothing if a call went wrong.
  bool needs_own_cut = false;
  bool checked = false;  // The checker has passed a cut that replayed its work.

  std::optional<StateComparison> seen;  // At the present cut.
};

// By the name of its directory, with paths from there.
using SightingsByMember = std::map<std::string, std::vector<Sighting>>;

SightingsByMember by_member(const Reply& reply) {
  SightingsByMember sorted;
  for (Sighting& sighting : sightings_in(reply)) {
    const std::size_t slash = sighting.path.find('/');
    const std::string name = sighting.path.substr(0, slash);
    sighting.path.erase(0, slash + 1);
    sorted[name].push_back(std::move(sighting));
  }
  return sorted;
}

class SharedRun {
 public:
  SharedRun(Examiner& examiner, std::span<const Program> programs)
      : examiner_(examiner), programs_(programs), results_(programs.size()) {
    members_.reserve(programs.size());
    for (const Program& program : programs)
      members_.emplace_back(program, members_.size(), examiner.promise());
    workload_ = {.run = [this](const WorkloadContext& context) { run(context); },
                 .audit = [this](const WorkloadContext& context) { look(context.session); },
                 .is_program = true,
                 .names = [this] { return names_seen(); }};
  }

  std::vector<std::optional<TrialResult>> examine() {
    const auto start = Clock::now();
    routine_ = examiner_.routine();
    const Record recorded = examiner_.record(workload_, true);
    if (!recorded.messages.empty() && !judge(recorded, routine_).signature.empty()) return results_;
    examiner_.use_recording(recorded);
    find_those_that_need_a_cut(recorded.io, recorded.history.first_cut);
    std::vector<std::pair<std::size_t, std::size_t>> unjudged;
    for (std::size_t end = members_.size(); end > 0; --end) {
      if (results_[end - 1] || !members_[end - 1].end) continue;
      if (cut_after(end - 1)) continue;
      const std::size_t culprit = first_to_break(end - 1);
      unjudged.emplace_back(culprit + 1, end);
      end = culprit + 1;
    }
    for (auto& result : results_) {
      if (result)
        result->seconds = Seconds(Clock::now() - start).count() / static_cast<double>(results_.size());
    }
    for (const auto& [first, end] : unjudged) {
      if (first < end)
        std::ranges::move(SharedRun(examiner_, programs_.subspan(first, end - first)).examine(),
                          &results_[first]);
    }
    return std::move(results_);
  }

  std::size_t cuts() const { return cuts_; }

 private:
  static bool perform(Session& session, const Member& member, const std::vector<Order>& orders,
                      bool closes = false) {
    bool right = false;
    const auto check = [&](const Reply& reply, Event& event) {
      check_results(orders, reply, event.action);
      right = event.action.mismatches.empty();
    };
    return session.perform(request::perform(member.name, orders, guest_path(member.name), closes), check) &&
           right;
  }

  void run(const WorkloadContext& context) {
    Session& session = context.session;
    std::vector<Order> places{{{Call::create, kCanary}}, {{.call = Call::chmod, .path = kCanary}}};
    for (const Member& member : members_) places.push_back({{Call::mkdir, member.name}});
    if (!session.perform(request::perform("make the programs' directories", places))) return;
    std::vector<bool> ready;
    for (const Member& member : members_)
      ready.push_back(member.setup.empty() || perform(session, member, member.setup, true));
    if (!context.file_system.commit()) return;
    context.model.end_setup(session.moment());
    for (std::size_t place = 0; place < members_.size(); ++place) {
      Member& member = members_[place];
      if (!ready[place] || !perform(session, member, {member.run.begin(), member.run.end() - 1})) continue;
      member.before_last_line = session.moment();
      if (perform(session, member, {member.run.back()})) member.end = session.moment();
    }
    look_while_mounted(session);
  }

  // It comes after every cut, and so disturbs none. A program whose files are wrong is left to be run alone.
  void look_while_mounted(Session& session) {
    std::vector<TreeLook> looks;
    for (const Member& member : members_) {
      if (member.end) looks.push_back({member.tree, guest_path(member.name), true});
    }
    std::optional<SightingsByMember> seen;
    session.perform(request::verify(looks), [&](const Reply& reply, Event& event) {
      if (event.action.status == Status::ok) seen = by_member(reply);
    });
    for (Member& member : members_) {
      if (!member.end) continue;
      Tree whole = member.tree;
      whole.promise_everything(rule::kCalls);
      const StateComparison comparison =
          seen ? compare_state((*seen)[member.name], whole, {}) : StateComparison{};
      if (!seen || !comparison.mismatches.empty() || !comparison.failed.empty()) member.end.reset();
    }
  }

  void find_those_that_need_a_cut(const IoLog& log, std::size_t first_cut) {
    const std::vector<std::size_t> safe_from = first_safe_cuts(log, true, first_cut);
    for (Member& member : members_) {
      bool wrote = false;
      for (std::size_t index = 0; index < member.end.value_or(0); ++index) {
        if (log[index].kind != IoRecord::Kind::write) continue;
        wrote = wrote || index >= member.before_last_line;
        member.needs_own_cut = member.needs_own_cut || safe_from[index] > *member.end;
      }
      member.needs_own_cut =
          member.needs_own_cut || !wrote || !is_acknowledgement(member.run.back().operation);
    }
  }

  void look(Session& session) {
    std::size_t first = last_;
    ends_in_a_full_commit_ = false;
    session.perform(request::attributes(kCanary), [&](const Reply& reply, Event&) {
      if (reply.sightings.size() != 1 || reply.sightings[0].error != 0) return;
      const std::size_t mode = reply.sightings[0].mode & 0777;
      first = std::min(mode / 2, last_);
      ends_in_a_full_commit_ = mode == 2 * last_ + 1;
    });
    first_ = first;
    std::vector<TreeLook> looks;
    std::vector<Member*> wanted;
    for (std::size_t place = first; place <= last_; ++place) {
      Member& member = members_[place];
      if (results_[place] || !member.end || (member.needs_own_cut && place != last_)) continue;
      looks.push_back({member.tree, guest_path(member.name), true});
      wanted.push_back(&member);
    }
    const auto compare = [&](const Reply& reply, Event& event) {
      if (event.action.status != Status::ok) return;
      SightingsByMember seen = by_member(reply);
      for (Member* member : wanted)
        member->seen = compare_state(seen[member->name], member->tree,
                                     {.promise = examiner_.promise(), .interrupted = true});
    };
    session.perform(request::verify(looks), compare, Purpose::verify_tree);
  }

  Strings names_seen() const {
    Strings names;
    for (const Member& member : members_) {
      if (member.seen) names.push_back(member.name);
    }
    return names;
  }

  Record cut(std::size_t last) {
    ++cuts_;
    last_ = last;
    for (Member& member : members_) member.seen.reset();
    const Fault fault = cut_at(*members_[last].end, KeptWrites::safe);
    const bool thorough = !members_[last].checked;
    Steps steps = steps_for(fault, thorough);
    if (!thorough)
      std::erase_if(steps, [](const Step& step) { return std::holds_alternative<step::DeleteFiles>(step); });
    was_thorough_ = thorough;
    for (Step& step : steps) {
      if (auto* verify = std::get_if<step::Verify>(&step)) verify->tree = false;
      if (auto* check = std::get_if<step::Check>(&step))
        check->is_needless = [&] { return ends_in_a_full_commit_ && last < last_checked_; };
    }
    Record record = examiner_.cut(workload_, steps);
    record.io.clear();
    return record;
  }

  // What the file system says of a log with several programs in it is no sign about any one of them.
  TrialResult result_of(Record& record, const StateComparison& seen, std::size_t sharing) const {
    Routine routine = routine_;
    routine.add_complaints(record.messages);
    const auto look = std::ranges::find(record.events, Purpose::verify_tree, &Event::purpose);
    const std::optional<Event> bare = look == record.events.end() ? std::nullopt : std::optional(*look);
    if (bare) add_comparison(seen, *look);
    TrialResult result = judge(record, routine);
    if (bare) *look = *bare;
    result.injection["sharing"] = sharing;
    examiner_.note_origin(result);
    return result;
  }

  // Returns false if the file system as a whole has broken a rule, which leaves open whose doing that is.
  bool cut_after(std::size_t last) {
    Record record = cut(last);
    if (!result_of(record, {}, 1).rule.empty()) {
      broken_ = result_of(record, members_[last].seen.value_or(StateComparison{}), last + 1);
      return false;
    }
    const std::size_t sharing = names_seen().size();
    if (!record.checker_runs.empty()) last_checked_ = std::max(last_checked_, last);
    for (std::size_t place = first_; place <= last && was_thorough_; ++place) members_[place].checked = true;
    for (std::size_t place = 0; place <= last; ++place) {
      if (members_[place].seen) results_[place] = result_of(record, *members_[place].seen, sharing);
    }
    return true;
  }

  // Finds a program after which it is broken, and before which it is not, and gives it that result.
  std::size_t first_to_break(std::size_t last) {
    std::vector<std::size_t> suspects;
    for (std::size_t place = 0; place < last; ++place) {
      if (members_[place].end && !results_[place]) suspects.push_back(place);
    }
    const auto found =
        std::ranges::partition_point(suspects, [&](std::size_t place) { return cut_after(place); });
    const std::size_t culprit = found == suspects.end() ? last : *found;
    results_[culprit] = broken_;
    return culprit;
  }

  Examiner& examiner_;
  std::span<const Program> programs_;
  std::vector<std::optional<TrialResult>> results_;
  std::vector<Member> members_;
  Workload workload_;
  Routine routine_;
  std::size_t cuts_ = 0;
  // Of the present cut: the programs since the last full commit, whether it goes on to the checker, and
  // whether its last line committed everything.
  std::size_t first_ = 0;
  std::size_t last_ = 0;
  bool was_thorough_ = false;
  bool ends_in_a_full_commit_ = false;
  std::size_t last_checked_ = 0;  // The latest program after which the checker has passed a cut.
  TrialResult broken_;            // Of the last cut that broke a rule about the whole.
};

}  // namespace

bool can_share(const Program& program) {
  return program.setup.size() + program.run.size() < kFilesEach - 2 && !names_the_probe_tree(program) &&
         !syncs_mapped_pages(program.setup + program.run);
}

std::vector<std::optional<TrialResult>> examine_together(Examiner& examiner,
                                                         std::span<const Program> programs) {
  std::vector<std::optional<TrialResult>> results;
  while (results.size() < programs.size()) {
    const std::size_t most = examiner.mounts_for_most_programs ? kFewSharing : kMostSharing;
    const auto some = programs.subspan(results.size(), std::min(most, programs.size() - results.size()));
    SharedRun run(examiner, some);
    std::ranges::move(run.examine(), std::back_inserter(results));
    if (some.size() >= kFewSharing) examiner.mounts_for_most_programs = 4 * run.cuts() > 3 * some.size();
  }
  return results;
}

}  // namespace rotlab
