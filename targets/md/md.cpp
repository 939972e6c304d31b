#include "targets/md/md.hpp"

#include "targets/ext/ext.hpp"
#include "targets/layer.hpp"
#include "targets/md/array_map.hpp"
#include "targets/md/scrub.hpp"

namespace rotlab::md {
namespace {

const std::string kIdentity = "--uuid=726f746c:61620000:00000000:00000001";

// A scrub reads every block, used or not, so the disks are small.
constexpr std::uint64_t kMemberBytes = 24 << 20;

// The command that prints what a request returns.
Strings as_command(const Request& query) {
  if (query.body.at("op") == "read-text") return {"busybox", "cat", query.body.at("path")};
  if (query.body.at("op") == "run") return query.body.at("arguments");
  throw HarnessError("no program can stand for the request \"" + query.name + "\"");
}

class OnArray : public Layer {
 public:
  OnArray(Array array, std::unique_ptr<Target> above) : Layer(std::move(above)), array_(array) {}

  GuestNeeds needs() const override {
    GuestNeeds needs = Layer::needs();
    needs.packages.emplace_back("mdadm");
    needs.disks = array_.disks;
    needs.disk_bytes = kMemberBytes;
    return needs;
  }

  Script load() const override {
    return Script{request::run({"modprobe", array_.level == Level::mirror ? "raid1" : "raid456"}),
                  request::set_variable("MDADM_NO_UDEV", "1")} +
           Layer::load();
  }

  Script versions() const override {
    return Layer::versions() + Script{request::named("mdadm", request::run({"mdadm", "--version"}))};
  }

  Script format() const override { return create({kIdentity}) + Layer::format(); }
  Script attach() const override { return assemble() + Layer::attach(); }

  Script detach() const override { return Layer::detach() + stop(); }

  // The array marks itself clean 0.2 seconds after its last write.
  Script settle() const override {
    return Layer::settle() + Script{request::run({"busybox", "sleep", "0.5"})};
  }

  Script flush(bool mounted) const override { return Layer::flush(mounted) + detach(); }

  // md notes a failed write in its list of bad blocks without a word on the console.
  std::optional<Request> complaint_query() const override {
    const auto above = Layer::complaint_query();
    const Strings command{"sh", "-c", R"(busybox cat /sys/block/md0/md/dev-*/state; true; "$@")", "sh"};
    return request::named("ask md about its disks",
                          request::run(command + (above ? as_command(*above) : Strings{})));
  }

  // mdadm leaves out a disk that it cannot read, and the kernel then only counts those that are left.
  Strings complaints(std::string_view console, std::string_view output) const override {
    const Strings lines = lines_with(
        console,
        {"read error", "Disk failure", "rescheduling sector", "redirecting sector", "kicking non-fresh",
         " gets error=", "could not read superblock", "invalid superblock checksum on",
         "superblock, not importing", "not enough operational", "dirty degraded", "mismatch sector"},
        {"BTRFS"});
    const std::string complete = "active with " + std::to_string(array_.disks) + " out of";
    return Layer::complaints(console, output) + lines + lines_with(console, {"active with "}, {complete}) +
           lines_with(output, {"write_error", "faulty"});
  }

  // It reads data and parity together only to compute new parity.
  bool compares_copies() const override { return false; }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    const auto scrubbed = scrub(run);
    return worse_of(scrubbed, Layer::check(run, mounted));
  }

  std::vector<DiskSiteKind> disk_sites() const override {
    std::vector<DiskSiteKind> sites = Layer::disk_sites();
    for (DiskSiteKind& site : sites) {
      site.locate = [above = site.locate, array = array_, start = assemble()](DiskInspector& disks,
                                                                              const Probe& probe) {
        ArrayMap map(disks, array, start);
        DiskSite mapped;
        for (const DiskPiece& piece : above(map, probe)) mapped = std::move(mapped) + map.on_disks(piece);
        return mapped;
      };
    }
    return sites;
  }

  bool has_copies() const override { return true; }

  DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) const override {
    ArrayMap map(disks, array_, assemble());
    const auto above = [&](const Extent& in_array) { return Layer::copies_of(map, {in_array}); };
    DiskSite site;
    for (const Extent& extent : extents) site = std::move(site) + map.copies_of(extent, above);
    return site;
  }

  // The machine may have arrays of its own, so this one has another name and identity.
  PortableTarget portable() const override {
    PortableTarget portable = Layer::portable();
    portable.format = create({}) + portable.format;
    portable.attach = assemble({}) + portable.attach;
    portable.detach = portable.detach + stop();
    portable.prepare += R"(array=200
while [ -e /sys/block/md$array ] || [ -e /dev/md$array ]; do array=$((array + 1)); done
export ARRAY=/dev/md$array MDADM_NO_UDEV=1
)";
    portable.variables[kArrayDevice] = "ARRAY";
    return portable;
  }

 private:
  // New disks hold zeros, so mirrors and parity already agree.
  Script create(const Strings& identity) const {
    const Strings command{"mdadm", "--create", kArrayDevice, "--run", "--assume-clean"};
    const Strings shape{"--level=" + std::to_string(static_cast<int>(array_.level)),
                        "--raid-devices=" + std::to_string(array_.disks)};
    return {request::run(command + identity + shape + disk_devices(array_.disks))};
  }

  static Script stop() { return {request::run({"mdadm", "--stop", kArrayDevice})}; }

  // Given the array's identity, mdadm leaves out a disk that it cannot read, as it does at boot.
  Script assemble(const Strings& identity = {kIdentity}) const {
    const Strings command{"mdadm", "--assemble", kArrayDevice, "--run"};
    return {
        request::named("mdadm --assemble", request::run(command + identity + disk_devices(array_.disks)))};
  }

  Array array_;
};

TargetKind ext4_on(Array array, const std::string& summary) {
  return {.name = "ext4-md" + std::to_string(static_cast<int>(array.level)),
          .summary = summary,
          .make = [=](const TargetOptions& options) {
            return on_array(array, ext::make("ext4", kArrayDevice, options));
          }};
}

}  // namespace

std::unique_ptr<Target> on_array(Array array, std::unique_ptr<Target> above) {
  return std::make_unique<OnArray>(array, std::move(above));
}

std::vector<TargetKind> kinds() {
  return {ext4_on({.level = Level::mirror, .disks = 2}, "ext4 on an md mirror of two disks"),
          ext4_on({.level = Level::single_parity, .disks = 3}, "ext4 on md RAID-5 of three disks")};
}

}  // namespace rotlab::md
