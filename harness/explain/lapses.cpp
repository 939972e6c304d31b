#include "harness/explain/lapses.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <tuple>

namespace rotlab {
namespace {

using Kind = Act::Kind;

bool changes_bytes(const Act& act) { return act.kind == Kind::write || act.kind == Kind::truncate; }

std::string folder_of(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash == std::string::npos ? "." : path.substr(0, slash);
}

std::string folder_of(const Act& act) { return folder_of(act.new_path.empty() ? act.path : act.new_path); }

// A sync covers only the changes that were over when it began.
template <typename Covers>
bool is_synced_later(std::span<const Act> acts, std::size_t place, Covers covers) {
  return std::ranges::any_of(acts.subspan(place + 1), [&](const Act& later) {
    return !later.has_failed() && later.began >= acts[place].ended &&
           (later.kind == Kind::sync_all || covers(later));
  });
}

// As fsync(2) has it: a name needs a sync of its directory.
bool is_durable_everywhere(std::span<const Act> acts, std::size_t place) {
  const Act& act = acts[place];
  return act.is_synchronous || act.has_seen_a_flush || is_synced_later(acts, place, [&](const Act& later) {
           return later.kind == Kind::sync && later.file == (changes_names(act) ? act.folder : act.file);
         });
}

class LapseFinder {
 public:
  explicit LapseFinder(std::span<const Act> acts) : acts_(acts) {
    for (const Act& act : acts) {
      if (act.kind == Kind::round_acknowledged) acknowledged_.insert(act.round);
    }
  }

  std::vector<Lapse> find() {
    for (std::size_t place = 0; place < acts_.size(); ++place) {
      const Act& act = acts_[place];
      if (act.kind == Kind::round_begun) look_at_round(place);
      if (act.kind == Kind::sync && act.has_failed()) look_at_failed_sync(place);
      if (act.has_failed()) continue;
      if (act.kind == Kind::rename) look_at_rename(place);
      if (changes_bytes(act)) look_at_write(place);
      if (changes_names(act) && acknowledged_.contains(act.round) && !is_temporary(place))
        look_at_name(place);
    }
    std::ranges::stable_sort(lapses_, {}, &Lapse::kind);
    return lapses_;
  }

 private:
  void add(Lapse::Kind kind, std::size_t place, const std::string& sentence) {
    if (seen_.emplace(kind, acts_[place].path, acts_[place].file).second)
      lapses_.push_back({kind, place, acts_[place].file, sentence});
  }

  template <typename Test>
  const Act* first_after(std::size_t place, Test test) const {
    const auto later = acts_.subspan(place + 1);
    const auto found = std::ranges::find_if(later, test);
    return found == later.end() ? nullptr : &*found;
  }

  bool is_durable(std::size_t place) const { return may_be_durable(acts_, place); }

  void look_at_name(std::size_t place) {
    const Act& act = acts_[place];
    if (is_durable_everywhere(acts_, place)) return;
    if (is_durable(place)) {
      return add(
          Lapse::Kind::name_left_to_file_sync, place,
          fmt::format("The {} was followed by a sync of the file, but not of the directory \"{}\". Some file "
                      "systems then keep the name, but fsync(2) does not promise that.",
                      mention(act), folder_of(act)));
    }
    add(Lapse::Kind::unsynced_name, place,
        fmt::format("The {} was not durable: it lacks an fsync of the directory \"{}\" before round {} "
                    "is acknowledged.",
                    mention(act), folder_of(act), act.round));
  }

  // A new name that is gone again did not need to be durable.
  bool is_temporary(std::size_t place) const {
    const Act& act = acts_[place];
    return act.kind != Kind::remove &&
           first_after(place, [&](const Act& later) {
             return !later.has_failed() && later.path == (act.new_path.empty() ? act.path : act.new_path) &&
                    (later.kind == Kind::remove || (later.kind == Kind::rename && act.kind == Kind::create));
           }) != nullptr;
  }

  // A later sync does not excuse such a round: an application that syncs in the background can also be behind
  // in a round that happens to have a sync.
  void look_at_round(std::size_t place) {
    const Act* next = first_after(place, [](const Act& act) {
      const bool syncs = act.kind == Kind::sync || act.kind == Kind::sync_all || act.is_synchronous;
      return act.kind == Kind::round_acknowledged || is_traced_change(act) || (syncs && !act.has_failed());
    });
    if (next == nullptr || next->kind != Kind::round_acknowledged) return;
    const int round = acts_[place].round;
    const auto is_untraced = [](const Act& act) {
      return act.kind == Kind::map || act.kind == Kind::other_change;
    };
    if (std::any_of(acts_.data(), next, is_untraced)) {
      return add(
          Lapse::Kind::round_without_sync, place,
          fmt::format("Round {} was acknowledged with no sync: whatever it changed lacks an fsync or msync "
                      "before the acknowledgement.",
                      round));
    }
    add(Lapse::Kind::round_without_sync, place,
        fmt::format("Round {} was acknowledged with no write and no sync, so its changes were in "
                    "memory alone: "
                    "it lacks a write and an fsync or fdatasync before the acknowledgement.",
                    round));
  }

  void look_at_failed_sync(std::size_t place) {
    const Act& failed = acts_[place];
    const Act* next = first_after(place, [&](const Act& later) {
      return later.file == failed.file && !later.has_failed() &&
             (later.kind == Kind::sync || later.kind == Kind::write);
    });
    if (!acknowledged_.contains(failed.round) || (next != nullptr && next->kind == Kind::write)) return;
    if (next == nullptr) {
      return add(Lapse::Kind::ignored_failure, place,
                 fmt::format("The {} failed, and round {} was acknowledged all the same.", mention(failed),
                             failed.round));
    }
    add(Lapse::Kind::retried_sync, place,
        fmt::format("The {} failed, and was retried with no new write. A failed sync leaves the pages marked "
                    "clean, so the second "
                    "succeeded without writing them: the data must be written again before the retry.",
                    mention(failed)));
  }

  // A sync after the rename ends the danger.
  void look_at_rename(std::size_t place) {
    const Act& rename = acts_[place];
    for (std::size_t earlier = place; earlier-- > 0;) {
      const Act& write = acts_[earlier];
      if (write.file != rename.file || write.kind != Kind::write || write.has_failed()) continue;
      if (is_durable(earlier)) return;
      add(Lapse::Kind::rename_before_sync, place,
          fmt::format("The {} was not durable when that file was renamed to \"{}\": it lacks an fsync of "
                      "\"{}\" before the rename.",
                      mention(write), rename.new_path, rename.path));
      return;
    }
  }

  void look_at_write(std::size_t place) {
    const Act& act = acts_[place];
    const auto moves_it = [&](const Act& later) {
      return later.file == act.file && (later.kind == Kind::remove || later.kind == Kind::rename);
    };
    if (act.round == 0 || is_durable(place) || first_after(place, moves_it) != nullptr) return;
    if (act.kind == Kind::truncate && act.overwrites && act.name == "open") {
      add(Lapse::Kind::truncated_in_place, place,
          fmt::format("The {} emptied the file, and its new bytes were not durable. That is not atomic: "
                      "write a new file, fsync it, "
                      "rename it, and fsync the directory.",
                      mention(act)));
    } else if (acknowledged_.contains(act.round)) {
      add(Lapse::Kind::unsynced_write, place,
          fmt::format("The {} was not durable: it lacks an fsync or fdatasync of \"{}\" before round {} is "
                      "acknowledged.",
                      mention(act), act.path, act.round));
    } else if (act.overwrites) {
      add(Lapse::Kind::overwrite_under_way, place,
          fmt::format("The {} replaced bytes in their place, and no sync had returned. Such an overwrite is "
                      "not atomic, so any part "
                      "of it can stay: write a new file, fsync it, rename it, and fsync the directory.",
                      mention(act)));
    }
  }

  std::span<const Act> acts_;
  std::set<int> acknowledged_;
  std::set<std::tuple<Lapse::Kind, std::string, FileId>> seen_;
  std::vector<Lapse> lapses_;
};

}  // namespace

bool changes_names(const Act& act) { return act.kind >= Kind::create && act.kind <= Kind::link; }

bool is_traced_change(const Act& act) { return changes_bytes(act) || changes_names(act); }

bool may_be_durable(std::span<const Act> acts, std::size_t place) {
  const Act& act = acts[place];
  return is_durable_everywhere(acts, place) || is_synced_later(acts, place, [&](const Act& later) {
           // A synchronous write keeps the size of a file too, and so a truncation before it.
           const bool syncs =
               later.kind == Kind::sync ||
               (later.is_synchronous && (act.kind == Kind::create || act.kind == Kind::truncate));
           return syncs && later.file == act.file;
         });
}

std::string mention(const Act& call) {
  if (call.path.empty()) return call.name;
  return fmt::format("{} of \"{}\"{}", call.name, call.path,
                     call.new_path.empty() ? "" : " to \"" + call.new_path + "\"");
}

std::vector<Lapse> lapses_in(std::span<const Act> acts) { return LapseFinder(acts).find(); }

}  // namespace rotlab
