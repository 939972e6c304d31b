#include "harness/image/guest_image.hpp"

#include <fmt/core.h>

#include "common/embedded.hpp"
#include "common/error.hpp"
#include "common/hash.hpp"
#include "common/lists.hpp"
#include "harness/image/built_modules.hpp"
#include "harness/image/initramfs.hpp"
#include "harness/image/packages.hpp"

namespace rotlab {

const EmbeddedFiles& guest_programs();

namespace {

// modules.dep has "MODULE: DEPENDENCY..." on each line. Loading goes from right to left. One that is built in
// has no files.
Strings load_order(const KernelImage& kernel, const std::string& module) {
  for (const auto& line : split(read_file(kernel.modules() / "modules.dep"), "\n")) {
    const Strings files = split(line, ": ");
    if (Path(files.at(0)).stem() == module) return {files.rbegin(), files.rend()};
  }
  if (contains_any(read_file(kernel.modules() / "modules.builtin"), {"/" + module + ".ko"})) return {};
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
  Strings modules{"virtio_pci", "virtio_blk", "virtio_console", "erofs"};
  if (contains_any(read_file(kernel.modules() / "modules.dep"), {"/crc32c_generic.ko"}))
    modules.insert(modules.begin(), "crc32c_generic");
  for (const auto& module : modules) {
    for (const auto& file : load_order(kernel, module)) {
      if (std::ranges::count(added, file) > 0) continue;
      archive.add_file(fmt::format("modules/{:02}", added.size()), read_file(kernel.modules() / file));
      added.push_back(file);
    }
  }
  return archive.finish();
}

// The layout of the tools disk.
const Strings kUnusedFolders{"dev", "usr/share/doc", "usr/share/locale", "usr/share/man", "var/cache"};
const Strings kMountPlaces{"dev", "proc", "sys", "run", "tmp", "mnt"};
const Strings kPackCommand{"mkfs.erofs", "--all-root"};

void make_tools_disk(const Path& file, const KernelImage& kernel, const GuestNeeds& needs,
                     const Strings& packages, const Path& extra_modules, Progress& progress) {
  namespace fs = std::filesystem;
  const PackageTree tree(needs.build.suite, packages, progress);
  const Path modules = tree.root() / "lib/modules" / kernel.release;
  fs::create_directories(modules / "extra");
  fs::copy(kernel.modules(), modules, fs::copy_options::recursive);
  if (!extra_modules.empty()) fs::copy(extra_modules, modules / "extra");
  tree.run({"depmod", "-b", tree.root(), kernel.release});
  for (const auto& unused : kUnusedFolders) {
    fs::remove_all(tree.root() / unused);
  }
  for (const auto& place : kMountPlaces) fs::create_directories(tree.root() / place);
  if (!fs::is_symlink(tree.root() / "bin/sh")) fs::create_symlink("busybox", tree.root() / "bin/sh");
  for (const auto& [name, own] : needs.files) {
    const Path place = tree.root().string() + kGuestFiles;
    fs::create_directories(place);
    fs::copy(fs::canonical(own.path), place / name,
             fs::copy_options::recursive | fs::copy_options::copy_symlinks);
  }
  tree.run(kPackCommand + Strings{file, tree.root()});
}

}  // namespace

GuestImage guest_image(const Cache& cache, const GuestNeeds& needs) {
  const KernelImage kernel = kernel_image(cache, needs.build);
  const std::string kernel_identity = Cache::identity(kernel.folder);
  const Path extra =
      needs.module_source ? built_modules(cache, kernel, *needs.module_source, needs.build) : Path();
  Strings packages = needs.packages + Strings{"busybox", "kmod"};
  if (needs.module_source && needs.build.backported_modules) {
    const std::string& own = needs.module_source->tools_package;
    std::ranges::replace(packages, own, backported(own, needs.build.suite));
  }
  const Json recipe{kernel_identity,
                    fetch_command(needs.build.suite, packages),
                    extra.empty() ? "" : Cache::identity(extra),
                    needs.files,
                    kGuestFiles,
                    kUnusedFolders,
                    kMountPlaces,
                    kPackCommand};
  const Path tools = cache.entry("tools", recipe, [&](const Path& entry) {
    make_tools_disk(entry / "tools.erofs", kernel, needs, packages, extra, cache.progress());
  });
  const std::string initramfs = make_initramfs(kernel, guest_programs().at("rotlab_init"));
  const Path boot = cache.entry("agent", hash_text(initramfs),
                                [&](const Path& entry) { write_file(entry / "initramfs", initramfs); });
  return {kernel.bootable(), boot / "initramfs", tools / "tools.erofs",
          Cache::identity(tools) + Cache::identity(boot)};
}

void require_types(const KernelImage& kernel) {
  if (!has_types(kernel.elf())) {
    throw InputError(
        "memory faults are refused: they take every offset from BTF, and the guest's kernel was built "
        "without CONFIG_DEBUG_INFO_BTF");
  }
}

KernelTypes kernel_types(const Cache& cache, const GuestNeeds& needs) {
  const KernelImage kernel = kernel_image(cache, needs.build);
  require_types(kernel);
  std::vector<Path> files;
  for (const auto& module : needs.typed_modules) {
    if (needs.module_source) {
      files.push_back(built_modules(cache, kernel, *needs.module_source, needs.build) / (module + ".btf"));
    } else if (const Strings order = load_order(kernel, module); !order.empty()) {
      files.push_back(kernel.modules() / order.back());
    }
  }
  return {kernel.elf(), files};
}

}  // namespace rotlab
