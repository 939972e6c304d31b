// The targets, faults, workloads and sites that rotlab has, as planning sees them.
#pragma once

#include "common/memo.hpp"
#include "harness/image/guest_image.hpp"
#include "harness/plan/shipped.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {

// It touches the cache only when asked about a kernel's types.
class BuiltInCatalog : public Catalog {
 public:
  explicit BuiltInCatalog(Progress& progress, const Campaign& campaign = {})
      : progress_(progress),
        guest_(campaign.guest),
        variants_(campaign.variants),
        own_(campaign.own),
        applications_(applications_with(own_)) {}

  const Catalog& in_guest_of(const std::string& target) const override;
  Strings targets() const override;
  std::vector<FaultSpec> faults() const override;
  std::vector<WorkloadSpec> workloads() const override;
  std::vector<SiteSpec> sites(const std::string& target, SiteKind kind) const override;
  Strings structures(const std::string& target, SiteKind kind) const override;
  std::vector<SiteSpec> fields(const std::string& target, const std::string& structure) const override;
  std::optional<std::uint64_t> field_bits(const std::string& target, const std::string& structure,
                                          const std::string& field) const override;
  bool has_function(const std::string& target, const std::string& name) const override;
  Strings functions(const std::string& target) const override;
  std::string needs_emulation(const Cell& cell) const override;
  std::optional<std::string> obstacle(const std::string& target, const Cell& cell) const override;
  std::optional<std::string> lacking_disk(const Cell& cell) const override;
  Json default_on(const std::string& target, const OptionSpec& option) const override;
  bool knows_upkeep_of(const std::string& target) const override;
  std::optional<std::string> why_idle(const std::string& target, const Cell& cell,
                                      const std::string& key) const override;
  void check_options(const std::string& target, const TargetOptions& options) const override;
  void check_guest(const std::string& target, const std::string& fault) const override;

 private:
  std::vector<SiteSpec> disk_sites(const std::string& target) const;
  // `name` may be a variant's.
  const Target& target_named(const std::string& name) const;
  const KernelTypes& types_of(const std::string& target) const;
  const Functions& functions_of(const std::string& target) const;
  // Those of a structure that the kernel has no type for. Empty for any other.
  std::vector<FieldLayout> own_fields(const std::string& target, const std::string& structure) const;
  Type type_of(const std::string& target, const std::string& structure) const;

  Progress& progress_;
  GuestSettings guest_;
  std::vector<TargetVariant> variants_;
  OwnWorkloads own_;
  std::vector<Application> applications_;
  mutable Memo<std::shared_ptr<const Catalog>> in_guests_;
  mutable Memo<std::shared_ptr<const Target>> targets_;
  mutable Memo<std::vector<SiteSpec>> disk_sites_;
  mutable Memo<Strings> disk_structures_;
  mutable Memo<KernelTypes> types_;
  mutable Memo<Functions> functions_;
  mutable Memo<std::vector<WorkloadKind>> workloads_;
};

}  // namespace rotlab
