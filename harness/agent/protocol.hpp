// What the controller and the guest's init say to each other on a virtio serial port. Each message is one
// object, encoded as harness/agent/wire.hpp describes.
//
// A request is {"id", "op", ...}. Its reply repeats the id. It has "errno" and "call" if a system call
// failed, and "broken" if the agent could not make sense of the request. Messages with "interim" may come
// before the reply: they show progress, and carry findings out before a crash can lose them. The controller
// answers each interim message that has "synced" with a receipt, which is an empty object.
#pragma once

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <map>
#include <string>
#include <vector>

#include "common/json.hpp"
#include "harness/agent/operation.hpp"
#include "harness/agent/pattern.hpp"
#include "harness/agent/wire.hpp"

namespace rotlab {

inline void to_json(Json& json, const SectorRun& run) {
  json =
      Json::array({run.kind, run.sectors, run.file, run.first_sector, run.version, Json::binary(run.sample)});
}

inline void from_json(const Json& json, SectorRun& run) {
  run = {json.at(0), json.at(1), json.at(2), json.at(3), json.at(4), json.at(5).get_binary()};
}

// All that a program printed, as bytes and of any length.
struct Output {
  static constexpr std::size_t kStartBytes = 32 << 10;
  static constexpr std::size_t kEndBytes = 2 << 10;

  std::uint64_t size_bytes = 0;
  std::uint64_t digest = 0xcbf29ce484222325;  // FNV-1a.
  std::string kept;                           // Its start and its end.

  void add(std::string_view bytes) {
    size_bytes += bytes.size();
    for (const char byte : bytes) digest = (digest ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
    kept += bytes;
    if (kept.size() > kStartBytes + kEndBytes) kept.erase(kStartBytes, kept.size() - kStartBytes - kEndBytes);
  }
  bool operator==(const Output&) const = default;
};

inline void to_json(Json& json, const Output& output) {
  const std::vector<std::uint8_t> kept(output.kept.begin(), output.kept.end());
  json = Json::array({output.size_bytes, output.digest, Json::binary(kept)});
}

inline void from_json(const Json& json, Output& output) {
  const auto& kept = json.at(2).get_binary();
  output = {.size_bytes = json.at(0), .digest = json.at(1), .kept = std::string(kept.begin(), kept.end())};
}

// An extended attribute's value: its length, and its digest as an Output has it.
using ValueDigest = std::pair<std::uint64_t, std::uint64_t>;

inline ValueDigest digest_of_value(std::span<const std::uint8_t> value) {
  Output output;
  output.add({reinterpret_cast<const char*>(value.data()), value.size()});
  return {output.size_bytes, output.digest};
}

// Eight hexadecimal digits that stand for at most one sector of a file.
inline std::string digest_of_sector(std::span<const std::uint8_t> bytes) {
  std::array<std::uint8_t, kSectorBytes> sector{};
  std::memcpy(sector.data(), bytes.data(), std::min(bytes.size(), sector.size()));
  const std::uint64_t digest = checksum_of(sector);
  std::string digits;
  for (int shift = 60; shift >= 32; shift -= 4) digits += "0123456789abcdef"[digest >> shift & 15];
  return digits;
}

// One node of an application's service. Its commands are lists of words, and the last two may be empty.
struct ServiceOrder {
  int node = 0;
  std::string place;                    // Where its file system is mounted.
  std::int64_t limit_milliseconds = 0;  // For it to become ready, and to stop.
  std::vector<std::string> start;
  std::vector<std::string> ready;
  std::vector<std::string> stop;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ServiceOrder, node, place, limit_milliseconds, start, ready, stop)

// An operation for the agent to make. It travels as an array, which an emulated guest parses soonest.
struct Order {
  Operation operation;
  Stamp stamp;    // Of the bytes that it writes.
  int error = 0;  // The errno that it should end with, and that lets the agent go on.

  // POSIX lets a directory that is in the way give either ENOTEMPTY or EEXIST.
  bool allows(int result) const { return result == error || (error == ENOTEMPTY && result == EEXIST); }
};

inline void to_json(Json& json, const Order& order) {
  const Operation& operation = order.operation;
  json = Json::array({operation.call, operation.path, operation.other, operation.offset, operation.amount,
                      operation.modifiers, order.stamp.file, order.stamp.version, order.error});
}

inline void from_json(const Json& json, Order& order) {
  order = {.operation = {json.at(0), json.at(1), json.at(2), json.at(3), json.at(4), json.at(5)},
           .stamp = {json.at(6), json.at(7)},
           .error = json.at(8)};
}

// What the agent saw at one path. It judges nothing: the controller compares this with its own model.
struct Sighting {
  std::string path;
  int error = 0;  // The errno of the call that ended the look. What came before it is still valid.
  std::string call;
  bool has_attributes = false;
  std::uint64_t inode = 0;
  std::uint32_t mode = 0;
  std::uint32_t owner = 0;
  std::uint32_t group = 0;
  std::uint64_t links = 0;
  std::uint64_t size_bytes = 0;
  std::int64_t modified_seconds = 0;
  std::int64_t modified_nanoseconds = 0;
  std::uint64_t changed_nanoseconds = 0;  // Its ctime.
  bool has_content = false;
  std::uint64_t offset_bytes = 0;  // Where the reading began.
  std::uint64_t read_bytes = 0;
  std::vector<SectorRun> runs;
  std::vector<std::string> names;  // A directory's entries, without "." and "..".
  std::string text;                // A symlink's.

  bool has_extended_attributes = false;
  std::map<std::string, ValueDigest> extended_attributes;  // Of the user namespace, without its prefix.
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Sighting, path, error, call, has_attributes, inode, mode, owner, group,
                                   links, size_bytes, modified_seconds, modified_nanoseconds,
                                   changed_nanoseconds, has_content, offset_bytes, read_bytes, runs, names,
                                   text, has_extended_attributes, extended_attributes)

// A file on the tools disk. It maps the names in ioctl requests to their numbers in this build of the
// modules.
inline constexpr const char* kIoctlNamesFile = "/ioctl-names.json";

// Another, for an application's guest. It sets a shell variable STRUCTURE__MEMBER to the offset of each
// member by which the kernel's tracing finds a file's name. It is empty if the kernel has no BTF.
inline constexpr const char* kKernelOffsetsFile = "/kernel-offsets";
inline constexpr const char* kTracing = "/sys/kernel/tracing";

// The files of a concurrent workload. Each starts with version 0 of its own pattern.
struct FilesetShape {
  std::string personality;
  std::uint64_t working_set_bytes = 0;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FilesetShape, personality, working_set_bytes)

// What a sync has made durable of a concurrent workload's file, or of one row of a file that is overwritten
// in place. These parts are numbered through: each file, and then its rows.
struct SyncedPart {
  std::uint32_t version = 0;
  std::uint64_t size_bytes = 0;  // Of a file. It is 0 from before the file is deleted or truncated.

  bool operator==(const SyncedPart&) const = default;
};

inline void to_json(Json& json, const SyncedPart& part) {
  json = Json::array({part.version, part.size_bytes});
}
inline void from_json(const Json& json, SyncedPart& part) { part = {json.at(0), json.at(1)}; }

// Only the parts that differ from how the files were first made.
using SyncedParts = std::map<std::uint32_t, SyncedPart>;

// The versions that a sector may hold. There are several after a write or a sync has failed, or a crash.
struct VersionRange {
  static constexpr std::uint32_t kUnbounded = UINT32_MAX;

  std::uint32_t oldest = 0;
  std::uint32_t newest = 0;

  bool contains(std::uint32_t version) const { return oldest <= version && version <= newest; }
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(VersionRange, oldest, newest)

// A read or call of a concurrent workload that went wrong.
struct FilesetFinding {
  std::uint32_t file = 0;
  std::uint64_t expected_bytes = 0;  // How much should have been read.
  Sighting sighting;
  VersionRange versions;
  // False for what a crash or a failed call has caught before a sync. Such bytes may be anything that the
  // disk held before, and `versions` is only the last that was heard of.
  bool is_promised = true;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FilesetFinding, file, expected_bytes, sighting, versions, is_promised)

}  // namespace rotlab
