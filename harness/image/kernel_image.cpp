#include "harness/image/kernel_image.hpp"

#include <fmt/core.h>

#include "common/error.hpp"
#include "common/hash.hpp"
#include "common/lists.hpp"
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

// Replaces the files with their content.
void decompress(const Compression& compression, std::span<const std::string> files) {
  run_command({Strings{compression.program, "-d", "-q", "-f"} + Strings(files.begin(), files.end())});
  for (const auto& file : files) fs::remove(file);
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
    return decompress(compression, Strings{packed});
  }
  throw InputError(file.string() + " is not compressed with xz, zstd or gzip: name its vmlinux instead");
}

// How the paths of the modules that storage can need start.
const Strings kStorageModules{"kernel/arch/x86/",
                              "kernel/crypto/",
                              "kernel/fs/",
                              "kernel/lib/",
                              "kernel/drivers/virtio/",
                              "kernel/drivers/md/",
                              "kernel/drivers/dax/",
                              "kernel/drivers/block/loop.",
                              "kernel/drivers/block/virtio_blk.",
                              "kernel/drivers/char/virtio_console.",
                              "modules.builtin",
                              "modules.order",
                              "extra/",
                              "updates/"};

// A kernel's package, and that of its headers.
Strings kernel_packages(const GuestBuild& build) {
  const bool is_named = build.kernel_package.starts_with(kKernelPrefix);
  const std::string image = is_named ? build.kernel_package : kUsualKernel;
  const std::string headers =
      "linux-headers-" + image.substr(kKernelPrefix.size(), image.rfind("-unsigned") - kKernelPrefix.size());
  if (build.kernel_package != kBackports) return {image, headers};
  return {backported(image, build.suite), backported(headers, build.suite)};
}

KernelImage take_kernel(const Path& entry, const Path& image, const Path& modules, Progress& progress) {
  KernelImage kernel{entry, modules.filename()};
  write_file(entry / "release", kernel.release);
  unpack_kernel(image, kernel.elf());
  fs::create_directories(kernel.modules());
  std::string names;
  for (const auto& file : fs::recursive_directory_iterator(modules)) {
    const std::string name = file.path().lexically_relative(modules);
    if (!file.is_regular_file() || !contains_any(name, {".ko", "modules.builtin", "modules.order"})) continue;
    names += name + '\0';
    if (std::ranges::none_of(kStorageModules, [&](const auto& start) { return name.starts_with(start); }))
      continue;
    fs::create_directories((kernel.modules() / name).parent_path());
    fs::copy(file, kernel.modules() / name);
  }
  decompress_files_in(kernel.modules(), progress);
  run_command({{"depmod", "-b", entry, kernel.release}});
  const Descriptor list = memory_file(names);
  run_command({{"tar", "--zstd", "-chf", kernel.all_modules(), "--null", "-T", shared_path(list)}, modules},
              [&] { progress.tick(); });
  return kernel;
}

// A package's name does not tell whether it is a backport.
std::unique_ptr<PackageTree> fetch_kernel_packages(const GuestBuild& build, Progress& progress) {
  try {
    return std::make_unique<PackageTree>(build.suite, kernel_packages(build), progress);
  } catch (const HarnessError& error) {
    if (!build.kernel_package.starts_with(kKernelPrefix) || !contains_any(error.what(), {"Unable to locate"}))
      throw;
  }
  try {
    return std::make_unique<PackageTree>(build.suite, kernel_packages(build), progress, Backports::read);
  } catch (const HarnessError& error) {
    if (!contains_any(error.what(), {"Unable to locate", "does not have a Release file"})) throw;
    throw InputError(fmt::format("apt has no kernel {0} with headers for {1} (see: rotlab list kernels {1})",
                                 build.kernel_package, build.suite));
  }
}

// The headers are kept with the kernel, because the mirror may have moved on when a module is first built.
void fetch_kernel(const Path& entry, const GuestBuild& build, Progress& progress) {
  const auto tree = fetch_kernel_packages(build, progress);
  const Path modules = tree->find("lib/modules", "");
  const auto find_part = [&](const std::string& name) {
    return fs::exists(modules / name) ? modules / name : tree->find("boot", name + "-");
  };
  const KernelImage kernel = take_kernel(entry, find_part("vmlinuz"), modules, progress);
  fs::copy(find_part("config"), kernel.config());
  tree->run({"tar", "--zstd", "-cf", kernel.headers(), "usr/src",
             tree->find("usr/lib", "linux-kbuild-").lexically_relative(tree->root())},
            tree->root());
}

// Where "make", "make modules_install" and "make install" leave it.
Path config_of_own(const GuestBuild& build) {
  const Path beside = build.kernel.path.parent_path();
  for (const Path& place :
       {build.modules.path / "build/.config", beside / ".config", beside / "../../../.config",
        beside / ("config-" + build.modules.path.filename().string())}) {
    std::error_code unreadable;
    if (fs::is_regular_file(place, unreadable)) return place;
  }
  return {};
}

}  // namespace

void decompress_files_in(const Path& folder, Progress& progress) {
  constexpr std::size_t kFilesAtOnce = 200;
  for (const Compression& compression : kCompressions) {
    Strings files;
    for (const auto& file : fs::recursive_directory_iterator(folder)) {
      if (file.path().extension() == compression.name) files.push_back(file.path());
    }
    for (std::size_t first = 0; first < files.size(); first += kFilesAtOnce) {
      decompress(compression, std::span(files).subspan(first, std::min(kFilesAtOnce, files.size() - first)));
      progress.tick();
    }
  }
}

KernelImage kernel_image(const Cache& cache, const GuestBuild& build) {
  const Path config = build.kernel ? config_of_own(build) : Path();
  const Json recipe = build.kernel ? Json{build.kernel, build.modules, build.modules.path.filename(),
                                          config.empty() ? "" : hash_text(read_file(config))}
                                   : Json(fetch_command(build.suite, kernel_packages(build)));
  const auto take = [&](const Path& folder) {
    if (build.kernel) {
      const KernelImage kernel = take_kernel(folder, build.kernel.path, build.modules.path, cache.progress());
      fs::copy(build.kernel.path, folder / "image");
      if (!config.empty()) write_file(kernel.config(), read_file(config));
    } else {
      fetch_kernel(folder, build, cache.progress());
    }
    write_file(folder / "digest",
               hash_text(to_text(recipe) + to_text(kStorageModules) + read_file(folder / "vmlinux")));
  };
  // Debian may have stopped serving its kernel by the time that it is needed again.
  const CacheEntry entry = cache.entry("kernel", {recipe, kStorageModules, KernelImage().all_modules()}, take,
                                       {.worth = build.kernel ? Worth::replaceable : Worth::irreplaceable});
  return {entry.folder, read_file(entry.folder / "release"), read_file(entry.folder / "digest"), entry};
}

}  // namespace rotlab
