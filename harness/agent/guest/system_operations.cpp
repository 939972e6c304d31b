// Requests about the guest as a whole: programs, mounts and the kernel's own files.
#include <spawn.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <sstream>

#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/operations.hpp"

namespace rotlab::guest {
namespace {

constexpr std::size_t kMostOutputBytes = 16 << 20;

// Reads to the end even past the limit, so that a program that prints too much can still finish.
std::string read_output(const Descriptor& source) {
  std::string output;
  std::array<char, 16384> buffer;
  while (const auto count = checked(::read(source.get(), buffer.data(), buffer.size()), "read")) {
    if (output.size() < kMostOutputBytes) output.append(buffer.data(), count);
  }
  return output;
}

void run_program(const Exchange& exchange) {
  std::vector<std::string> arguments = exchange.request.at("arguments");
  std::vector<char*> pointers(arguments.size() + 1);
  std::ranges::transform(arguments, pointers.begin(), [](std::string& text) { return text.data(); });

  std::array<int, 2> ends{};
  checked(::pipe2(ends.data(), O_CLOEXEC), "pipe");
  const Descriptor output(ends[0]);
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  ::posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
  pid_t child = 0;
  const int error = ::posix_spawnp(&child, pointers[0], &actions, nullptr, pointers.data(), environ);
  ::posix_spawn_file_actions_destroy(&actions);
  ::close(ends[1]);
  if (error != 0) throw CallFailed{error, "start " + arguments[0]};

  exchange.reply["output"] = read_output(output);
  int status = 0;
  checked(::waitpid(child, &status, 0), "waitpid");
  exchange.reply["status"] = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

struct MountFlag {
  unsigned long set;
  unsigned long clear;
};

// As mount(8) does, turns the options that all file systems share into flags, and passes on the rest.
void mount_file_system(const Exchange& exchange) {
  constexpr unsigned long kAccessTime = MS_NOATIME | MS_RELATIME | MS_STRICTATIME;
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
  };
  unsigned long flags = 0;
  std::string rest;
  std::istringstream options(exchange.text("options"));
  for (std::string option; std::getline(options, option, ',');) {
    if (const auto flag = kFlags.find(option); flag != kFlags.end()) {
      flags = (flags & ~flag->second.clear) | flag->second.set;
    } else if (!option.empty()) {
      rest += (rest.empty() ? "" : ",") + option;
    }
  }
  const std::string place = exchange.text("place");
  ::mkdir(place.c_str(), 0755);
  checked(::mount(exchange.text("source").c_str(), place.c_str(), exchange.text("type").c_str(), flags,
                  rest.c_str()),
          "mount");
}

void unmount_file_system(const Exchange& exchange) {
  checked(::umount(exchange.text("place").c_str()), "umount");
}

void sync_file_system(const Exchange& exchange) {
  checked(::syncfs(open_path(exchange.text("place"), O_RDONLY).get()), "syncfs");
}

void read_text(const Exchange& exchange) {
  exchange.reply["output"] = read_output(open_path(exchange.text("path"), O_RDONLY));
}

// "SOURCE PLACE" on a line for each mount of one type.
void list_mounts(const Exchange& exchange) {
  std::istringstream table(read_output(open_path("/proc/self/mounts", O_RDONLY)));
  std::string output;
  for (std::string source, place, type, rest;
       table >> source >> place >> type && std::getline(table, rest);) {
    if (type == exchange.text("type")) output.append(source).append(" ").append(place).append("\n");
  }
  exchange.reply["output"] = output;
}

void set_variable(const Exchange& exchange) {
  checked(::setenv(exchange.text("name").c_str(), exchange.text("value").c_str(), 1), "setenv");
}

}  // namespace

Operations system_operations() {
  return {{"ping", [](const Exchange&) {}}, {"run", run_program},         {"mount", mount_file_system},
          {"unmount", unmount_file_system}, {"syncfs", sync_file_system}, {"read-text", read_text},
          {"setenv", set_variable},         {"list-mounts", list_mounts}};
}

}  // namespace rotlab::guest
