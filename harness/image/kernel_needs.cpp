#include "harness/image/kernel_needs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/error.hpp"
#include "injectors/memory/types.hpp"

namespace rotlab {
namespace {

struct KernelOption {
  std::string name;
  std::string module;   // That it makes, if it makes one.
  std::string message;  // That only a kernel with it can print.
};

const std::vector<KernelOption> kOptionsToBoot{{"VIRTIO_PCI", "virtio_pci"},
                                               {"VIRTIO_BLK", "virtio_blk"},
                                               {"VIRTIO_CONSOLE", "virtio_console"},
                                               {"EROFS_FS", "erofs"},
                                               {"BLK_DEV_INITRD", "", "initramfs"},
                                               {"DEVTMPFS", "", "devtmpfs: initialized"},
                                               {"SERIAL_8250_CONSOLE"},
                                               {"BINFMT_ELF"},
                                               {"BINFMT_SCRIPT"},
                                               {"HPET_TIMER"},
                                               {"PROC_FS"},
                                               {"PROC_SYSCTL"},
                                               {"SYSFS"},
                                               {"TMPFS"},
                                               {"PRINTK"},
                                               {"FUTEX"}};

Strings missing_options(const KernelImage& kernel, const std::vector<KernelOption>& options) {
  const bool has_config = std::filesystem::exists(kernel.config());
  const std::string config = has_config ? "\n" + read_file(kernel.config()) : "";
  const std::string image = has_config ? "" : read_file(kernel.elf());
  std::string modules;
  for (const char* list : {"modules.dep", "modules.builtin"}) {
    if (std::filesystem::exists(kernel.modules() / list)) modules += read_file(kernel.modules() / list);
  }
  Strings missing;
  for (const KernelOption& option : options) {
    const std::string name = "CONFIG_" + option.name;
    const bool present = !option.module.empty() ? contains_any(modules, {"/" + option.module + ".ko"})
                         : has_config           ? contains_any(config, {"\n" + name + "=y"})
                                                : contains_any(image, {option.message});
    if (!present) missing.push_back(name);
  }
  return missing;
}

}  // namespace

void require_options(const KernelImage& kernel, const Strings& file_systems) {
  std::vector<KernelOption> options = kOptionsToBoot;
  for (const std::string& module : file_systems) {
    std::string name = module + "_FS";
    std::ranges::transform(name, name.begin(), [](unsigned char letter) { return std::toupper(letter); });
    options.push_back({name, module});
  }
  if (const Strings missing = missing_options(kernel, options); !missing.empty())
    throw InputError(fmt::format("the guest's kernel was built without {}", joined(missing, ", ")));
}

void require_options_for_memory_faults(const KernelImage& kernel) {
  if (!has_types(kernel.elf())) {
    throw InputError(
        "memory faults are refused: they take every offset from BTF, and the guest's kernel was built "
        "without CONFIG_DEBUG_INFO_BTF");
  }
  if (!missing_options(kernel, {{"KALLSYMS_ALL"}}).empty()) {
    throw InputError(
        "memory faults are refused: they find the kernel's variables by name, and the guest's kernel was "
        "built "
        "without CONFIG_KALLSYMS_ALL");
  }
}

}  // namespace rotlab
