// The order in which the states that a loss of power could leave are tried.
//
// First comes the state right after each acknowledgement, with only the safe writes; or that at the end, if
// nothing was acknowledged. Then the stretches between acknowledgements take turns, and within a stretch its
// cuts do, so that a commit with many writes gets no more trials than an fsync with few. Each cut gives its
// telling states before any that is drawn at random: its writes torn, all of them landed, and only the last
// one landed.
#pragma once

#include <deque>
#include <mutex>
#include <optional>
#include <unordered_set>

#include "common/random.hpp"
#include "injectors/disk/crash_model.hpp"

namespace rotlab {

struct CrashState {
  // That of its acknowledgement, or else the latest that could leave this state.
  std::size_t cut = 0;
  CrashModel::Landed landed;
  std::size_t moment = 0;                      // Which of the model's cuts it was drawn from.
  std::optional<std::size_t> acknowledgement;  // From 1, for the state right after one.
  // From 1: the last acknowledgement before `cut`, if a cut right after it could leave this state too. No
  // later work can then excuse what the state lacks.
  std::optional<std::size_t> held_to;
};

// A seeded sequence of states: one for each acknowledgement, and then others whose disks all differ. Threads
// can share it.
class CrashStates {
 public:
  // `acknowledgements` are the cuts at which the workload had just been told that something is durable.
  CrashStates(CrashModel model, const std::vector<std::size_t>& acknowledgements, std::uint64_t seed);

  const CrashModel& model() const { return model_; }
  // Null past the last.
  const CrashState* at(std::size_t index);

  std::size_t acknowledgements() const { return acknowledgements_.size(); }
  // How many states there are, where they are few enough to count.
  std::optional<std::size_t> count() const { return count_; }
  // Counts them all. Nothing if there could be more than `most`.
  std::optional<std::size_t> count_up_to(std::size_t most);
  double log10_of_bound() const { return log10_of_bound_; }

 private:
  // One of the model's cuts, and how far its states have been drawn.
  struct Moment {
    std::size_t number = 0;
    std::vector<std::size_t> open_pieces;
    std::size_t patterns_tried = 0;
    std::uint64_t subsets_tried = 0;                    // In order, once random draws find nothing new.
    std::optional<std::vector<std::uint16_t>> untried;  // Subsets of few open pieces, as bit masks.
  };
  using Stretch = std::deque<Moment>;

  bool is_new(const CrashModel::Contents& contents);
  bool add(CrashState state);
  bool add_from(Moment& moment);
  bool add_next();
  bool add_subset(const Moment& moment, std::uint64_t mask, CrashState& state);
  bool can_tear(const Moment& moment) const;
  void land_at_random(const Moment& moment, CrashModel::Landed& landed);
  template <typename List>
  void shuffle(List& list);

  CrashModel model_;
  std::mutex mutex_;
  Random random_;
  std::deque<Stretch> stretches_;  // Those that have states left, in turn.
  std::deque<CrashState> states_;
  std::unordered_set<std::size_t> seen_;
  std::vector<std::size_t> acknowledgements_;
  std::optional<std::size_t> count_;
  double log10_of_bound_ = 0;
};

}  // namespace rotlab
