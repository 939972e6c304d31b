// A file system under test: how to make, mount and check it, and where its structures are. It never injects.
#pragma once

#include <memory>

#include "targets/guest_needs.hpp"
#include "targets/script.hpp"
#include "targets/sites.hpp"

namespace rotlab {

// What a campaign's [target.NAME] adds to a built-in target.
struct TargetOptions {
  Strings create_options;
  std::string mount_options;
  Strings module_options;
};

// A workload made of the file system's own commands.
struct TargetWorkload {
  std::string name;
  std::string summary;
  Script actions;  // May be empty.
  Request check;   // Must print `expected`.
  std::string expected;
  bool unmounts = false;
};

enum class CheckerResult { clean, repaired, unrepaired, crashed };

class Target {
 public:
  virtual ~Target() = default;

  virtual GuestNeeds needs() const = 0;
  // Loads its modules into a guest that has just booted.
  virtual Script load() const = 0;
  // Its first line of output names the file system's version.
  virtual Request version() const = 0;

  // A file system is detached, attached (a pool is imported) or mounted. Formatting leaves it attached.
  virtual Script format() const = 0;
  virtual Script attach() const { return {}; }
  virtual Script mount() const = 0;
  virtual Script detach() const { return {}; }
  // Runs before the probe tree is read into memory. Afterwards every memory site must be there.
  virtual Script warm() const { return {}; }
  // Makes every change so far durable.
  virtual Script commit() const { return {request::syncfs()}; }
  // Writes out all that memory holds for the disks, before the audit takes them over.
  virtual Script flush(bool mounted) const { return mounted ? Script{request::unmount()} : Script{}; }

  // Whether the file system reported trouble: on the console, or in the output of the query, which is
  // made only after disk I/O.
  virtual std::optional<Request> complaint_query() const { return std::nullopt; }
  virtual bool complains(std::string_view console, std::string_view output) const = 0;

  // Its own checker or scrub, on an attached file system, and what the last request's result means.
  virtual Script check(bool mounted) const = 0;
  virtual CheckerResult checker_result(int status, std::string_view output) const = 0;

  virtual std::vector<NamedSite> disk_sites() const = 0;
  virtual DiskSite locate_on_disk(const std::string& site, DiskInspector& disks,
                                  const Probe& probe) const = 0;

  // A locator checks that it has reached the right object, and throws a HarnessError if not.
  virtual std::vector<MemoryRegion> memory_regions() const = 0;
  virtual std::vector<MemoryStructure> memory_structures() const = 0;
  virtual std::vector<MemoryClaim> memory_claims(const Kernel& /*kernel*/) const { return {}; }

  virtual std::vector<TargetWorkload> workloads() const { return {}; }
};

}  // namespace rotlab
