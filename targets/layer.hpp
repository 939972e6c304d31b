// Something between the disks and a file system, such as an array.
#pragma once

#include "targets/target.hpp"

namespace rotlab {

// Passes every call on to the target above it, so that a layer overrides only what it changes.
class Layer : public Target {
 public:
  explicit Layer(std::unique_ptr<Target> above) : above_(std::move(above)) {}

  GuestNeeds needs() const override { return above_->needs(); }
  Script load() const override { return above_->load(); }
  Script versions() const override { return above_->versions(); }

  Script format() const override { return above_->format(); }
  Script attach() const override { return above_->attach(); }
  Script mount() const override { return above_->mount(); }
  Script detach() const override { return above_->detach(); }
  Script mount_without_timers() const override { return above_->mount_without_timers(); }
  Script resume_timers() const override { return above_->resume_timers(); }
  bool recovers_by_itself() const override { return above_->recovers_by_itself(); }
  Guarantees guarantees() const override { return above_->guarantees(); }
  Script warm() const override { return above_->warm(); }
  Script commit() const override { return above_->commit(); }
  Script settle() const override { return above_->settle(); }
  Script flush(bool mounted) const override { return above_->flush(mounted); }

  std::optional<Request> complaint_query() const override { return above_->complaint_query(); }
  Strings complaints(std::string_view console, std::string_view output) const override {
    return above_->complaints(console, output);
  }
  bool has_shut_down(std::string_view console, std::string_view output) const override {
    return above_->has_shut_down(console, output);
  }
  bool compares_copies() const override { return above_->compares_copies(); }
  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    return above_->check(run, mounted);
  }

  std::optional<CheckerResult> check_after_cut(const RunTool& run, bool mounted) const override {
    return above_->check_after_cut(run, mounted);
  }
  void repair(const RunTool& run) const override { above_->repair(run); }
  Shape shape() const override { return above_->shape(); }
  Upkeep upkeep(const DiskSet& failed) const override { return above_->upkeep(failed); }

  bool commits_to_a_journal() const override { return above_->commits_to_a_journal(); }
  std::vector<DiskSiteKind> disk_sites() const override { return above_->disk_sites(); }
  std::vector<DiskStructure> disk_structures() const override { return above_->disk_structures(); }
  bool has_copies() const override { return above_->has_copies(); }
  DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) const override {
    return above_->copies_of(disks, extents);
  }
  std::vector<MemoryRegion> memory_regions() const override { return above_->memory_regions(); }
  std::vector<MemoryStructure> memory_structures() const override { return above_->memory_structures(); }
  std::vector<MemoryClaim> memory_claims(const Kernel& kernel) const override {
    return above_->memory_claims(kernel);
  }
  std::vector<TargetWorkload> workloads() const override { return above_->workloads(); }
  std::string structure_in(ByteView written) const override { return above_->structure_in(written); }
  std::map<std::string, std::string> names_on(int node) const override { return above_->names_on(node); }
  PortableTarget portable() const override { return above_->portable(); }

 private:
  std::unique_ptr<Target> above_;
};

}  // namespace rotlab
