// Makes ready what a cell's trials need, and runs them. Threads share it, each with its own worker.
#pragma once

#include "harness/prepare/trial.hpp"

namespace rotlab {

class Laboratory {
 public:
  explicit Laboratory(Progress& progress) : cache_(Cache::default_root(), progress), states_(cache_) {}

  // Builds the guest image, if the cache lacks it.
  void build_image(const Setting& setting) { states_.image(setting); }
  // Prepares the starting state, runs the control and locates the disk site, each once.
  Bench bench(const Setting& setting, Worker& worker);

 private:
  Cache cache_;
  States states_;
  Memo<Baseline> controls_;
  Memo<DiskSite> disk_sites_;
  Memo<std::unique_ptr<Recording>> recordings_;
};

// Each component's version, by name.
std::map<std::string, std::string> versions_of(const Bench& bench);

}  // namespace rotlab
