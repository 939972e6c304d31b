#include "targets/defined/defined.hpp"

#include <fmt/core.h>

#include "targets/file_data.hpp"

namespace rotlab::defined {
namespace {

// By the flags that filefrag prints for an extent.
Storage storage_of(const std::string& row) {
  if (contains_any(row, {"encrypted"})) return Storage::encrypted;
  if (contains_any(row, {"inline", "tail_packed"})) return Storage::in_metadata;
  if (contains_any(row, {"encoded"})) return Storage::compressed;
  return contains_any(row, {"unwritten", "unknown_loc", "delalloc"}) ? Storage::unwritten : Storage::plain;
}

// filefrag asks the kernel. With sectors as its unit, a row reads "0:  0..  1023:  552..  1575:  1024: ...".
DiskSite locate_file(DiskInspector& disks, const Probe& probe, const Script& mount) {
  const Request ask =
      request::named("filefrag " + probe.file_path,
                     request::run({"sh", "-c", R"(filefrag -e -b512 "$0" || echo no map)", probe.file_path}));
  const std::string listing = disks.run(mount + Script{ask});
  if (last_lines(listing, 1) == "no map")
    throw NotApplicable("this file system does not tell where a file's blocks are");
  std::vector<FileRun> runs;
  for (const auto& row : split(listing, "\n")) {
    const Strings words = split(row, " .:");
    if (words.size() < 6 || !parse_number(words[0])) continue;
    const auto bytes = [&](std::size_t column) {
      return kDiskSectorBytes * parse_number(words[column]).value_or(0);
    };
    runs.push_back({.offset_bytes = bytes(1),
                    .storage = storage_of(row),
                    .piece = {.description = "extent " + words[0] + " of the file",
                              .copies = {{0, bytes(3), bytes(5)}}}});
    // Only plain bytes can prove what filefrag says.
    if (runs.back().storage != Storage::plain) runs.back().piece.copies.clear();
  }
  try {
    return proven_file_data(disks, runs, probe);
  } catch (const HarnessError&) {
    throw NotApplicable(
        "the file's bytes are not on the first disk where the file system says, as when an array, a "
        "partition or a cipher lies between them");
  }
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
  Script versions() const override {
    return {request::named("Linux", request::run({"busybox", "uname", "-rv"}))};
  }
  Script format() const override { return {request::shell(definition_.make)}; }
  Script mount() const override { return {request::named("mount", request::shell(definition_.mount))}; }
  Script detach() const override {
    return definition_.stop.empty() ? Script{}
                                    : Script{request::named("stop", request::shell(definition_.stop))};
  }

  // The block layer reports a failed request whether or not the file system notices.
  Strings complaints(std::string_view console, std::string_view /*output*/) const override {
    Strings lines = split(console, "\r\n");
    std::erase_if(lines, [](const std::string& line) {
      const std::string text = lower_case(line);
      return !contains_any(text,
                           {"error", "corrupt", "failed", "invalid", "inconsisten", "mismatch", "bogus"}) ||
             contains_any(text, {"error, dev ", "buffer i/o error", "errors=", "may be corrupt"});
    });
    return lines;
  }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    if (definition_.check.empty()) return std::nullopt;
    if (mounted) run(request::unmount());
    return fsck_result(run(request::shell(definition_.check)));
  }

  std::vector<DiskSiteKind> disk_sites() const override {
    const auto locate = [mounting = mount()](DiskInspector& disks, const Probe& probe) {
      return locate_file(disks, probe, mounting);
    };
    return {file_data_site(locate, kDiskSectorBytes)};
  }

  std::vector<MemoryRegion> memory_regions() const override { return {}; }
  std::vector<MemoryStructure> memory_structures() const override { return {}; }

  PortableTarget portable() const override {
    PortableTarget portable = Target::portable();
    if (!definition_.check.empty()) portable.check = {request::shell(definition_.check)};
    return portable;
  }

 private:
  TargetDefinition definition_;
};

}  // namespace

std::unique_ptr<Target> make(const TargetDefinition& definition) {
  return std::make_unique<Defined>(definition);
}

}  // namespace rotlab::defined
