// What planning needs to know of the names that a campaign can use.
#pragma once

#include <optional>

#include "common/cell.hpp"
#include "common/target_options.hpp"
#include "common/text.hpp"

namespace rotlab {

// A campaign key that a fault or workload takes. Each is an axis of the matrix.
struct OptionSpec {
  enum class Kind {
    count,     // A whole number.
    size,      // "64MiB", kept in bytes.
    duration,  // "1.5s", kept in seconds.
    choice,    // One of `choices`.
    flag,      // true or false.
    bit,       // A bit of the site, or "all", which gives a cell for each bit.
    node,      // The number of a cluster's node, or "all".
    disks,     // One of `choices`, the number of a disk, or a sorted list of several.
    ordinal,   // A count from 1, or "all", which gives a trial for each that the control had.
    moment,    // As Moment has it.
    returned,  // "null", a number, or the name of an errno.
    value,     // One of `choices`, or a number that fits into the site.
  };

  std::string key;
  Kind kind = Kind::count;
  Json fallback;     // The value when the key is absent, or null if there is none.
  double least = 0;  // The bounds of a count, size or duration.
  double most = 0;
  Strings choices;
  std::string only_site;  // Unless empty, cells of other sites do not get this axis.
};

enum class SiteKind { none, disk, memory, call };

// The disk sites that every target has.
inline const std::string kAnyRead = "any-read";
inline const std::string kAnyWrite = "any-write";
inline const std::string kPathPrefix = "path:";
// The sites of the kind `call` start so.
inline const std::string kCallPrefix = "call:";

// Whether a cell's site, which may be none, is a part of the probe tree or of what holds it.
inline bool is_in_probe_tree(const std::string& site) {
  return !site.empty() && site != kAnyRead && site != kAnyWrite && !site.starts_with(kPathPrefix) &&
         !site.starts_with(kCallPrefix);
}

struct FaultSpec {
  std::string name;
  std::string summary;
  SiteKind site = SiteKind::none;  // A fault on a disk site also takes `copies`.
  std::vector<OptionSpec> options;
  bool cuts_power = false;
  bool (*fails_a_disk)(const Cell&) = nullptr;  // Null if it never does.
  bool can_do_without_site = false;
  bool catches_a_request = false;  // It waits for a write or a flush.
  int default_states = 1;          // Over how many starting states a cell's trials are spread.
};

struct WorkloadSpec {
  // The last two have files of their own, which the audit checks.
  enum class Sort { plain, application, concurrent };

  std::string name;
  std::string summary;
  std::vector<OptionSpec> options;
  Sort sort = Sort::plain;
  bool is_service = false;
  int nodes = 1;
  int most_acknowledgements = 0;  // Its rounds, or its syncs. rotlab's own workloads have too few to matter.
  bool lacks_a_check = false;     // It is an application with neither a check nor a judge.
};

struct SiteSpec {
  std::string name;
  std::string summary;
  std::optional<std::uint64_t> bits;  // Nothing when only a running guest can tell.
  // For a disk site: bounds on `bit` and `block` that hold under any options.
  std::optional<std::uint64_t> most_bits;
  std::optional<std::uint64_t> most_blocks;
};

// Targets are always given by their built-in name, or as kDefinedTarget: a variant has the sites of its base.
class Catalog {
 public:
  virtual ~Catalog() = default;

  // The catalog as it is in the guest of that target, which may be a variant.
  virtual const Catalog& in_guest_of(const std::string& /*target*/) const { return *this; }

  virtual Strings targets() const = 0;
  virtual std::vector<FaultSpec> faults() const = 0;
  virtual std::vector<WorkloadSpec> workloads() const = 0;

  // The sites that have a plain name, such as "file-data".
  virtual std::vector<SiteSpec> sites(const std::string& target, SiteKind kind) const = 0;
  // The OBJECT.STRUCT pairs whose fields are sites, such as "file.znode".
  virtual Strings structures(const std::string& target, SiteKind kind) const = 0;

  // These two read the kernel's types, which can mean building the guest image: ask after every other check.
  // They throw NotApplicable if the kernel comes without the types of that structure's module.
  // The innermost members of a structure, named from the structure on: "i_size", "i_atime.tv_sec". An array
  // of plain values is one member, and an array of structures is opened: "dn_blkptr[0].blk_fill".
  virtual std::vector<SiteSpec> fields(const std::string& target, const std::string& structure) const = 0;
  // The width of any member, whether innermost or not: "i_atime", "i_data[3]". Nothing if there is none.
  virtual std::optional<std::uint64_t> field_bits(const std::string& target, const std::string& structure,
                                                  const std::string& field) const = 0;

  // Whether the target's kernel, or a module that it could load, has a function that is not inlined
  // everywhere. Like the fields, this can mean building the guest image.
  virtual bool has_function(const std::string& /*target*/, const std::string& /*name*/) const {
    return false;
  }
  virtual Strings functions(const std::string& /*target*/) const { return {}; }

  // The key of the cell, or else its fault, that works only in an emulated guest. Empty if none does.
  virtual std::string needs_emulation(const Cell& /*cell*/) const { return {}; }

  // Why this workload cannot run with this fault and site on this target; nothing if it can.
  virtual std::optional<std::string> obstacle(const std::string& target, const Cell& cell) const = 0;
  // The disk or node that the cell names and lacks; nothing if it has all. Its target may be a variant.
  virtual std::optional<std::string> lacking_disk(const Cell& /*cell*/) const { return std::nullopt; }
  // The default of a fault's or a workload's key on that target, which may be a variant.
  virtual Json default_on(const std::string& /*target*/, const OptionSpec& option) const {
    return option.fallback;
  }
  // Whether rotlab knows the tools by which that target, which may be a variant, takes in a disk.
  virtual bool knows_upkeep_of(const std::string& /*target*/) const { return true; }
  // Why a key that the experiment gives, `copies` or an option, does nothing in this cell; nothing if it
  // acts.
  virtual std::optional<std::string> why_idle(const std::string& /*target*/, const Cell& /*cell*/,
                                              const std::string& /*key*/) const {
    return std::nullopt;
  }
  // Throws an InputError for options that the target cannot honour.
  virtual void check_options(const std::string& /*target*/, const TargetOptions& /*options*/) const {}
  // Throws an InputError if the guest lacks what the target or the fault needs. It can mean reading a kernel.
  virtual void check_guest(const std::string& /*target*/, const std::string& /*fault*/) const {}
};

}  // namespace rotlab
