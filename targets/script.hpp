// What a target asks the guest to do, as data. Prepared states are cached by the scripts that made them.
#pragma once

#include "common/json.hpp"
#include "common/lists.hpp"
#include "common/text.hpp"

namespace rotlab {

// Where the file system under test is mounted.
inline const std::string kMountPoint = "/mnt/fs";

struct Request {
  std::string name;  // As reports show the step.
  Json body;
  bool unmounts = false;            // If it succeeds, the file system under test is no longer mounted.
  std::optional<Seconds> patience;  // How long it may take, if the control's pace is not to decide that.
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Request, name, body)

using Script = std::vector<Request>;

namespace request {

// The request, shown under another name.
inline Request named(const std::string& name, Request request) {
  request.name = name;
  return request;
}

// No shell is involved. A status other than zero is a failure.
inline Request run(const Strings& arguments) {
  return {.name = joined(arguments, " "), .body = {{"op", "run"}, {"arguments", arguments}}};
}

inline Request shell(const std::string& command) { return named(command, run({"sh", "-c", command})); }

inline Request set_variable(const std::string& name, const std::string& value) {
  return {.name = "set " + name, .body = {{"op", "setenv"}, {"name", name}, {"value", value}}};
}

// Puts busybox's programs on the path, after those of real packages.
inline Script add_common_programs() {
  return {run({"busybox", "mkdir", "-p", "/run/busybox"}),
          run({"busybox", "--install", "-s", "/run/busybox"}),
          set_variable("PATH", "/usr/sbin:/usr/bin:/sbin:/bin:/run/busybox")};
}

// Of two options that contradict each other, the later wins.
inline Request mount(const std::string& source, const std::string& type, const std::string& options) {
  return {
      .name = "mount",
      .body = {
          {"op", "mount"}, {"source", source}, {"place", kMountPoint}, {"type", type}, {"options", options}}};
}

inline Request unmount() {
  return {.name = "unmount", .body = {{"op", "unmount"}, {"place", kMountPoint}}, .unmounts = true};
}

inline Request syncfs() { return {.name = "syncfs", .body = {{"op", "syncfs"}, {"place", kMountPoint}}}; }

inline Request read_text(const std::string& path) {
  return {.name = "read " + path, .body = {{"op", "read-text"}, {"path", path}}};
}

inline Request write_text(const std::string& path, const std::string& text) {
  return {.name = "write " + path, .body = {{"op", "write-text"}, {"path", path}, {"text", text}}};
}

}  // namespace request

// The first disk of the guest holds its tools.
inline std::string disk_device(std::size_t disk) {
  return std::string("/dev/vd") + static_cast<char>('b' + disk);
}

inline Strings disk_devices(std::size_t disks) {
  Strings devices;
  while (devices.size() < disks) devices.push_back(disk_device(devices.size()));
  return devices;
}

}  // namespace rotlab
