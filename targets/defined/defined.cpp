#include "targets/defined/defined.hpp"

#include <fmt/core.h>

#include "targets/disk_search.hpp"

namespace rotlab::defined {
namespace {

// filefrag asks the kernel. With sectors as its unit, a row reads "0:  0..  1023:  552..  1575:  1024: ...".
DiskSite locate_file(DiskInspector& disks, const Probe& probe, const Script& mount) {
  DiskSite site;
  for (const auto& line :
       split(disks.run(mount + Script{request::run({"filefrag", "-e", "-b512", probe.file_path})}), "\n")) {
    const Strings words = split(line, " .:");
    if (words.size() < 6 || !parse_number(words[0])) continue;
    site.push_back(
        {"extent " + words[0] + " of the file",
         {{0, 512 * parse_number(words[3]).value_or(0), 512 * parse_number(words[5]).value_or(0)}}});
  }
  return with_file_content(disks, site, probe);
}

class Defined : public Target {
 public:
  explicit Defined(TargetDefinition definition) : definition_(std::move(definition)) {}

  // busybox's shell would prefer its own mkfs to the real one.
  GuestNeeds needs() const override {
    return {.packages = definition_.packages + Strings{"dash", "e2fsprogs"},
            .disks = definition_.disks,
            .disk_bytes = definition_.disk_bytes};
  }

  Script load() const override {
    Script script = request::add_common_programs() +
                    Script{request::run({"mkdir", kMountPoint}), request::set_variable("MOUNT", kMountPoint),
                           request::set_variable("DISK", disk_device(0)),
                           request::set_variable("DISKS", joined(disk_devices(definition_.disks), " "))};
    for (const auto& module : definition_.modules) script.push_back(request::run({"modprobe", "--", module}));
    return script;
  }

  // Nothing is known of its own version, so this repeats the kernel's.
  Script versions() const override { return {{"Linux", request::run({"busybox", "uname", "-rv"}).body}}; }
  Script format() const override { return {request::shell(definition_.make)}; }
  Script mount() const override { return {{"mount", request::shell(definition_.mount).body}}; }

  // The block layer reports a failed request whether or not the file system notices.
  Strings complaints(std::string_view console, std::string_view /*output*/) const override {
    const std::string text = lower_case(console);
    return lines_with(text, {"error"}, {"i/o error, dev", "buffer i/o error"}) +
           lines_with(text, {"corrupt"}, {"may be"});
  }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    if (definition_.check.empty()) return std::nullopt;
    if (mounted) run(request::unmount());
    return fsck_result(run(request::shell(definition_.check)).status);
  }

  std::vector<DiskSiteKind> disk_sites() const override {
    return {{"file-data", "a data block of the probe file",
             [mounting = mount()](DiskInspector& disks, const Probe& probe) {
               return locate_file(disks, probe, mounting);
             }}};
  }

  std::vector<MemoryRegion> memory_regions() const override { return {}; }
  std::vector<MemoryStructure> memory_structures() const override { return {}; }

 private:
  TargetDefinition definition_;
};

}  // namespace

std::unique_ptr<Target> make(const TargetDefinition& definition) {
  return std::make_unique<Defined>(definition);
}

}  // namespace rotlab::defined
