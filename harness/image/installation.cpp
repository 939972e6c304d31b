#include "harness/image/installation.hpp"

#include <fmt/core.h>

#include "injectors/memory/types.hpp"

namespace rotlab {

const Strings& essential_packages() {
  static const Strings kPackages = split(
      "base-files base-passwd bash coreutils dash debianutils diffutils findutils grep gzip hostname "
      "libc-bin "
      "mawk mount netbase perl-base procps sed tar tzdata util-linux",
      " ");
  return kPackages;
}

FileTable added_files(const GuestNeeds& needs) {
  const std::string& account = needs.account;
  FileTable files{{"etc/passwd", "root:*:0:0:root:/root:/bin/sh\n"},
                  {"etc/group", "root:*:0:\n"},
                  {"etc/fstab", ""},
                  {"etc/hostname", "localhost\n"},
                  {"etc/hosts", "127.0.0.1 localhost\n"},
                  {"etc/nsswitch.conf", "passwd: files\ngroup: files\nhosts: files\n"},
                  {"etc/machine-id", "726f746c61620000000000000000002a\n"},
                  {"etc/mtab", kLinkMark + "/proc/self/mounts"},
                  {"var/run", kLinkMark + "/run"},
                  {"var/lock", kLinkMark + "/run/lock"}};
  if (!needs.is_installed) return files;
  if (!account.empty()) {
    files["etc/passwd"] = fmt::format("{0}:*:1000:1000::/home/{0}:/bin/sh\n", account);
    files["etc/group"] = account + ":*:1000:\n";
  }
  files.insert({{"etc/localtime", kLinkMark + "/usr/share/zoneinfo/Etc/UTC"},
                {"usr/bin/awk", kLinkMark + "mawk"},
                {"usr/bin/which", kLinkMark + "which.debianutils"}});
  return files;
}

void finish_installation(const Path& root, const FileTable& files) {
  namespace fs = std::filesystem;
  for (const auto& [name, content] : files) {
    const Path file = root / name;
    fs::remove_all(file);
    if (content.starts_with(kLinkMark)) {
      fs::create_symlink(content.substr(kLinkMark.size()), file);
      continue;
    }
    // base-passwd has Debian's own accounts and groups, and the campaign's may be one of those.
    const Path master = root / "usr/share/base-passwd" / (file.filename().string() + ".master");
    const std::string standard = fs::exists(master) ? read_file(master) : "";
    const bool has_it =
        !standard.empty() && contains_any("\n" + standard, {"\n" + content.substr(0, content.find(':') + 1)});
    write_file(file, has_it ? standard : standard + content);
    fs::permissions(file, fs::perms::others_read, fs::perm_options::add);
  }
}

const Strings& traced_members() {
  static const Strings kMembers = split(
      "file.f_path file.f_pos file.f_flags file.f_mode file.f_op file_operations.fsync path.dentry "
      "dentry.d_parent "
      "dentry.d_name.name dentry.d_sb dentry.d_inode super_block.s_magic super_block.s_dev inode.i_ino "
      "inode.i_size",
      " ");
  return kMembers;
}

std::string kernel_offsets(const KernelImage& kernel) {
  if (!has_types(kernel.elf())) return {};
  const KernelTypes types(kernel.elf(), {});
  std::string text;
  for (const std::string& member : traced_members()) {
    const Strings path = split(member, ".");
    const auto field = find_field(types.structure(path[0]), member.substr(path[0].size() + 1));
    if (!field) return {};
    text += fmt::format("{}__{}={}\n", path[0], path[1], field->offset_bits / 8);
  }
  return text;
}

}  // namespace rotlab
