#include "harness/image/initramfs.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

namespace rotlab {

void Initramfs::add(std::string_view name, unsigned mode, std::string_view content, unsigned major,
                    unsigned minor) {
  const auto pad = [&] { archive_.append(-archive_.size() % 4, '\0'); };
  // Inode, mode, owner, group, links, time, size, device (two), special device (two), name size, checksum.
  const std::size_t fields[] = {0, mode, 0, 0, 1, 0, content.size(), 0, 0, major, minor, name.size() + 1, 0};
  archive_ += "070701";
  for (const std::size_t field : fields) archive_ += fmt::format("{:08x}", field);
  archive_.append(name).push_back('\0');
  pad();
  archive_ += content;
  pad();
}

void Initramfs::add_folder(std::string_view name) { add(name, S_IFDIR | 0755); }
void Initramfs::add_file(std::string_view name, std::string_view content) {
  add(name, S_IFREG | 0755, content);
}
void Initramfs::add_console() { add("dev/console", S_IFCHR | 0600, {}, 5, 1); }

std::string Initramfs::finish() {
  add("TRAILER!!!", 0);
  return std::move(archive_);
}

}  // namespace rotlab
