// What the file system should hold: what the workload has done, and what it has been told is durable.
#pragma once

#include <functional>

#include "harness/verdict/probe_tree.hpp"

namespace rotlab {

// What a workload has been told at one moment.
struct Promises {
  std::size_t log_size = 0;      // The moment: how many requests the disks had served.
  std::vector<ProbeTree> trees;  // The last durable tree, and each change since.
  int rounds_done = 0;           // Of an application.
  int rounds_begun = 0;
  bool acknowledges = false;  // At this moment it was told that something had become durable.
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Promises, log_size, trees, rounds_done, rounds_begun, acknowledges)

// Each `moment` is the length of the I/O log.
class Model {
 public:
  explicit Model(Promises start) : history_{std::move(start)} {}

  const Promises& now() const { return history_.back(); }
  // Every set of promises so far, oldest first.
  const std::vector<Promises>& history() const { return history_; }
  // Whether a change may have got only part of the way to the disks.
  bool interrupted() const { return interrupted_; }

  // Comes before the call, because one that fails may have had its effect all the same.
  void change(std::size_t moment, const std::function<void(ProbeTree&)>& effect) {
    std::vector<ProbeTree>& trees = advance(moment, false).trees;
    trees.push_back(trees.back());
    effect(trees.back());
  }
  // The file system has promised that all changes so far are durable.
  void acknowledge(std::size_t moment) {
    std::vector<ProbeTree>& trees = advance(moment, true).trees;
    trees.erase(trees.begin(), trees.end() - 1);
  }
  void begin_round(std::size_t moment) { ++advance(moment, false).rounds_begun; }
  void finish_round(std::size_t moment) { ++advance(moment, true).rounds_done; }

  // The guest is gone, with whatever it had not yet written.
  void lose_guest() { interrupted_ = now().trees.size() > 1; }
  // The power went when these promises had been made.
  void cut_at(const Promises& promises) {
    history_ = {promises};
    interrupted_ = true;
  }

 private:
  Promises& advance(std::size_t moment, bool acknowledges) {
    history_.push_back(now());
    history_.back().log_size = moment;
    history_.back().acknowledges = acknowledges;
    return history_.back();
  }

  std::vector<Promises> history_;
  bool interrupted_ = false;
};

}  // namespace rotlab
