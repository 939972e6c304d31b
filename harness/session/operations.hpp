// What workloads and the audit are made of: requests whose results are compared with the model. Each returns
// whether its requests succeeded.
#pragma once

#include <set>

#include "harness/session/file_system.hpp"
#include "harness/verdict/tree_oracle.hpp"

namespace rotlab {

// What an application did when there was no fault. Other workloads need none of it.
struct Expectations {
  std::vector<Output> rounds;  // What each printed.
  std::vector<Output> checks;  // What its check printed after 0, 1, 2... rounds.
  // The rounds, from 1, after which its check or its judge cannot show that the round is missing.
  std::set<int> unseen_rounds;
  // The paths of the probe tree that it changes. They are its own, and are not compared with the model.
  std::set<std::string> own_paths;
};

// What a workload works with.
struct WorkloadContext {
  Session& session;
  FileSystem& file_system;
  Model& model;
  const Expectations& expected;
  bool is_program = false;    // As Workload has it.
  bool stops_gently = false;  // A service gets SIGTERM, in place of its own stop command.
};

// Makes the operations in one request, and tells the model. Of those that change anything, only the last may
// be one that makes a promise.
bool perform(const WorkloadContext& context, const std::string& name, const Operations& operations);
// The check for a request of these orders: a call that succeeds where it should fail is a mismatch.
void check_results(const std::vector<Order>& orders, const Reply& reply, Action& action);
// The file system has promised that the changes so far are durable.
void acknowledge(const WorkloadContext& context);
// The target's full commit, which is such a promise.
bool commit(const WorkloadContext& context);
bool mount(const WorkloadContext& context);
// The same, with every rung of the ladder.
bool recover(const WorkloadContext& context);
// Where the model is in doubt, commits and looks at the files, so that it can go on from the state that they
// are in. The doubt stays unless that is the state after some number of whole operations.
void end_doubt(const WorkloadContext& context);

// That member of the reply must be `wanted`.
bool expect(const WorkloadContext& context, const Request& request, std::string Reply::*member,
            const std::string& wanted);
// The sightings in the reply are compared with the model.
bool look(const WorkloadContext& context, const Request& request);
// Looks at the whole tree. Here a path that is missing is a loss, and not a failed call.
bool verify_tree(const WorkloadContext& context);

// Makes the event of a look at a whole tree say what the comparison has found.
void add_comparison(const StateComparison& state, Event& event);

// With paths that count from the mount point.
std::vector<Sighting> sightings_in(const Reply& reply);

}  // namespace rotlab
