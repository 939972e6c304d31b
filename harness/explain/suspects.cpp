#include "harness/explain/suspects.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace rotlab {
namespace {

using Kind = Act::Kind;

bool is_sync(const Act& act) {
  return (act.kind == Kind::sync || act.kind == Kind::sync_all) && !act.has_failed();
}

bool is_untraced_change(const Act& act) {
  return (act.kind == Kind::map || act.kind == Kind::other_change) && !act.has_failed();
}

// The trace knows a new directory or symlink only by its path.
bool is_about_the_same_file(const Act& one, const Act& other) {
  if (one.file != FileId() && other.file != FileId()) return one.file == other.file;
  return !one.path.empty() && one.path == other.path;
}

// Without that, a call's place in the log is unknown, and it would seem to have sent nothing.
bool has_traced_each_write(const Activity& activity, IoView log, std::size_t first_cut) {
  const std::size_t first = activity.senders.empty() ? first_cut : activity.senders.begin()->first;
  for (std::size_t place = first; place < log.size(); ++place) {
    if (log[place].kind == IoRecord::Kind::write && !activity.senders.contains(place)) return false;
  }
  return true;
}

// The last write of some bytes for which that act is the first to make a promise.
const Act* write_promised_by(std::span<const Act> acts, std::size_t place) {
  const Act& sync = acts[place];
  if (sync.kind == Kind::write) return sync.is_synchronous && sync.result > 0 ? &sync : nullptr;
  // An msync covers only a range, which the trace does not give.
  if (!is_sync(sync) || sync.name == "msync") return nullptr;
  for (std::size_t earlier = place; earlier-- > 0;) {
    const Act& act = acts[earlier];
    if (sync.kind != Kind::sync_all && act.file != sync.file && act.kind != Kind::sync_all) continue;
    if (act.kind == Kind::write && act.result > 0 && !act.is_synchronous && act.ended <= sync.began)
      return &act;
    if (act.kind != Kind::other && act.is_call() && act.kind != Kind::write) return nullptr;
  }
  return nullptr;
}

}  // namespace

std::optional<std::string> gap_in(const Activity& activity) {
  if (!activity.is_traced) return "The kernel has not traced all of the application's calls.";
  if (std::ranges::count(activity.acts, Kind::in_background, &Act::kind) == 0) return std::nullopt;
  return "The application has the kernel write or sync in the background, as io_uring does, and the trace "
         "does "
         "not show when that is done.";
}

const Act* other_suspect(std::span<const Act> acts, std::span<const Lapse> lapses, bool is_loss) {
  std::set<int> acknowledged{0};
  for (const Act& act : acts) {
    if (act.kind == Kind::round_acknowledged) acknowledged.insert(act.round);
  }
  for (std::size_t place = 0; place < acts.size(); ++place) {
    const Act& act = acts[place];
    if (act.has_failed() || (is_loss && !acknowledged.contains(act.round))) continue;
    const bool is_in_a_lapsed_file = std::ranges::any_of(lapses, [&](const Lapse& lapse) {
      return !lapse.is_doubtful() && is_about_the_same_file(acts[lapse.act], act);
    });
    if (is_in_a_lapsed_file) continue;
    const bool is_promised = is_untraced_change(act) ? act.is_synchronous || act.has_seen_a_flush ||
                                                           std::ranges::any_of(acts.subspan(place), is_sync)
                                                     : is_traced_change(act) && may_be_durable(acts, place);
    // A sync with no traced change before it may be for a mapping that is older than the trace.
    if (is_promised || (act.name == "msync" && is_sync(act))) return &act;
  }
  return nullptr;
}

Strings untraced_changes(std::span<const Act> acts) {
  Strings sentences;
  const auto first = [&](Kind kind) {
    return std::ranges::find_if(acts, [&](const Act& act) { return act.kind == kind && !act.has_failed(); });
  };
  if (const auto map = first(Kind::map); map != acts.end())
    sentences.push_back(fmt::format("Writes through a mapping of \"{}\" take no call.", map->path));
  if (const auto change = first(Kind::other_change); change != acts.end())
    sentences.push_back(fmt::format("The trace does not show what the {} changed.", mention(*change)));
  return sentences;
}

std::vector<BrokenSync> broken_syncs(std::span<const Act> acts, const Activity& activity, IoView log,
                                     std::size_t first_cut) {
  std::vector<BrokenSync> broken;
  if (!has_traced_each_write(activity, log, first_cut)) return broken;
  for (std::size_t place = 0; place < acts.size(); ++place) {
    const Act& sync = acts[place];
    const Act* write = write_promised_by(acts, place);
    if (write == nullptr || sync.io_end > log.size() || write->io_begin > sync.io_end) continue;
    const IoView since = log.subspan(write->io_begin, sync.io_end - write->io_begin);
    const auto is_write = [](const IoRecord& request) { return request.kind == IoRecord::Kind::write; };
    const auto makes_safe = [](const IoRecord& request) {
      return request.kind == IoRecord::Kind::flush || request.forced;
    };
    if (std::ranges::any_of(since, makes_safe)) continue;
    const bool has_sent_nothing = std::ranges::none_of(since, is_write);
    broken.push_back({place, has_sent_nothing, write->io_begin, sync.io_end,
                      fmt::format("The {} returned {}.", mention(sync),
                                  has_sent_nothing ? "before anything had been written to the disk"
                                                   : "with no flush of the disk's cache")});
  }
  return broken;
}

}  // namespace rotlab
