// Requests that are one or a few direct system calls on the probe tree.
#include <array>

#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/file_access.hpp"
#include "harness/agent/guest/operations.hpp"

namespace rotlab::guest {
namespace {

Buffer& shared_buffer() {
  static Buffer buffer(128 << 10);
  return buffer;
}

// The descriptor of "open", kept for the requests that follow it.
Descriptor& held_file() {
  static Descriptor file;
  return file;
}

// `look` has a "path", and may ask for "attributes", a directory's "names", or up to "most_bytes" of content.
Sighting look_at(const Json& look) {
  Sighting sighting{.path = look.at("path")};
  try {
    if (look.contains("attributes")) {
      struct stat status {};
      checked(::lstat(sighting.path.c_str(), &status), "lstat");
      sight_attributes(status, sighting);
    }
    if (look.contains("names")) sight_names(open_path(sighting.path, O_RDONLY | O_DIRECTORY), sighting);
    if (look.contains("most_bytes")) {
      const Descriptor file = open_path(sighting.path, O_RDONLY);
      sighting.offset_bytes = look.value("offset_bytes", std::uint64_t{0});
      if (sighting.offset_bytes > 0) {
        checked(::lseek(file.get(), static_cast<off_t>(sighting.offset_bytes), SEEK_SET), "lseek");
      }
      sight_content(file, look["most_bytes"], shared_buffer(), sighting);
    }
  } catch (const CallFailed& failure) {
    sighting.error = failure.error;
    sighting.call = failure.call;
  }
  return sighting;
}

void inspect_paths(const Exchange& exchange) {
  std::vector<Sighting> sightings;
  for (const Json& look : exchange.request.at("looks")) sightings.push_back(look_at(look));
  exchange.reply["sightings"] = sightings;
}

void write_file(const Exchange& exchange) {
  const bool create = exchange.request.value("create", false);
  Descriptor file = open_path(exchange.text("path"), create ? O_WRONLY | O_CREAT | O_EXCL : O_WRONLY);
  const std::uint64_t offset_bytes = exchange.number("offset_bytes");
  checked(::lseek(file.get(), static_cast<off_t>(offset_bytes), SEEK_SET), "lseek");
  const SectorTag first{exchange.request.at("file"), static_cast<std::uint32_t>(offset_bytes / kSectorBytes),
                        exchange.request.at("version")};
  write_pattern(file, first, exchange.number("length_bytes"), shared_buffer());
  if (exchange.request.value("fsync", false)) checked(::fsync(file.get()), "fsync");
  checked(::close(file.release()), "close");
}

void set_modified_time(const Exchange& exchange) {
  const timespec time{.tv_sec = exchange.request.at("seconds")};
  const std::array times{time, time};
  checked(::utimensat(AT_FDCWD, exchange.text("path").c_str(), times.data(), 0), "utimensat");
}

void open_file(const Exchange& exchange) {
  Sighting sighting{.path = exchange.text("path")};
  held_file() = open_path(sighting.path, O_RDONLY);
  struct stat status {};
  checked(::fstat(held_file().get(), &status), "fstat");
  sight_attributes(status, sighting);
  exchange.reply["sightings"] = {sighting};
}

void close_file(const Exchange& exchange) {
  const int number = held_file().release();
  checked(::close(number), "close");
  exchange.reply["value"] = ::fcntl(number, F_GETFD) < 0 ? "closed" : "open";
}

void seek_to_end(const Exchange& exchange) {
  const Descriptor file = open_path(exchange.text("path"), O_RDONLY);
  exchange.reply["value"] = checked(::lseek(file.get(), 0, SEEK_END), "lseek");
}

void test_access(const Exchange& exchange) {
  const std::string path = exchange.text("path");
  checked(::access(path.c_str(), R_OK | W_OK), "access");
  exchange.reply["value"] = ::access(path.c_str(), X_OK) == 0 ? "rwx" : "rw-";
}

void change_directory(const Exchange& exchange) {
  checked(::chdir(exchange.text("path").c_str()), "chdir");
  std::array<char, 4096> name{};
  if (::getcwd(name.data(), name.size()) == nullptr) throw CallFailed{errno, "getcwd"};
  exchange.reply["value"] = name.data();
  checked(::chdir("/"), "chdir");
}

void link_file(const Exchange& exchange) {
  checked(::link(exchange.text("path").c_str(), exchange.text("to").c_str()), "link");
}

void rename_file(const Exchange& exchange) {
  checked(::rename(exchange.text("path").c_str(), exchange.text("to").c_str()), "rename");
}

void truncate_file(const Exchange& exchange) {
  checked(::truncate(exchange.text("path").c_str(), exchange.request.at("size_bytes")), "truncate");
}

void sync_file(const Exchange& exchange) {
  checked(::fsync(open_path(exchange.text("path"), O_RDONLY).get()), "fsync");
}

void unlink_file(const Exchange& exchange) { checked(::unlink(exchange.text("path").c_str()), "unlink"); }
void make_directory(const Exchange& exchange) {
  checked(::mkdir(exchange.text("path").c_str(), 0755), "mkdir");
}
void remove_directory(const Exchange& exchange) { checked(::rmdir(exchange.text("path").c_str()), "rmdir"); }

}  // namespace

void close_held_file() { held_file() = {}; }

Operations file_operations() {
  return {{"inspect", inspect_paths},  {"write", write_file},       {"set-time", set_modified_time},
          {"open", open_file},         {"close", close_file},       {"lseek", seek_to_end},
          {"access", test_access},     {"link", link_file},         {"unlink", unlink_file},
          {"rename", rename_file},     {"mkdir", make_directory},   {"rmdir", remove_directory},
          {"truncate", truncate_file}, {"chdir", change_directory}, {"fsync", sync_file}};
}

}  // namespace rotlab::guest
