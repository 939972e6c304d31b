#include "harness/explore/shared_run.hpp"

#include <algorithm>

#include "common/lists.hpp"
#include "harness/explore/causes.hpp"
#include "harness/explore/member.hpp"
#include "harness/explore/one_program.hpp"
#include "harness/faults/power_cut.hpp"
#include "harness/program/probe_tree.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/verdict/harm.hpp"
#include "harness/verdict/tree_oracle.hpp"
#include "harness/verdict/verdict.hpp"

namespace rotlab {
namespace {

// Each mount replays the journal of all the programs before its cut. So where most programs need a mount of
// their own, short runs are quicker.
constexpr std::size_t kFewSharing = 16;

class SharedRun {
 public:
  SharedRun(Examiner& examiner, std::span<const Program> programs, std::span<Observed> observed)
      : examiner_(examiner), programs_(programs), observed_(observed) {
    workload_ = {.run = [this](const WorkloadContext& context) { run(context); },
                 .audit = [this](const WorkloadContext& context) { look(context.session); },
                 .is_program = true,
                 .names = [this] { return names_seen(); }};
  }

  void examine() {
    try {
      record_and_cut();
    } catch (...) {
      report_loose_failures();
      throw;
    }
    report_loose_failures();
  }

  std::size_t cuts() const { return cuts_; }

 private:
  void record_and_cut() {
    const auto start = Clock::now();
    routine_ = examiner_.routine();
    const RunRecord recorded = examiner_.record(workload_, true);
    if (!judge_while_mounted(recorded)) {
      examine_again(0, present_);
      return examine_again(present_ + 1, programs_.size());
    }
    examiner_.use_recording(recorded.record);
    find_those_that_need_a_cut(recorded.record.io, recorded.record.history.first_cut);
    std::vector<std::pair<std::size_t, std::size_t>> unjudged;
    for (std::size_t end = members_.size(); end > 0; --end) {
      if (is_judged(end - 1) || !members_[end - 1].end) continue;
      if (cut_after(end - 1)) continue;
      const std::size_t culprit = first_to_break(end - 1);
      unjudged.emplace_back(culprit + 1, end);
      end = culprit + 1;
    }
    for (Observed& each : observed_) {
      if (each.pass)
        each.pass->seconds = Seconds(Clock::now() - start).count() / static_cast<double>(observed_.size());
    }
    for (const auto& [first, end] : unjudged) examine_again(first, end);
  }

  void examine_again(std::size_t first, std::size_t end) {
    if (first < end)
      SharedRun(examiner_, programs_.subspan(first, end - first), observed_.subspan(first, end - first))
          .examine();
  }

  bool is_judged(std::size_t place) const {
    return observed_[place].pass || !observed_[place].failures.empty();
  }

  Examination examination_of(std::size_t place, TrialResult result, CutKind cut) const {
    const auto own = programs_.begin() + static_cast<std::ptrdiff_t>(place);
    return {.program = *own,
            .result = std::move(result),
            .cut = cut,
            .was_shared = true,
            .earlier = {programs_.begin(), own},
            .later = {own + 1, programs_.end()}};
  }

  // A failure that has not shown again, or has not been traced to a program, is that of the program after
  // which it showed.
  void report_loose_failures() {
    for (auto& [place, failure] : std::exchange(loose_, {})) {
      Strings unexplained = symptoms_of(failure.result);
      for (const Observed& each : observed_) {
        for (const Examination& known : each.failures) {
          for (const std::string& symptom : symptoms_of(known.result)) std::erase(unexplained, symptom);
        }
      }
      if (!unexplained.empty()) observed_[place].failures.push_back(std::move(failure));
    }
  }

  // The request of a call that goes wrong is named after that call, as it is in a program that runs alone.
  static bool perform(Session& session, Member& member, const std::vector<Order>& orders,
                      bool closes = false) {
    const auto check = [&](const Reply& reply, Event& event) {
      check_results(orders, reply, event.action);
      if (event.action.status == Status::ok && event.action.mismatches.empty()) return;
      if (const auto done = parse_number(reply.value); done && *done < orders.size())
        event.action.name = line_of(orders[*done].operation);
      event.purpose = Purpose::operation;
      member.wrong = event;
    };
    session.perform(request::perform(member.name, orders, guest_path(member.name), closes), check,
                    Purpose::operation);
    return session.alive() && !member.wrong;
  }

  // It ends as soon as the kernel reports a bug, so that `present_` is the likeliest cause.
  void run(const WorkloadContext& context) {
    Session& session = context.session;
    const auto is_sound = [&] { return session.alive() && !examiner_.kernel_has_warned(); };
    members_.clear();
    for (const Program& program : programs_)
      members_.emplace_back(program, members_.size(), examiner_.promise());
    present_ = 0;
    std::vector<Order> places{{{Call::create, kCanary}}, {{.call = Call::chmod, .path = kCanary}}};
    for (const Member& member : members_) places.push_back({{Call::mkdir, member.name}});
    if (!session.perform(request::perform("make the programs' directories", places))) return;
    for (std::size_t place = 0; place < members_.size() && is_sound(); ++place) {
      Member& member = members_[present_ = place];
      if (!member.setup.empty()) perform(session, member, member.setup, true);
    }
    if (!is_sound() || !context.file_system.commit()) return;
    context.model.end_setup(session.moment());
    for (std::size_t place = 0; place < members_.size() && is_sound(); ++place) {
      Member& member = members_[present_ = place];
      if (member.wrong || !perform(session, member, {member.run.begin(), member.run.end() - 1})) continue;
      member.before_last_line = session.moment();
      if (perform(session, member, {member.run.back()})) member.end = session.moment();
    }
    if (is_sound()) look_while_mounted(session);
  }

  // The event shows the first member that is wrong, so that the record is not taken for a clean one.
  void look_at_members(Session& session, const std::vector<Member*>& members,
                       const std::function<StateComparison(Member&, const std::vector<Sighting>&)>& compare) {
    std::vector<TreeLook> looks;
    looks.reserve(members.size());
    for (const Member* member : members) looks.push_back({member->tree, guest_path(member->name), true});
    const auto check = [&](const Reply& reply, Event& event) {
      if (event.action.status != Status::ok) return;
      bare_look_ = event;
      bare_look_.purpose = Purpose::verify_tree;
      SightingsByMember seen = by_member(reply);
      for (Member* member : members) {
        const StateComparison state = compare(*member, seen[member->name]);
        if (is_wrong(state) && event.action.mismatches.empty() && event.action.status == Status::ok)
          add_comparison(state, event);
      }
      event.purpose = Purpose::verify_tree;
      has_compared_ = true;
    };
    session.perform(request::named(kLookAtMember, request::verify(looks)), check, Purpose::verify_tree);
  }

  Event look_that_shows(const StateComparison& state) const {
    Event look = bare_look_;
    add_comparison(state, look);
    return look;
  }

  // It comes after every cut, and so disturbs none.
  void look_while_mounted(Session& session) {
    std::vector<Member*> ended;
    for (Member& member : members_) {
      if (member.end) ended.push_back(&member);
    }
    look_at_members(session, ended, [&](Member& member, const std::vector<Sighting>& sightings) {
      Tree whole = member.tree;
      whole.promise_everything(rule::kCalls);
      StateComparison state = compare_member(sightings, whole, {.seen = {.has_listed_root = true}});
      if (is_wrong(state)) {
        member.wrong = look_that_shows(state);
        member.end.reset();
      } else {
        member.view = view_of(sightings, member.tree, examiner_.guarantees().keeps_inode_numbers);
      }
      return state;
    });
  }

  // Reports what went wrong before any cut. Returns false if the recording cannot be cut.
  bool judge_while_mounted(const RunRecord& recorded) {
    Record rest{.of_program = true, .console = recorded.record.console};
    for (const Event& event : recorded.record.events) {
      const bool is_of_a_member =
          event.purpose == Purpose::operation || (event.action.name == kLookAtMember && has_compared_);
      if (!is_of_a_member || ended_the_guest(event.action)) rest.events.push_back(event);
    }
    rest.messages = recorded.record.messages;
    const std::size_t suspect = std::min(present_, programs_.size() - 1);
    const bool has_wrong_call = suspect < members_.size() && members_[suspect].wrong;
    const bool is_broken = !judge(rest, {}).rule.empty();
    if (is_broken) {
      if (has_wrong_call && !ended_the_guest(members_[suspect].wrong->action))
        rest.events.push_back(*members_[suspect].wrong);
      observed_[suspect].failures.push_back(
          examination_of(suspect, examiner_.judge_mounted(rest, Tree()), CutKind::none));
    }
    for (std::size_t place = 0; place < members_.size(); ++place) {
      const Member& member = members_[place];
      if (!member.wrong || (is_broken && place == suspect)) continue;
      const Record own{.events = {*member.wrong}, .of_program = true, .console = rest.console};
      Examination live = examination_of(place, examiner_.judge_mounted(own, member.tree), CutKind::none);
      if (live.has_failed()) observed_[place].failures.push_back(std::move(live));
    }
    return recorded.is_whole && !is_broken;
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
    session.perform(request::attributes(kCanary), [&](const Reply& reply, Event& event) {
      if (reply.sightings.size() != 1) return;
      if (const auto mode = read_canary(reply.sightings[0], last_, event)) {
        first_ = *mode / 2;
        ends_in_a_full_commit_ = *mode == canary_mode(last_, true);
      }
    });
    std::vector<Member*> wanted;
    for (std::size_t place = first_; place <= last_; ++place) {
      Member& member = members_[place];
      if (!is_judged(place) && member.end && (!member.needs_own_cut || place == last_))
        wanted.push_back(&member);
    }
    look_at_members(session, wanted, [&](Member& member, const std::vector<Sighting>& sightings) {
      return member.seen.emplace(
          compare_member(sightings, member.tree,
                         {.promise = examiner_.promise(), .interrupted = true, .seen = member.view}));
    });
  }

  Strings names_seen() const {
    Strings names;
    for (const Member& member : members_) {
      if (member.seen) names.push_back(member.name);
    }
    return names;
  }

  RunRecord cut(std::size_t last) {
    ++cuts_;
    first_ = last_ = last;
    ends_in_a_full_commit_ = has_compared_ = false;
    for (Member& member : members_) member.seen.reset();
    const Fault fault = cut_at(*members_[last].end, KeptWrites::safe);
    const bool thorough = !members_[last].checked;
    Steps steps = steps_for(fault, thorough);
    if (!thorough)
      std::erase_if(steps, [](const Step& step) { return std::holds_alternative<step::DeleteFiles>(step); });
    was_thorough_ = thorough;
    for (Step& step : steps) {
      if (auto* check = std::get_if<step::Check>(&step))
        check->is_needless = [&] { return ends_in_a_full_commit_ && last < last_checked_; };
    }
    RunRecord after = examiner_.cut(workload_, steps);
    after.record.io.clear();
    return after;
  }

  // The verdict on a cut, with what it has left of one member in the place of the look at them all. What the
  // file system says of a log with several programs in it is no sign about any one of them.
  TrialResult result_of(Record record, const StateComparison& seen, std::size_t sharing) const {
    Routine routine = routine_;
    routine.add_complaints(record.messages);
    for (Event& event : record.events) {
      if (event.action.name == kLookAtMember && has_compared_) event = look_that_shows(seen);
    }
    TrialResult result = judge(record, routine);
    result.injection["sharing"] = sharing;
    examiner_.note_origin(result);
    return result;
  }

  // Returns false if the file system as a whole has broken a rule, which leaves open whose doing that is.
  bool cut_after(std::size_t last) {
    const RunRecord after = cut(last);
    const Record& record = after.record;
    const bool is_whole = after.can_pass();
    const std::size_t sharing = names_seen().size();
    const auto examination_at = [&](std::size_t place, const Record& of) {
      return examination_of(place, result_of(of, members_[place].seen.value_or(StateComparison{}), sharing),
                            CutKind::drops_writes);
    };
    if (!result_of(record, {}, 1).rule.empty()) {
      loose_.emplace_back(last, broken_ = examination_at(last, record));
      const Record only_the_look{.events = {bare_look_}, .of_program = true, .console = record.console};
      for (std::size_t place = 0; place < last; ++place) {
        if (members_[place].seen && is_wrong(*members_[place].seen))
          loose_.emplace_back(place, examination_at(place, only_the_look));
      }
      return false;
    }
    if (is_whole && !record.checker_runs.empty()) last_checked_ = std::max(last_checked_, last);
    for (std::size_t place = first_; place <= last && was_thorough_ && is_whole; ++place)
      members_[place].checked = true;
    for (std::size_t place = 0; place <= last; ++place) {
      if (!members_[place].seen) continue;
      if (is_wrong(*members_[place].seen)) {
        observed_[place].failures.push_back(examination_at(place, record));
      } else if (is_whole) {
        observed_[place].pass = result_of(record, {}, sharing);
      }
    }
    return true;
  }

  // Finds a program after which it is broken, and before which it is not, and gives it that result.
  std::size_t first_to_break(std::size_t last) {
    std::vector<std::size_t> suspects;
    for (std::size_t place = 0; place < last; ++place) {
      if (members_[place].end && !is_judged(place)) suspects.push_back(place);
    }
    const auto found =
        std::ranges::partition_point(suspects, [&](std::size_t place) { return cut_after(place); });
    const std::size_t culprit = found == suspects.end() ? last : *found;
    observed_[culprit].failures.push_back(broken_);
    return culprit;
  }

  Examiner& examiner_;
  std::span<const Program> programs_;
  std::span<Observed> observed_;
  std::vector<Member> members_;
  Workload workload_;
  Routine routine_;
  std::size_t present_ = 0;  // The last member that the recording has begun.
  std::size_t cuts_ = 0;
  // Of the last look at the members: its event before any comparison, and whether it got as far as that.
  Event bare_look_;
  bool has_compared_ = false;
  // Of the present cut: the programs since the last full commit, whether it goes on to the checker, and
  // whether its last line committed everything.
  std::size_t first_ = 0;
  std::size_t last_ = 0;
  bool was_thorough_ = false;
  bool ends_in_a_full_commit_ = false;
  std::size_t last_checked_ = 0;  // The latest program after which the checker has passed a cut.
  Examination broken_;            // Of the last cut that broke a rule about the whole.
  std::vector<std::pair<std::size_t, Examination>> loose_;  // All that such cuts have shown, by the member.
};

// A shared run must not fill the disk, and must be short enough to be written as one program.
bool fit_one_run(std::span<const Program> programs, std::uint64_t disk_bytes) {
  const Program whole =
      as_one_program({.program = programs.back(), .earlier = {programs.begin(), programs.end() - 1}}).program;
  return std::max(whole.setup.size(), whole.run.size()) <= kMostProgramLines &&
         !may_fill_the_disk(whole.setup + whole.run, disk_bytes);
}

}  // namespace

// Dropping the caches would take the inodes of every later program's set-up out of memory. A file system can
// log an inode that it has read anew in another way than one that it has just made.
bool can_share(const Program& program) {
  return std::ranges::count(program.setup + program.run, Call::evict, &Operation::call) == 0 &&
         program.setup.size() + program.run.size() < kFilesEach - 2 && !names_the_probe_tree(program) &&
         !syncs_mapped_pages(program.setup + program.run);
}

void examine_together(Examiner& examiner, std::span<const Program> programs, std::span<Observed> observed) {
  while (!programs.empty()) {
    std::size_t count =
        std::min(examiner.mounts_for_most_programs ? kFewSharing : kMostSharing, programs.size());
    while (count > 1 && !fit_one_run(programs.first(count), examiner.spec().target->needs().disk_bytes))
      count /= 2;
    SharedRun run(examiner, programs.first(count), observed.first(count));
    run.examine();
    if (count >= kFewSharing) examiner.mounts_for_most_programs = 4 * run.cuts() > 3 * count;
    programs = programs.subspan(count);
    observed = observed.subspan(count);
  }
}

}  // namespace rotlab
