#include <gmock/gmock.h>

#include "common/error.hpp"
#include "harness/image/kernel_list.hpp"
#include "harness/image/kernel_needs.hpp"

namespace rotlab {

TEST(KernelList, HasWhatACampaignCanName) {
  std::string list;
  for (const char* name :
       {"linux-image-amd64", "linux-image-6.1.0-50-amd64", "linux-image-6.1.0-50-amd64-dbg",
        "linux-image-6.1.0-50-cloud-amd64", "linux-headers-amd64", "zfs-dkms"})
    list += std::string("Package: ") + name + "\nVersion: 1.2-3\nPython-Version: 3\n\n";
  Strings choices;
  for (const AvailablePackage& package : kernels_in(list, "bookworm", true))
    choices.push_back(joined({package.key, package.value, package.version}, " "));
  EXPECT_THAT(choices,
              testing::ElementsAre("kernel backports 1.2-3", "kernel linux-image-6.1.0-50-amd64 1.2-3",
                                   "zfs backports 1.2-3"));
}

TEST(KernelNeeds, NameEachOptionThatIsMissing) {
  const TemporaryFolder folder;
  const KernelImage kernel{folder.path(), "1.0"};
  std::filesystem::create_directories(kernel.modules());
  write_file(kernel.modules() / "modules.builtin", "kernel/virtio_pci.ko\nkernel/virtio_blk.ko\n");
  write_file(kernel.modules() / "modules.dep", "kernel/virtio_console.ko:\nkernel/ext4.ko:\n");
  write_file(kernel.elf(), "Unpacking initramfs");
  const auto refusal = [&](const std::string& file_system) {
    try {
      require_options(kernel, {file_system});
    } catch (const InputError& error) {
      return std::string(error.what());
    }
    return std::string();
  };
  EXPECT_THAT(refusal("xfs"), testing::EndsWith("without CONFIG_EROFS_FS, CONFIG_DEVTMPFS, CONFIG_XFS_FS"));
  write_file(kernel.modules() / "modules.dep",
             "kernel/virtio_console.ko:\nkernel/ext4.ko:\nkernel/erofs.ko:\n");
  write_file(kernel.elf(), "Unpacking initramfs; devtmpfs: initialized");
  EXPECT_EQ(refusal("ext4"), "");
  write_file(kernel.config(), "CONFIG_DEVTMPFS=y\n# CONFIG_TMPFS is not set\n");
  EXPECT_THAT(refusal("ext4"), testing::AllOf(testing::HasSubstr("CONFIG_TMPFS"),
                                              testing::Not(testing::HasSubstr("CONFIG_DEVTMPFS"))));
}

}  // namespace rotlab
