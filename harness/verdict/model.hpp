// What the file system should hold: what the workload has done, and what it has been told is durable.
#pragma once

#include <functional>

#include <vector>

#include "common/json.hpp"
#include "harness/program/tree.hpp"
#include "harness/verdict/mounted_view.hpp"

namespace rotlab {

// The files that age a file system are numbered from here on, above those of any model.
inline constexpr std::uint32_t kFirstAgedFile = 1 << 22;

// What a workload has been told at one moment.
struct Promises {
  std::size_t log_size = 0;  // The moment: how many requests the disks had served.
  std::size_t operations_done = 0;
  std::size_t operations_begun = 0;
  int rounds_done = 0;  // Of an application.
  int rounds_begun = 0;
  bool acknowledges = false;  // At this moment it was told that something had become durable.
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Promises, log_size, operations_done, operations_begun, rounds_done,
                                   rounds_begun, acknowledges)

// All that a workload did and was told.
struct History {
  Operations operations;
  std::vector<Promises> promises{{}};  // Every set of promises so far, oldest first.
  std::size_t first_cut = 0;           // The requests to the disks before this were those of its set-up.
  // Whether the writes before `first_cut` are sure to have landed. Those of a scenario's earlier steps are
  // not.
  bool starts_settled = true;
  MountedView seen;  // By the last look at the mounted files.
};

// Each `moment` is the length of the I/O log.
class Model {
 public:
  Model(Tree start, Promise promise) : start_(std::move(start)), tree_(start_), promise_(promise) {}

  const Tree& tree() const { return tree_; }
  Promise promise() const { return promise_; }
  const Promises& now() const { return history_.promises.back(); }
  const History& history() const { return history_; }
  // Whether a change may have got only part of the way to the disks.
  bool interrupted() const { return interrupted_; }

  // Whether the mounted file system may lack a change, because the power went, or a guest or a call failed
  // before the change was durable. Until `adopt`, the model then takes no promise, and must be given no
  // operation.
  bool is_in_doubt() const { return in_doubt_; }

  // Comes before the calls, because one that fails may have had its effect all the same. Only the last of the
  // operations that change anything may be one that makes a promise.
  void begin(std::size_t moment, std::span<const Operation> operations);
  // All that were begun have returned as they should.
  void finish(std::size_t moment);
  // The file system has promised that all changes so far are durable.
  void acknowledge_everything(std::size_t moment);

  void end_setup(std::size_t moment) { history_.first_cut = moment; }
  // A file has been made and deleted in each directory, which has changed its time.
  void touch_directories();
  void note(MountedView seen) { history_.seen = std::move(seen); }
  void begin_round(std::size_t moment);
  void finish_round(std::size_t moment);

  // The guest is gone, with whatever it had not yet written.
  void lose_guest();
  // A call has failed, which may have cost what was not yet durable.
  void doubt() {
    in_doubt_ = in_doubt_ || !tree_.is_durable() || now().operations_done < now().operations_begun;
  }
  // The power went in that run, when these promises had been made. The model must be as it was before the
  // run.
  void cut_at(const History& run, const Promises& promises);
  // What a recording needs of a run that began at that moment, when the model was `before`.
  History history_since(const Model& before, std::size_t moment) const;

  // The files after each number of its operations, from all of them down to none, until `is_it` holds for
  // one. That becomes the durable state, and ends the doubt.
  void adopt(const std::function<bool(const Tree&)>& is_it);

 private:
  Promises& advance(std::size_t moment);

  Tree start_;
  Tree tree_;
  Promise promise_;
  History history_;
  bool interrupted_ = false;
  bool in_doubt_ = false;
};

}  // namespace rotlab
