#include "harness/image/eviction.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace rotlab {
namespace {

struct Ranked {
  Cache::Listed entry;
  bool is_usable = true;
  std::size_t depth = 0;  // The length of the longest chain of entries that need this one.
};
using Ranking = std::map<Path, Ranked>;

// Passes what is known of each entry one step along its needs. Returns whether that changed anything.
bool spread(Ranking& ranking, const std::function<bool(Ranked& user, Ranked* needed)>& step) {
  bool changed = false;
  for (auto& [folder, user] : ranking) {
    for (const Path& need : user.entry.needs) {
      const auto needed = ranking.find(need);
      changed = step(user, needed != ranking.end() ? &needed->second : nullptr) || changed;
    }
  }
  return changed;
}

bool lose_use(Ranked& user, const Ranked* needed) {
  if (!user.is_usable || (needed != nullptr && needed->is_usable)) return false;
  user.is_usable = false;
  return true;
}

bool lend_worth(const Ranked& user, Ranked* needed) {
  // No real chain is this long. The bound ends a circle in damaged records.
  constexpr std::size_t kLongestChain = 100;
  if (!user.is_usable || user.entry.worth == Worth::replaceable || user.depth > kLongestChain) return false;
  Cache::Listed& entry = needed->entry;
  const auto before = std::tuple(entry.worth, entry.idle_seconds, needed->depth);
  entry.worth = std::max(entry.worth, user.entry.worth);
  entry.idle_seconds = std::min(entry.idle_seconds, user.entry.idle_seconds);
  needed->depth = std::max(needed->depth, user.depth + 1);
  return before != std::tuple(entry.worth, entry.idle_seconds, needed->depth);
}

}  // namespace

std::vector<Cache::Listed> in_order_of_dropping(const std::vector<Cache::Listed>& entries) {
  Ranking ranking;
  for (Cache::Listed entry : entries) {
    if (entry.idle_seconds > kKeptSeconds) entry.worth = Worth::replaceable;
    ranking[entry.folder] = {entry};
  }
  while (spread(ranking, lose_use)) {
  }
  while (spread(ranking, lend_worth)) {
  }
  std::vector<Cache::Listed> ordered = entries;
  std::ranges::sort(ordered, {}, [&](const Cache::Listed& listed) {
    const auto& [entry, is_usable, depth] = ranking.at(listed.folder);
    const double cost = entry.worth == Worth::replaceable ? entry.build_seconds + 1 : 1;
    return std::tuple(is_usable, entry.worth, -(entry.idle_seconds + 1) / cost, depth);
  });
  for (Cache::Listed& listed : ordered) {
    const Ranked& ranked = ranking.at(listed.folder);
    listed.worth = ranked.is_usable ? ranked.entry.worth : Worth::replaceable;
  }
  return ordered;
}

}  // namespace rotlab
