#include "targets/btrfs/upkeep.hpp"

#include <algorithm>

#include "targets/btrfs/mounts.hpp"

namespace rotlab::btrfs {
namespace {

Request shell_with(const std::string& name, const std::string& script, const Strings& arguments) {
  return request::named(name, request::run(Strings{"sh", "-c", script} + arguments));
}

// While too few disks are there for a profile, new chunks get a weaker one, and neither a replace nor a scrub
// changes that. btrfs-progs warns of it, and btrfs(5) says to convert them.
Request restore_profiles(const Layout& layout) {
  return shell_with("btrfs balance start",
                    R"(case $(btrfs filesystem df "$0" 2>&1) in *"Multiple block group profiles"*)
                         btrfs balance start --force "-dconvert=$1,soft" "-mconvert=$2,soft" "$0"
                       esac)",
                    {kMountPoint, layout.data.name, layout.metadata.name});
}

// A missing disk is named by its device number, which counts from 1.
Script replace_disks(const Layout& layout, const DiskSet& failed) {
  Script script;
  for (const std::size_t disk : failed) {
    script.push_back(request::run({"btrfs", "replace", "start", "-B", "-f", std::to_string(disk + 1),
                                   layout.devices.at(disk), kMountPoint}));
  }
  return script;
}

// A scrub that ran to its end, and met blocks that it could not mend, ends with 3.
Request scrub_to_the_end() {
  return shell_with("btrfs scrub start", R"(btrfs scrub start -B "$0" || [ $? = 3 ])", {kMountPoint});
}

// The mount that follows a repair says whether it has helped.
Rung repair(const Layout& layout, const std::string& command, const std::string& script) {
  return {.kind = RungKind::repair,
          .command = command,
          .script = Script{scan_disks(layout.devices),
                           shell_with(command, script + "; true", Strings{kFirstMember} + layout.devices)} +
                    mount_what_is_left(layout)};
}

std::vector<Rung> ladder(const Layout& layout) {
  const bool has_several = layout.devices.size() > 1;
  const auto read_only = [&](RungKind kind, const Strings& rescues) {
    const Strings options = Strings{"ro"} + rescues;
    return Rung{.kind = kind,
                .command = std::string("mount -o ") + (has_several ? "degraded," : "") + joined(options, ","),
                .script = mount_what_is_left(layout, options),
                .read_only = true};
  };
  std::vector<Rung> rungs{
      read_only(RungKind::read_only, {}),
      read_only(RungKind::without_log, {"rescue=nologreplay"}),
      read_only(RungKind::earlier_state, {"rescue=nologreplay", "rescue=usebackuproot"}),
      read_only(RungKind::forced, {"rescue=all"}),
      repair(layout, "btrfs rescue super-recover",
             R"(for disk; do btrfs rescue super-recover -y $disk; done)"),
      repair(layout, "btrfs check --repair", R"(btrfs check --repair --force "$0" </dev/null)")};
  if (!has_several) return rungs;

  // A writable mount resumes a replace that was interrupted, and "replace status" waits for its end.
  const Request wait =
      shell_with("btrfs replace status", R"(btrfs replace status "$0"; true)", {kMountPoint});
  rungs.insert(rungs.begin(), {.kind = RungKind::degraded,
                               .command = "mount -o degraded",
                               .script = mount_what_is_left(layout) + Script{wait}});
  return rungs;
}

}  // namespace

// A scrub that was refused or cut short, as on a read-only mount, ends with 1 and still prints its counts.
std::optional<CheckerResult> scrub(const RunTool& run) {
  const ToolResult scrub = run(request::run({"btrfs", "scrub", "start", "-B", "-R", kMountPoint}));
  const auto count = [&](const std::string& name) {
    return number_after(scrub.output, "\t" + name + "_errors:");
  };
  if (count("uncorrectable") > 0) return CheckerResult::unrepaired;
  // A block that is right when it is read again shows only in the warning: the sums over the disks leave it
  // out. The warning goes on with ", corrected", or from btrfs-progs 6.8 with ", N corrected".
  if (count("corrected") > 0 || count("super") > 0 ||
      contains_any(scrub.output, {"errors detected during scrubbing"}))
    return CheckerResult::repaired;
  if (scrub.status != 0 || !count("uncorrectable")) return std::nullopt;
  return CheckerResult::clean;
}

// A mounted btrfs neither lets go of a disk nor takes one in again, so both need a new mount.
Upkeep upkeep(const Layout& layout, const DiskSet& failed) {
  Upkeep upkeep{.ladder = ladder(layout),
                .scrub = scrub,
                .account = {request::run({"btrfs", "filesystem", "show", kMountPoint}),
                            request::run({"btrfs", "filesystem", "df", kMountPoint}),
                            request::run({"btrfs", "device", "stats", kMountPoint})},
                .account_unmounted = {request::run({"btrfs", "filesystem", "show", "--all-devices"})}};
  if (failed.empty()) {
    upkeep.take_out = Script{};
    return upkeep;
  }
  const Script unmount{request::unmount()};
  if (failed.size() <= std::min(layout.data.spare_disks, layout.metadata.spare_disks))
    upkeep.take_out = unmount + mount_what_is_left(layout, {}, failed);
  upkeep.rebuild = replace_disks(layout, failed) + Script{restore_profiles(layout)};
  upkeep.take_back =
      unmount + mount_what_is_left(layout) + Script{scrub_to_the_end(), restore_profiles(layout)};
  return upkeep;
}

}  // namespace rotlab::btrfs
