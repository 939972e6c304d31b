// The requests that run the commands of a [workload.NAME] table.
#pragma once

#include "harness/plan/campaign.hpp"
#include "targets/script.hpp"

namespace rotlab {

class ApplicationRequests {
 public:
  explicit ApplicationRequests(Application application) : application_(std::move(application)) {}

  const Application& application() const { return application_; }

  // Gives a guest that has just booted what the boot of an installed system would.
  Script load() const;
  // Sets each node up in its new file system, and lets a service make its files.
  Script fill() const;

  Request round(int round, int node) const;
  // Its check, or else its judge, with that many rounds acknowledged and begun.
  Request check(int node, int acknowledged, int begun) const;

  // Starts every node that has neither started nor died, and waits until this one is ready or has died.
  Request serve(int node) const;
  Script serve_all() const;
  // `gently` sends SIGTERM, in place of the stop command.
  Request stop(int node, bool gently = false) const;

 private:
  std::string name_for(const std::string& what, int node) const;
  // `variables` are further words for the shell's "export".
  Strings words(const std::string& command, int node, const std::string& variables = "ROUND=0") const;
  Request run(const std::string& what, const Strings& words, int node) const;

  Application application_;
};

}  // namespace rotlab
