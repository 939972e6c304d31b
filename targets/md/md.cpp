#include "targets/md/md.hpp"

#include "targets/ext/ext.hpp"
#include "targets/md/array_map.hpp"

namespace rotlab::md {
namespace {

const std::string kArray = "/dev/md0";
const std::string kIdentity = "--uuid=726f746c:61620000:00000000:00000001";

// A scrub reads every block, used or not, so the disks are small.
constexpr std::uint64_t kMemberBytes = 24 << 20;

// Any file system, on an array in place of its disk.
class OnArray : public Target {
 public:
  OnArray(int level, std::size_t disks, std::unique_ptr<Target> above)
      : level_(level), disks_(disks), above_(std::move(above)) {}

  GuestNeeds needs() const override {
    GuestNeeds needs = above_->needs();
    needs.packages.emplace_back("mdadm");
    needs.disks = disks_;
    needs.disk_bytes = kMemberBytes;
    return needs;
  }

  Script load() const override {
    return Script{request::run({"modprobe", level_ == 1 ? "raid1" : "raid456"}),
                  request::set_variable("MDADM_NO_UDEV", "1")} +
           above_->load();
  }

  Script versions() const override { return above_->versions(); }

  // New disks hold zeros, so mirrors and parity already agree.
  Script format() const override {
    const Strings create{"mdadm",
                         "--create",
                         kArray,
                         "--run",
                         "--assume-clean",
                         kIdentity,
                         "--level=" + std::to_string(level_),
                         "--raid-devices=" + std::to_string(disks_)};
    return Script{request::run(create + disk_devices(disks_))} + above_->format();
  }

  // Given the array's identity, mdadm leaves out a disk that it cannot read, as it does at boot.
  Script attach() const override {
    return {{"mdadm --assemble",
             request::run(Strings{"mdadm", "--assemble", kArray, "--run", kIdentity} + disk_devices(disks_))
                 .body}};
  }

  Script mount() const override { return above_->mount(); }

  // md refuses an array that is both dirty and short of a disk, for fear of the write hole.
  Script mount_without(std::size_t lost_disk) const override {
    Strings rest = disk_devices(disks_);
    std::erase(rest, disk_device(lost_disk));
    return Script{request::run(Strings{"mdadm", "--assemble", kArray, "--run", "--force"} + rest)} + mount();
  }

  Script detach() const override { return {request::run({"mdadm", "--stop", kArray})}; }

  // The array marks itself clean 0.2 seconds after its last write.
  Script settle() const override {
    return above_->settle() + Script{request::run({"busybox", "sleep", "0.5"})};
  }

  Script flush(bool mounted) const override { return above_->flush(mounted) + detach(); }

  // It notes a failed write in its list of bad blocks without a word on the console.
  std::optional<Request> complaint_query() const override {
    return Request{"ask md about its disks",
                   request::shell("busybox cat /sys/block/md0/md/dev-*/state; true").body};
  }

  Strings complaints(std::string_view console, std::string_view output) const override {
    return above_->complaints(console, output) + lines_with(output, {"write_error", "faulty"}) +
           lines_with(console, {"read error", "Disk failure", "rescheduling sector", "kicking non-fresh",
                                "super_written gets error"});
  }

  // It reads data and parity together only to compute new parity.
  bool compares_copies() const override { return false; }

  // As Debian's monthly "checkarray": it mends what cannot be read, and only counts what differs.
  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    const Request scrub = request::shell(
        "cd /sys/block/md0/md; echo check >sync_action; "
        "while read action <sync_action; [ $action != idle ]; do busybox sleep 0.05; done; busybox cat "
        "mismatch_cnt");
    const bool agrees = trimmed(run({"check the array", scrub.body}).output) == "0";
    return std::max(above_->check(run, mounted),
                    std::optional(agrees ? CheckerResult::clean : CheckerResult::unrepaired));
  }

  std::vector<DiskSiteKind> disk_sites() const override {
    std::vector<DiskSiteKind> sites = above_->disk_sites();
    for (DiskSiteKind& site : sites) site = through_array(site, attach());
    return sites;
  }

  std::vector<MemoryRegion> memory_regions() const override { return above_->memory_regions(); }
  std::vector<MemoryStructure> memory_structures() const override { return above_->memory_structures(); }

 private:
  int level_;
  std::size_t disks_;
  std::unique_ptr<Target> above_;
};

TargetKind kind(int level, std::size_t disks, const std::string& summary) {
  return {"ext4-md" + std::to_string(level), summary, [=](const TargetOptions& options) {
            return std::make_unique<OnArray>(level, disks, ext::make("ext4", kArray, options));
          }};
}

}  // namespace

std::vector<TargetKind> kinds() {
  return {kind(1, 2, "ext4 on an md mirror of two disks"), kind(5, 3, "ext4 on md RAID-5 of three disks")};
}

}  // namespace rotlab::md
