// What workloads and the audit are made of: requests whose results are compared with the model. Each returns
// whether its requests succeeded.
#pragma once

#include <set>

#include "harness/session/file_system.hpp"

namespace rotlab {

// What an application did when there was no fault. Other workloads need none of it.
struct Expectations {
  std::vector<Output> rounds;  // What each printed.
  std::vector<Output> checks;  // What its check printed after 0, 1, 2... rounds.
  // The paths of the probe tree that it changes. They are its own, and are not compared with the model.
  std::set<std::string> own_paths;
};

// What a workload works with.
struct WorkloadContext {
  Session& session;
  FileSystem& file_system;
  Model& model;
  const Expectations& expected;
};

// A request that does to the file system what `effect` does to the model.
bool change(const WorkloadContext& context, const Request& request,
            const std::function<void(ProbeTree&)>& effect);
// The file system has promised that the changes so far are durable.
void acknowledge(const WorkloadContext& context);
// The target's full commit, which is such a promise.
bool commit(const WorkloadContext& context);
bool mount(const WorkloadContext& context);

// That member of the reply must be `wanted`.
bool expect(const WorkloadContext& context, const Request& request, std::string Reply::*member,
            const std::string& wanted);
// The sightings in the reply are compared with the model.
bool look(const WorkloadContext& context, const Request& request);
// Looks at the whole tree. Here a path that is missing is a loss, and not a failed call.
bool verify_tree(const WorkloadContext& context);

// With paths that count from the mount point.
std::vector<Sighting> sightings_in(const Reply& reply);

}  // namespace rotlab
