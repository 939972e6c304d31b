#include "harness/image/kernel_image.hpp"

#include <fmt/core.h>

#include "common/error.hpp"
#include "common/named.hpp"
#include "common/process.hpp"
#include "harness/image/packages.hpp"

namespace rotlab {
namespace {

namespace fs = std::filesystem;

struct Compression {
  std::string_view name;  // A file's ending.
  std::string_view magic;
  const char* program;
};

constexpr std::array<Compression, 3> kCompressions{{{".xz",
                                                     "\xfd"
                                                     "7zXZ",
                                                     "xz"},
                                                    {".zst", "\x28\xb5\x2f\xfd", "zstd"},
                                                    {".gz", "\x1f\x8b", "gzip"}}};

// Replaces a compressed file with its content, and leaves any other alone.
void decompress(const Path& file) {
  const Compression* compression = find_named(kCompressions, file.extension().string());
  if (compression == nullptr) return;
  run_command({{compression->program, "-d", "-q", "-f", file}});
  fs::remove(file);
}

// The boot protocol's header says where the compressed kernel is (Documentation/x86/boot.rst). Its last four
// bytes are its unpacked size, which only gzip's format expects.
void unpack_kernel(const Path& file, const Path& elf) {
  const std::string image = read_file(file);
  if (image.starts_with("\x7f"
                        "ELF"))
    return write_file(elf, image);
  if (image.size() < 0x250 || image.substr(0x202, 4) != "HdrS")
    throw InputError(file.string() + " is neither a bzImage nor a vmlinux");
  const auto number_at = [&](std::size_t offset, std::size_t length) {
    std::uint32_t value = 0;
    image.copy(reinterpret_cast<char*>(&value), length, offset);
    return std::size_t{value};
  };
  const std::string payload = image.substr(
      std::min((number_at(0x1f1, 1) + 1) * 512 + number_at(0x248, 4), image.size()), number_at(0x24c, 4));
  for (const Compression& compression : kCompressions) {
    if (!payload.starts_with(compression.magic)) continue;
    const Path packed = elf.string() + std::string(compression.name);
    write_file(packed, payload.substr(0, payload.size() - (compression.name == ".gz" ? 0 : 4)));
    return decompress(packed);
  }
  throw InputError(file.string() + " is not compressed with xz, zstd or gzip: name its vmlinux instead");
}

// How the paths of the modules that storage can need start. No others are kept.
const Strings kKeptModules{"kernel/arch/x86/",
                           "kernel/crypto/",
                           "kernel/fs/",
                           "kernel/lib/",
                           "kernel/drivers/virtio/",
                           "kernel/drivers/md/",
                           "kernel/drivers/dax/",
                           "kernel/drivers/block/virtio_blk.",
                           "kernel/drivers/char/virtio_console.",
                           "modules.builtin",
                           "modules.order",
                           "extra/",
                           "updates/"};

const Strings kKernelPackages{"linux-image-amd64", "linux-headers-amd64"};

KernelImage take_kernel(const Path& entry, const Path& image, const Path& modules) {
  KernelImage kernel{entry, modules.filename()};
  write_file(entry / "release", kernel.release);
  unpack_kernel(image, kernel.elf());
  fs::create_directories(kernel.modules());
  for (const auto& file : fs::recursive_directory_iterator(modules)) {
    const std::string name = file.path().lexically_relative(modules);
    if (!file.is_regular_file() ||
        std::ranges::none_of(kKeptModules, [&](const auto& start) { return name.starts_with(start); }))
      continue;
    fs::create_directories((kernel.modules() / name).parent_path());
    fs::copy(file, kernel.modules() / name);
    decompress(kernel.modules() / name);
  }
  run_command({{"depmod", "-b", entry, kernel.release}});
  return kernel;
}

// The headers are kept with the kernel, because the mirror may have moved on when a module is first built.
void fetch_kernel(const Path& entry, const std::string& suite, Progress& progress) {
  const PackageTree tree(suite, kKernelPackages, progress);
  const KernelImage kernel = take_kernel(entry, tree.find("boot", "vmlinuz-"), tree.find("lib/modules", ""));
  tree.run({"tar", "-cf", kernel.headers(), "usr/src",
            tree.find("usr/lib", "linux-kbuild-").lexically_relative(tree.root())},
           tree.root());
}

}  // namespace

KernelImage kernel_image(const Cache& cache, const GuestBuild& build) {
  const auto take_own = [&](const Path& entry) {
    take_kernel(entry, build.kernel.path, build.modules.path);
    fs::copy(build.kernel.path, entry / "image");
  };
  const Path folder =
      build.kernel
          ? cache.entry("kernel", {build.kernel, build.modules, build.modules.path.filename(), kKeptModules},
                        take_own)
          : cache.entry("kernel", {fetch_command(build.suite, kKernelPackages), kKeptModules},
                        [&](const Path& entry) { fetch_kernel(entry, build.suite, cache.progress()); });
  return {folder, read_file(folder / "release")};
}

}  // namespace rotlab
