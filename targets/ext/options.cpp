#include "targets/ext/options.hpp"

#include <algorithm>

namespace rotlab::ext {
namespace {

constexpr std::uint64_t kOrdinaryBlockBytes = 4096;
constexpr std::uint64_t kSmallestBlockBytes = 1024;

void refuse_what_cannot_work(const CreateOptions& create, const TargetOptions& options) {
  create.refuse("nSV", kMakesNothing);
  create.refuse_items('O', {"journal_dev"}, kMakesNothing);
  create.refuse_items('O', {"read-only"}, kMustWrite);
  create.refuse_items('J', {"device"}, kNeedsDevice);
  create.refuse_items('E', {"offset", "android_sparse"}, "the guest could not mount the disk");
  refuse_mount_items(mount_items(options), {"journal_dev", "journal_path"}, kNeedsDevice);
}

// The kernel mounts nothing as ext2 or ext3 that has a newer feature: see ext2_feature_set_ok.
bool asks_for_ext4(const CreateOptions& create) {
  const Strings old_features{"none",       "clear",        "has_journal",  "dir_index",
                             "ext_attr",   "resize_inode", "filetype",     "meta_bg",
                             "large_file", "sparse_super", "sparse_super2"};
  const auto is_new = [&](const std::string& feature) {
    return !feature.starts_with('^') && !feature.starts_with('-') &&
           std::ranges::count(old_features, feature.substr(feature.starts_with('+') ? 1 : 0)) == 0;
  };
  return std::ranges::any_of(create.items('O'), is_new) || item_value(create.items('E'), "encoding") ||
         item_value(create.items('T'), "ext4");
}

bool asks_for_journal(const CreateOptions& create, const std::string& type) {
  bool journal = type != "ext2";
  for (const auto& feature : create.items('O')) {
    if (feature == "none" || feature == "clear") journal = false;
    if (feature.ends_with("has_journal")) journal = !feature.starts_with('^') && !feature.starts_with('-');
  }
  return journal || create.has('j') || create.has('J');
}

}  // namespace

Format format_of(const std::string& type, const TargetOptions& options) {
  CreateOptions create(options.create_options,
                       {.letters = "b:cd:e:g:i:jl:m:no:qr:s:t:vC:DE:FG:I:J:KL:M:N:O:R:ST:U:Vz:"});
  refuse_what_cannot_work(create, options);

  const std::string made_type = create.last('t').value_or(type);
  if (made_type != "ext2" && made_type != "ext3" && made_type != "ext4")
    create.refuse("t", "the types are ext2, ext3 and ext4");
  create.set('t', made_type);

  // mke2fs would choose 1 KiB for so small a disk. A usage type is the user's way to let it choose.
  if (!create.has('b') && !create.has('T')) create.set('b', std::to_string(kOrdinaryBlockBytes));
  const std::string block_size = create.last('b').value_or("");
  const auto block_bytes = size_in_option(block_size);
  if (block_bytes) require_mountable_blocks("-b " + block_size, *block_bytes, options.sectors);

  // Left to the kernel, zeroing the inode tables would be background I/O in every trial. mke2fs reads only
  // its last -E, or -R, and within that the last of each item.
  const Strings extended = Strings{"lazy_itable_init=0"} + create.items('R') + create.items('E');
  create.set('E', joined(extended, ","));

  const bool journal = asks_for_journal(create, made_type);
  const std::string old_type = journal ? "ext3" : "ext2";
  return {.mke2fs_options = create.words(),
          .mount_type = made_type == "ext4" || asks_for_ext4(create) ? "ext4" : old_type,
          .has_journal = journal,
          .least_block_bytes = block_bytes.value_or(kSmallestBlockBytes)};
}

}  // namespace rotlab::ext
