// A file system under test: how to make, mount and check it, and where its structures are. It never injects.
#pragma once

#include <memory>

#include "common/guarantees.hpp"
#include "common/target_options.hpp"
#include "targets/checker.hpp"
#include "targets/guest_needs.hpp"
#include "targets/portable.hpp"
#include "targets/script.hpp"
#include "targets/sites.hpp"
#include "targets/structures.hpp"
#include "targets/upkeep.hpp"

namespace rotlab {

// A workload made of the file system's own commands.
struct TargetWorkload {
  std::string name;
  std::string summary;
  Script actions;  // May be empty.
  Request check;   // Must print `expected`.
  std::string expected;
  bool unmounts = false;
};

// A method that is added here must be passed on in Layer.
class Target {
 public:
  virtual ~Target() = default;

  virtual GuestNeeds needs() const = 0;
  // Loads its modules into a guest that has just booted.
  virtual Script load() const = 0;
  // Each request's name is a component's, and its first line of output that component's version. They run
  // once the modules are loaded, and before the disks are touched.
  virtual Script versions() const = 0;

  // A file system is detached, attached (a pool is imported) or mounted. Formatting leaves it attached.
  virtual Script format() const = 0;
  virtual Script attach() const { return {}; }
  virtual Script mount() const = 0;
  virtual Script detach() const { return {}; }
  // As `mount`, but no timer then starts a commit for an hour.
  virtual Script mount_without_timers() const { return mount(); }
  // Undoes that from the next commit on, where a sync of mapped pages would wait for the timer.
  virtual Script resume_timers() const { return {}; }
  // Whether a mount alone makes it whole after a loss of power. Otherwise a boot runs its checker first.
  virtual bool recovers_by_itself() const { return true; }
  virtual Guarantees guarantees() const { return {}; }

  // Runs before the probe tree is read into memory. Afterwards every memory site must be there.
  virtual Script warm() const { return {}; }
  // Makes every change so far durable.
  virtual Script commit() const { return {request::syncfs()}; }
  // Leaves no work that could reach the disks during a trial. A commit can leave some for the next, such as
  // freeing what it replaced.
  virtual Script settle() const { return commit() + commit() + commit(); }
  // Writes out all that memory holds for the disks, before the audit takes them over.
  virtual Script flush(bool mounted) const { return mounted ? Script{request::unmount()} : Script{}; }

  // What asks the file system whether it has met trouble. It is made only after disk I/O.
  virtual std::optional<Request> complaint_query() const { return std::nullopt; }
  // The lines of the console, and of the query's output, in which the file system reports trouble. Those that
  // the control has too, numbers aside, are taken for routine later.
  virtual Strings complaints(std::string_view console, std::string_view output) const = 0;
  // Whether it has stopped serving calls for good, by the same evidence.
  virtual bool has_shut_down(std::string_view /*console*/, std::string_view /*output*/) const {
    return false;
  }

  // Whether a read of a second copy can be its answer to wrong bytes in the first.
  virtual bool compares_copies() const { return true; }

  // Runs its own checker or scrub on an attached file system, which it may unmount. Nothing if it has none,
  // or if it could not run.
  virtual std::optional<CheckerResult> check(const RunTool& run, bool mounted) const = 0;

  // The same, but it passes over what an honest loss of power may leave, such as a spare copy that is behind.
  virtual std::optional<CheckerResult> check_after_cut(const RunTool& run, bool mounted) const {
    return check(run, mounted);
  }

  // Mends what `check` only reports, on a file system that is not mounted.
  virtual void repair(const RunTool& /*run*/) const {}

  virtual Shape shape() const { return {}; }
  // With no `failed` disks too.
  virtual Upkeep upkeep(const DiskSet& /*failed*/) const { return {}; }

  // Whether a commit can leave a change in a journal alone, where its tools for finding blocks do not look. A
  // mount and an unmount must then put it in its place, and move no block.
  virtual bool commits_to_a_journal() const { return false; }
  virtual std::vector<DiskSiteKind> disk_sites() const = 0;
  virtual std::vector<DiskStructure> disk_structures() const { return {}; }

  // Whether it can keep the same bytes in several places, and `copies_of` knows them.
  virtual bool has_copies() const { return false; }
  // For each extent, in order: the extent itself, then every other place that holds a copy of it or its
  // parity. An extent has several pieces if its parts have their copies in different places.
  virtual DiskSite copies_of(DiskInspector& /*disks*/, const std::vector<Extent>& extents) const {
    DiskSite site;
    for (const Extent& extent : extents) site.push_back({.copies = {extent}});
    return site;
  }

  // A locator checks that it has reached the right object, and throws a HarnessError if not.
  virtual std::vector<MemoryRegion> memory_regions() const = 0;
  virtual std::vector<MemoryStructure> memory_structures() const = 0;
  virtual std::vector<MemoryClaim> memory_claims(const Kernel& /*kernel*/) const { return {}; }

  virtual std::vector<TargetWorkload> workloads() const { return {}; }

  // What a write of these bytes is, where they tell: "a commit block of the journal". Otherwise nothing.
  virtual std::string structure_in(ByteView /*written*/) const { return {}; }

  // The names in its requests, other than disks and the mount point, that must differ between the nodes of a
  // cluster; each with what stands for it on that node.
  virtual std::map<std::string, std::string> names_on(int /*node*/) const { return {}; }

  // For a reproducer.
  virtual PortableTarget portable() const {
    return {.format = format(), .attach = attach(), .mount = mount(), .commit = commit(), .detach = detach()};
  }
};

struct TargetKind {
  std::string name;
  std::string summary;
  std::function<std::unique_ptr<Target>(const TargetOptions&)> make;
};

}  // namespace rotlab
