// Requests that mount, sync and unmount file systems.
#include <linux/blkpg.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/children.hpp"
#include "harness/agent/guest/operations.hpp"

namespace rotlab::guest {
namespace {

struct MountFlag {
  unsigned long set;
  unsigned long clear;
};

// As mount(8) does, turns the options that all file systems share into flags, and passes on the rest.
void mount_file_system(const Exchange& exchange) {
  constexpr unsigned long kAccessTime = MS_NOATIME | MS_RELATIME | MS_STRICTATIME;
  constexpr unsigned long kNoSymlinks = 256;  // MS_NOSYMFOLLOW, which glibc has only from 2.33.
  static const std::map<std::string, MountFlag> kFlags{
      {"defaults", {0, 0}},
      {"ro", {MS_RDONLY, 0}},
      {"rw", {0, MS_RDONLY}},
      {"sync", {MS_SYNCHRONOUS, 0}},
      {"async", {0, MS_SYNCHRONOUS}},
      {"dirsync", {MS_DIRSYNC, 0}},
      {"atime", {0, MS_NOATIME}},
      {"noatime", {MS_NOATIME, kAccessTime}},
      {"relatime", {MS_RELATIME, kAccessTime}},
      {"strictatime", {MS_STRICTATIME, kAccessTime}},
      {"nodiratime", {MS_NODIRATIME, 0}},
      {"lazytime", {MS_LAZYTIME, 0}},
      {"nodev", {MS_NODEV, 0}},
      {"noexec", {MS_NOEXEC, 0}},
      {"nosuid", {MS_NOSUID, 0}},
      {"nosymfollow", {kNoSymlinks, 0}},
      {"iversion", {MS_I_VERSION, 0}},
      {"silent", {MS_SILENT, 0}},
      {"norelatime", {0, MS_RELATIME}},
      {"nostrictatime", {0, MS_STRICTATIME}},
      {"diratime", {0, MS_NODIRATIME}},
      {"nolazytime", {0, MS_LAZYTIME}},
      {"dev", {0, MS_NODEV}},
      {"exec", {0, MS_NOEXEC}},
      {"suid", {0, MS_NOSUID}},
      {"symfollow", {0, kNoSymlinks}},
      {"noiversion", {0, MS_I_VERSION}},
      {"loud", {0, MS_SILENT}},
      // These speak only to mount(8) and to the boot.
      {"auto", {0, 0}},
      {"noauto", {0, 0}},
      {"nofail", {0, 0}},
      {"nouser", {0, 0}},
      {"_netdev", {0, 0}},
  };
  unsigned long flags = 0;
  std::string rest;
  std::istringstream options(exchange.text("options"));
  for (std::string option; std::getline(options, option, ',');) {
    if (const auto flag = kFlags.find(option); flag != kFlags.end()) {
      flags = (flags & ~flag->second.clear) | flag->second.set;
    } else if (!option.empty() && !option.starts_with("x-")) {
      rest += (rest.empty() ? "" : ",") + option;
    }
  }
  const std::string place = exchange.text("place");
  ::mkdir(place.c_str(), 0755);
  checked(::mount(exchange.text("source").c_str(), place.c_str(), exchange.text("type").c_str(), flags,
                  rest.c_str()),
          "mount");
}

struct MountEntry {
  std::string source;
  std::string place;
  std::string type;
};

std::vector<MountEntry> mount_table() {
  std::ifstream table("/proc/self/mounts");
  std::vector<MountEntry> entries;
  MountEntry entry;
  for (std::string rest; table >> entry.source >> entry.place >> entry.type && std::getline(table, rest);)
    entries.push_back(entry);
  return entries;
}

// As fuser(1) tells: by the process's folders, program, descriptors and mappings.
bool uses_files_in(const std::filesystem::path& process, const std::string& place) {
  std::error_code gone;
  std::vector links{process / "cwd", process / "root", process / "exe"};
  for (const char* folder : {"fd", "map_files"}) {
    for (std::filesystem::directory_iterator entry(process / folder, gone); entry != end(entry);
         entry.increment(gone))
      links.push_back(entry->path());
  }
  return std::ranges::any_of(links, [&](const auto& link) {
    return (std::filesystem::read_symlink(link, gone).string() + "/").starts_with(place + "/");
  });
}

// Ends what an application has left behind. A process that serves the file system, as with FUSE, has no file
// in it, and lives on.
void free_mount(const std::string& place) {
  close_held_file();
  close_descriptors();
  checked(::chdir("/"), "chdir");
  for (const auto& process : std::filesystem::directory_iterator("/proc")) {
    const pid_t id = std::atoi(process.path().filename().c_str());
    if (id > 1 && uses_files_in(process, place)) ::kill(id, SIGKILL);
  }
  ::usleep(20'000);
  reap_children();
  for (const MountEntry& entry : mount_table()) {
    if (entry.place.starts_with(place + "/")) ::umount(entry.place.c_str());
  }
}

void unmount_file_system(const Exchange& exchange) {
  constexpr int kMostAttempts = 50;
  const std::string place = exchange.text("place");
  stop_service_in(place, exchange);
  for (int attempt = 1; ::umount(place.c_str()) != 0; ++attempt) {
    if (errno != EBUSY || attempt == kMostAttempts) throw CallFailed{errno, "umount"};
    free_mount(place);
  }
}

void sync_file_system(const Exchange& exchange) {
  checked(::syncfs(open_path(exchange.text("place"), O_RDONLY).get()), "syncfs");
}

// Adds or removes a first partition that covers the disk, and exists in the kernel alone.
void set_partition(const Exchange& exchange) {
  const Descriptor disk = open_path(exchange.text("disk"), O_RDONLY);
  blkpg_partition partition{};
  partition.pno = 1;
  partition.length = checked(::lseek(disk.get(), 0, SEEK_END), "lseek");
  blkpg_ioctl_arg change{.op = exchange.request.at("present") ? BLKPG_ADD_PARTITION : BLKPG_DEL_PARTITION,
                         .flags = 0,
                         .datalen = sizeof partition,
                         .data = &partition};
  checked(::ioctl(disk.get(), BLKPG, &change), "ioctl");
}

// "SOURCE PLACE" on a line for each mount of one type.
void list_mounts(const Exchange& exchange) {
  std::string output;
  for (const MountEntry& entry : mount_table()) {
    if (entry.type == exchange.text("type"))
      output.append(entry.source).append(" ").append(entry.place).append("\n");
  }
  exchange.reply["output"] = output;
}

}  // namespace

Handlers mount_operations() {
  return {{"mount", mount_file_system},
          {"unmount", unmount_file_system},
          {"partition", set_partition},
          {"syncfs", sync_file_system},
          {"list-mounts", list_mounts}};
}

}  // namespace rotlab::guest
