#include "harness/image/guest_image.hpp"

#include <fmt/core.h>

#include "common/embedded.hpp"
#include "common/error.hpp"
#include "common/hash.hpp"
#include "harness/image/initramfs.hpp"
#include "harness/image/packages.hpp"
#include "targets/script.hpp"

namespace rotlab {

const EmbeddedFiles& guest_programs();

namespace {

// modules.dep has "MODULE: DEPENDENCY..." on each line. Loading goes from right to left.
Strings load_order(const KernelImage& kernel, const std::string& module) {
  for (const auto& line : split(read_file(kernel.modules() / "modules.dep"), "\n")) {
    const Strings files = split(line, ": ");
    if (Path(files.at(0)).stem() == module) return {files.rbegin(), files.rend()};
  }
  throw HarnessError("the guest's kernel has no module " + module);
}

std::string make_initramfs(const KernelImage& kernel, std::string_view agent) {
  Initramfs archive;
  archive.add_folder("dev");
  archive.add_console();
  archive.add_file("init", agent);
  archive.add_folder("modules");
  Strings added;
  // erofs needs a CRC32C, and no modprobe is there yet to find it one.
  for (const char* module : {"crc32c_generic", "virtio_pci", "virtio_blk", "virtio_console", "erofs"}) {
    for (const auto& file : load_order(kernel, module)) {
      if (std::ranges::count(added, file) > 0) continue;
      archive.add_file(fmt::format("modules/{:02}", added.size()), read_file(kernel.modules() / file));
      added.push_back(file);
    }
  }
  return archive.finish();
}

void make_tools_disk(const Path& file, const KernelImage& kernel, const Strings& packages,
                     const Path& extra_modules, Progress& progress) {
  namespace fs = std::filesystem;
  const PackageTree tree(packages + Strings{"busybox", "kmod"}, progress);
  const Path modules = tree.root() / "lib/modules" / kernel.release;
  fs::create_directories(modules / "extra");
  fs::copy(kernel.modules(), modules, fs::copy_options::recursive);
  if (!extra_modules.empty()) fs::copy(extra_modules, modules / "extra");
  tree.run({"depmod", "-b", tree.root(), kernel.release});
  for (const char* unused : {"dev", "usr/share/doc", "usr/share/locale", "usr/share/man", "var/cache"}) {
    fs::remove_all(tree.root() / unused);
  }
  for (const char* place : {"dev", "proc", "sys", "run", "tmp", "mnt"})
    fs::create_directories(tree.root() / place);
  if (!fs::is_symlink(tree.root() / "bin/sh")) fs::create_symlink("busybox", tree.root() / "bin/sh");
  tree.run({"mkfs.erofs", "--all-root", file, tree.root()});
}

}  // namespace

GuestImage guest_image(const Cache& cache, const GuestNeeds& needs) {
  const KernelImage kernel = stock_kernel(cache);
  const std::string kernel_identity = Cache::identity(kernel.folder);
  const Path extra = needs.module_source ? built_modules(cache, kernel, *needs.module_source) : Path();
  const Json recipe{kernel_identity, needs.packages, extra.empty() ? "" : Cache::identity(extra)};
  const Path tools = cache.entry("tools", recipe, [&](const Path& entry) {
    make_tools_disk(entry / "tools.erofs", kernel, needs.packages, extra, cache.progress());
  });
  const std::string_view agent = guest_programs().at("rotlab_init");
  const Path boot = cache.entry("agent", {kernel_identity, hash_text(agent)}, [&](const Path& entry) {
    write_file(entry / "initramfs", make_initramfs(kernel, agent));
  });
  return {kernel.elf(), boot / "initramfs", tools / "tools.erofs",
          Cache::identity(tools) + Cache::identity(boot)};
}

KernelTypes kernel_types(const Cache& cache, const GuestNeeds& needs) {
  const KernelImage kernel = stock_kernel(cache);
  std::vector<Path> files;
  for (const auto& module : needs.typed_modules) {
    files.push_back(needs.module_source
                        ? built_modules(cache, kernel, *needs.module_source) / (module + ".btf")
                        : kernel.modules() / load_order(kernel, module).back());
  }
  return {kernel.elf(), files};
}

}  // namespace rotlab
