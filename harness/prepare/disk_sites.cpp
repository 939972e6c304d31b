#include "harness/prepare/disk_sites.hpp"

#include <fmt/core.h>

#include <set>

#include "common/named.hpp"
#include "harness/workloads/tree_requests.hpp"

namespace rotlab {
namespace {

constexpr std::uint64_t kMostNamedFileBytes = 4 << 20;

// Runs tools in a guest that has the state's disks and has not mounted them.
class CachedInspector : public DiskInspector {
 public:
  CachedInspector(const Cache& cache, const State& state, Worker& worker)
      : cache_(cache),
        state_(state),
        worker_(worker),
        disks_(state.hardware.disks, state.hardware.disk_bytes) {
    disks_.reset(state.snapshot.disks);
  }

  std::string run(const Script& script) override {
    const auto ask = [&](const Path& folder) {
      cache_.progress().note("finding blocks on disk: " + script.back().name);
      Guest& guest = worker_.guest(state_.hardware);
      guest.rewind(state_.detached().snapshot);
      guest.shim().reset(state_.snapshot.disks);
      Json reply;
      for (const Request& request : script) reply = ask_without_fault(guest, request);
      write_file(folder / "output", reply.value("output", ""));
    };
    return read_file(cache_.entry("listing", {state_.identity, script}, ask) / "output");
  }

  Bytes read(const Extent& extent) override { return disks_.peek(extent); }
  std::size_t count() const override { return state_.hardware.disks; }
  std::uint64_t size_bytes() const override { return state_.hardware.disk_bytes; }

 private:
  const Cache& cache_;
  const State& state_;
  Worker& worker_;
  Shim disks_;
};

// What the guest says of a file, so that the target can find it as it finds the probe file.
Probe describe_file(DiskInspector& disks, const Target& target, const std::string& path) {
  const auto ask = [&](const Strings& command) {
    return disks.run(target.attach() + target.mount() + Script{request::run(command + Strings{path})});
  };
  const std::string status = ask({"busybox", "stat", "-L", "-c", "inode %i size %s %F"});
  Probe probe{.file_inode = required_number(status, "inode"),
              .file_path = path,
              .file_bytes = required_number(status, "size")};
  if (!contains_any(status, {"regular file"}) || probe.file_bytes > kMostNamedFileBytes) {
    throw HarnessError(path + " must be a regular file that has from 1 byte to 4 MiB");
  }
  probe.confirm = [digits = joined(split(ask({"busybox", "xxd", "-p"}), " \n"), ""), path](
                      std::uint64_t offset_bytes, ByteView content) {
    const std::string_view wanted =
        std::string_view(digits).substr(std::min(2 * offset_bytes, digits.size()), 2 * content.size());
    require_arrival(to_hex(content).starts_with(wanted),
                    "the data of " + path + ": other bytes are in its place, as when it is compressed");
  };
  return probe;
}

DiskSite cut_to(DiskSite site, std::uint64_t left_bytes) {
  for (DiskPiece& piece : site) {
    for (Extent& copy : piece.copies) copy.length_bytes = std::min(copy.length_bytes, left_bytes);
    left_bytes -= piece.copies.at(0).length_bytes;
  }
  return site;
}

}  // namespace

DiskSite locate_disk_site(const Cache& cache, const Setting& setting, const State& state, const Probe& probe,
                          Worker& worker) {
  CachedInspector disks(cache, state, worker);
  const std::string& name = setting.cell.site;
  const auto kinds = setting.target->disk_sites();
  if (name.starts_with(kPathPrefix)) {
    const Probe file = describe_file(disks, *setting.target, guest_path(name.substr(kPathPrefix.size())));
    return cut_to(require_named(kinds, "file-data", "disk site").locate(disks, file), file.file_bytes);
  }
  DiskSite site = require_named(kinds, name, "disk site").locate(disks, probe);
  require_arrival(!site.empty(), name);
  return site;
}

DiskSite locate_disk_site_anew(Guest& guest, const Setting& setting, const State& state, const Probe& probe,
                               const Backend& backend) {
  const TemporaryFolder folder;
  for (std::size_t disk = 0; disk < guest.shim().disks(); ++disk)
    guest.shim().save(disk, Snapshot::disk_file(folder.path(), disk));
  write_file(Snapshot::ram_file(folder.path()), "");
  Progress silent;
  Worker worker(backend, silent);
  return locate_disk_site(Cache(folder.path() / "cache", silent), setting,
                          {state.hardware, "", Snapshot(folder.path()), &state.detached()}, probe, worker);
}

DiskSite blocks_read(const IoLog& log) {
  std::set<std::pair<std::size_t, std::uint64_t>> touched;
  DiskSite site;
  for (const IoRecord& record : log) {
    const Extent& extent = record.extent;
    for (std::uint64_t at = extent.offset_bytes, end = 0; at < extent.end_bytes(); at = end) {
      end = std::min(extent.end_bytes(), at / kPageBytes * kPageBytes + kPageBytes);
      if (!touched.emplace(extent.disk, at).second || record.kind != IoRecord::Kind::read) continue;
      site.push_back({fmt::format("offset {} of disk {}, which the control read", at, extent.disk),
                      {{extent.disk, at, end - at}}});
    }
  }
  return site;
}

}  // namespace rotlab
