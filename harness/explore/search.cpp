#include "harness/explore/search.hpp"

#include <fmt/format.h>

#include "harness/explore/retest.hpp"
#include "harness/explore/search_plan.hpp"
#include "harness/explore/shared_run.hpp"
#include "harness/explore/target_search.hpp"
#include "harness/generate/generator.hpp"
#include "harness/host/cores.hpp"
#include "harness/plan/stored_campaign.hpp"
#include "harness/prepare/preparer.hpp"
#include "harness/runner/job_threads.hpp"
#include "harness/runner/run_setup.hpp"
#include "reports/model/versions.hpp"
#include "reports/store/results.hpp"

namespace rotlab {
namespace {

// All that belongs to one target.
struct Ground {
  Ground(const Campaign& campaign, const Cell& cell) : resolved(campaign, cell) {}

  ResolvedCell resolved;
  std::optional<PreparedCell> prepared;
  std::optional<TargetSearch> search;
  std::optional<ProgramQueue> queue;
  Seconds spent{0};
  bool finished = true;  // Until it has been prepared.
};

class Search {
 public:
  Search(const SearchRequest& request, const Campaign& campaign, const Plan& plan, const RunOptions& options,
         double seconds_before, Store& store, Progress& user)
      : request_(request),
        campaign_(campaign),
        options_(options),
        seconds_before_(seconds_before),
        threads_(user, [this](Progress& to) { report(to); }),
        preparer_(threads_),
        context_{plan.name,
                 store,
                 threads_,
                 [this] { return is_over(); },
                 [this] { return seconds(); },
                 request.settings.supplied} {
    for (const Cell& cell : plan.cells) grounds_.emplace_back(campaign, cell);
    if (request.source) supplied_ = split_source(request.source, grounds_.size());
  }

  // The clock starts once every target is ready.
  void run(const Backend& backend, std::size_t jobs) {
    jobs_ = jobs;
    std::atomic<std::size_t> next = 0;
    threads_.run(std::min(jobs_, grounds_.size()), [&](std::size_t) {
      GuestSlot slot(backend, threads_, options_.fresh_boot);
      for (std::size_t index = next++; index < grounds_.size(); index = next++) prepare(index, slot);
    });
    start_ = Clock::now();
    const std::vector<int> cores = usable_cores();
    threads_.run(jobs_, [&](std::size_t number) {
      GuestSlot slot(backend, threads_, options_.fresh_boot);
      work(slot, jobs_ == cores.size() ? std::optional(cores[number]) : std::nullopt);
    });
    store_bounds();
    threads_.run(1, [&](std::size_t) {
      GuestSlot slot(backend, threads_, options_.fresh_boot);
      for (const Ground& ground : grounds_) retest_findings_on(ground, slot);
    });
  }

 private:
  double seconds() const { return seconds_before_ + (start_ ? Seconds(Clock::now() - *start_).count() : 0); }
  bool is_over() const { return request_.settings.seconds && seconds() >= *request_.settings.seconds; }

  // It follows the check of versions, so that a search which is refused leaves the stored one's bounds alone.
  void store_bounds() { context_.store.begin_search(context_.campaign, request_.settings, seconds()); }

  void report(Progress& to) const {
    if (!start_) return;
    SearchStatus status{.seconds = seconds(), .most_seconds = request_.settings.seconds};
    for (const Ground& ground : grounds_) {
      if (!ground.search) continue;
      status.programs += ground.search->programs_done() + ground.queue->passed_over();
      status.findings += ground.search->findings();
    }
    if (const auto each = request_.settings.programs)
      status.most_programs = grounds_.size() * programs_in_shard(*each);
    to.searched(status);
  }

  std::size_t programs_in_shard(std::size_t all) const {
    return (all + options_.shard.count - options_.shard.number) / options_.shard.count;
  }

  // A target that cannot be prepared gets a harness error, and the others go on.
  void prepare(std::size_t index, GuestSlot& slot) {
    Ground& ground = grounds_[index];
    const Cell& cell = ground.resolved.cell;
    preparer_.hardware(ground.resolved, slot.backend());
    Repertoire repertoire;
    std::optional<Examiner> examiner;
    std::optional<std::string> obstacle;
    std::optional<TrialResult> failed_control;
    try {
      examiner.emplace(ground.prepared.emplace(preparer_.prepare(ground.resolved, slot)), slot);
      repertoire = find_repertoire(*examiner);
      if (std::ranges::count(repertoire.kinds, "create") == 0) {
        obstacle = "no file can be made and written on it";
      } else if (!context_.supplied) {
        obstacle = examiner->why_nothing_can_pass();
      }
    } catch (const VerdictWithNoFault& verdict) {
      obstacle = verdict.what();
      failed_control = verdict.result;
    } catch (const NotApplicable& error) {
      obstacle = error.what();
    } catch (const HarnessError& error) {
      obstacle = error.what();
    }
    if (ground.prepared) note_versions(context_.store, campaign_, *ground.prepared);
    store_bounds();
    ground.search.emplace(context_, ground.resolved, repertoire);
    if (obstacle) note_no_verdict(context_, cell, *obstacle, slot);
    if (failed_control) ground.search->note_failed_control(*failed_control);
    // The probes can have met a bug.
    if (examiner) ground.search->examine({}, *examiner);
    if (obstacle) return ground.search.reset();
    context_.store.note_repertoire(context_.campaign, cell.target, repertoire);
    const auto generator = std::make_shared<Generator>(request_.seed, kinds_named(repertoire.kinds));
    ground.queue.emplace(supplied_.empty() ? ProgramSource([generator] { return Supply{generator->next()}; })
                                           : supplied_[index],
                         options_.shard, request_.settings.programs, [this, &cell](int first, int end) {
                           return context_.store.searched(context_.campaign, cell, first, end);
                         });
    ground.finished = false;
  }

  // That a search has not met a bug on one version does not show that version to be free of it. So each
  // finding's program is run on the other targets of its family.
  void retest_findings_on(const Ground& ground, GuestSlot& slot) {
    if (!ground.search) return;
    const std::string& target = ground.resolved.cell.target;
    const Results results(options_.database);
    Strings others;
    for (const Family& family : families_among(results.guests())) {
      if (family.members[0].campaign != context_.campaign ||
          std::ranges::count(family.members, target, &GuestRecord::target) == 0)
        continue;
      std::ranges::transform(family.members, std::back_inserter(others), &GuestRecord::target);
    }
    std::erase(others, target);
    std::vector<Finding> findings = results.findings();
    const std::vector<Retest> known = results.retests();
    std::erase_if(findings, [&](const Finding& finding) {
      return finding.campaign != context_.campaign || std::ranges::count(others, finding.target) == 0 ||
             std::ranges::any_of(known, [&](const Retest& done) {
               return done.finding == finding.id && done.target == target &&
                      done.presence != Presence::no_verdict;
             });
    });
    if (findings.empty()) return;
    threads_.note(
        fmt::format("trying {} of other versions on {}", counted(findings.size(), "finding"), target));
    Examiner examiner(*ground.prepared, slot);
    for (const Finding& finding : findings) context_.store.record(retest(finding, target, examiner));
  }

  // Targets get equal time. A change of target costs a new guest, so a thread stays a while.
  Ground* choose(Ground* present, Seconds spent_there) {
    const Seconds turn{
        std::min(30.0, request_.settings.seconds.value_or(1e9) / static_cast<double>(2 * grounds_.size()))};
    const std::lock_guard lock(mutex_);
    if (present != nullptr) present->spent += spent_there;
    Ground* neediest = nullptr;
    for (Ground& ground : grounds_) {
      if (!ground.finished && (neediest == nullptr || ground.spent < neediest->spent)) neediest = &ground;
    }
    if (present != nullptr && !present->finished && present->spent < neediest->spent + turn) return present;
    // It is charged a little at once, so that the next thread goes elsewhere.
    if (neediest != nullptr) neediest->spent += Seconds(0.01);
    return neediest;
  }

  // A short search is split among the threads. A user's programs share no runs.
  std::size_t batch_size() const {
    if (context_.supplied) return 1;
    const std::size_t all =
        programs_in_shard(request_.settings.programs.value_or(kMostSharing * jobs_ * options_.shard.count));
    return std::clamp<std::size_t>((all * grounds_.size() + jobs_ - 1) / jobs_, 1, kMostSharing);
  }

  void work(GuestSlot& slot, std::optional<int> core) {
    std::map<Ground*, Examiner> examiners;
    Ground* ground = nullptr;
    for (auto since = Clock::now(); !is_over();) {
      const auto now = Clock::now();
      ground = choose(ground, now - std::exchange(since, now));
      if (ground == nullptr) return;
      const std::vector<NumberedProgram> programs =
          ground->queue->take(batch_size(), [&] { threads_.tick(); });
      if (programs.empty()) {
        threads_.tick();
        const std::lock_guard lock(mutex_);
        ground->finished = ground->queue->has_ended();
        // While the source is delayed, another target may still have programs waiting.
        ground->spent += Clock::now() - std::exchange(since, Clock::now());
        ground = nullptr;
        continue;
      }
      Examiner& examiner = examiners.try_emplace(ground, *ground->prepared, slot, core).first->second;
      ground->search->examine(programs, examiner);
      examiner.use_recording({});
    }
  }

  const SearchRequest& request_;
  const Campaign& campaign_;
  const RunOptions& options_;
  double seconds_before_;
  JobThreads threads_;
  Preparer preparer_;
  SearchContext context_;
  std::deque<Ground> grounds_;
  std::vector<ProgramSource> supplied_;
  std::size_t jobs_ = 1;
  std::optional<Clock::time_point> start_;
  std::mutex mutex_;
};

// With `goes_further`, the request's time comes on top of what the database's search has had.
void search_from(SearchRequest request, bool goes_further, const RunOptions& options, Progress& progress) {
  Backend backend = choose_backend(options.backend, options.uri, options.accelerator);
  Campaign campaign = campaign_for_search(request.lender, kControlProgram);
  campaign.name = request.name();
  campaign.seed = request.seed;
  request.settings.supplied = static_cast<bool>(request.source);
  const Plan plan = plan_search(campaign, request.settings, progress);
  const std::size_t jobs = make_host_ready(campaign, plan.cells, options.jobs, backend, progress);
  Store store(options.database);
  store.adopt(plan, options.overwrite);
  const double seconds_before =
      options.overwrite ? 0 : Results(options.database).search(plan.name).value_or(StoredSearch()).seconds;
  if (seconds_before > 0) campaign = with_stored_kernels(campaign, Results(options.database).guests());
  if (goes_further && request.settings.seconds) *request.settings.seconds += seconds_before;
  Search(request, campaign, plan, options, seconds_before, store, progress).run(backend, jobs);
}

}  // namespace

std::optional<Promise> promise_named(const std::optional<std::string>& name) {
  if (!name) return std::nullopt;
  try {
    return value_named<Promise>(lower_case(trimmed(*name)));
  } catch (const InputError& error) {
    throw InputError(std::string("the promise ") + error.what());
  }
}

std::string SearchRequest::name() const {
  return std::string(source ? "explore-supplied" : "explore") +
         (settings.promise.value_or(Promise::linux_) == Promise::linux_
              ? ""
              : fmt::format("-{}", name_of(*settings.promise))) +
         (seed == 1 ? "" : fmt::format("-seed-{}", seed));
}

void run_search(SearchRequest request, const RunOptions& options, Progress& progress) {
  search_from(std::move(request), true, options, progress);
}

void resume_search(const CampaignSource& source, const RunOptions& options, Progress& progress) {
  const CampaignRecord stored = require_named(Results(options.database).campaigns(), source.name, "campaign");
  const auto& [settings, seconds] = stored.search.value();
  if (source.has_earlier_format) refuse_earlier_format(source.name);
  if (settings.supplied)
    return progress.note(fmt::format(
        "the programs of \"{}\" came from Python: call rotlab.explore with them again", source.name));
  // One that has had its time can still lack the findings of one version on another.
  if (seconds < settings.seconds.value_or(1e18) ||
      !families_among(Results(options.database).guests()).empty())
    search_from({stored_campaign(source), stored.seed, settings}, false, options, progress);
}

}  // namespace rotlab
