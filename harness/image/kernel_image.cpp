#include "harness/image/kernel_image.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <cstring>
#include <mutex>
#include <regex>
#include <set>

#include "common/error.hpp"
#include "common/hash.hpp"
#include "common/lists.hpp"
#include "common/process.hpp"
#include "harness/image/fetch_failure.hpp"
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
std::unique_ptr<PackageTree> fetch_kernel_packages(const std::string& suite, const Strings& packages,
                                                   Progress& progress) {
  try {
    return std::make_unique<PackageTree>(suite, packages, progress);
  } catch (const UnknownPackage&) {
    if (packages[0].starts_with(kUsualKernel)) throw;
  }
  try {
    return std::make_unique<PackageTree>(suite, packages, progress, Backports::read);
  } catch (const UnknownPackage& error) {
    throw UnknownPackage(fmt::format("{} (see: rotlab list kernels {})", error.what(), suite));
  }
}

// The headers are kept with the kernel, because the mirror may have moved on when a module is first built.
void fetch_kernel(const Path& entry, const std::string& suite, const Strings& packages, Progress& progress) {
  const auto tree = fetch_kernel_packages(suite, packages, progress);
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

Json kernel_recipe(const GuestBuild& build) {
  if (!build.kernel) return fetch_command(build.suite, kernel_packages(build));
  const Path config = config_of_own(build);
  return {build.kernel, build.modules, build.modules.path.filename(),
          config.empty() ? "" : hash_text(read_file(config))};
}

// `exact` is empty, or has the packages to be fetched in place of the build's, with their versions.
Json kernel_key(const Json& recipe, const Strings& exact) {
  Json key{recipe, kStorageModules, KernelImage().all_modules()};
  if (!exact.empty()) key.push_back(exact);
  return key;
}

KernelImage cached_kernel(const Cache& cache, const GuestBuild& build, const Strings& exact = {}) {
  const Json recipe = kernel_recipe(build);
  const auto take = [&](const Path& folder) {
    if (build.kernel) {
      const KernelImage kernel = take_kernel(folder, build.kernel.path, build.modules.path, cache.progress());
      fs::copy(build.kernel.path, folder / "image");
      if (const Path config = config_of_own(build); !config.empty())
        write_file(kernel.config(), read_file(config));
    } else {
      fetch_kernel(folder, build.suite, exact.empty() ? kernel_packages(build) : exact, cache.progress());
    }
    write_file(folder / "digest",
               hash_text(to_text(recipe) + to_text(kStorageModules) + read_file(folder / "vmlinux")));
  };
  // Debian may have stopped serving its kernel by the time that it is needed again.
  const CacheEntry entry = cache.entry("kernel", kernel_key(recipe, exact), take,
                                       {.worth = build.kernel ? Worth::replaceable : Worth::irreplaceable});
  return {entry.folder, read_file(entry.folder / "release"), read_file(entry.folder / "digest"), entry};
}

// The kernel holds the text that "uname -v" prints.
bool is_kernel(const KernelImage& kernel, const std::string& uname) {
  if (!uname.starts_with(kernel.release + " ")) return false;
  const std::string version = uname.substr(kernel.release.size() + 1);
  const Mapping file(open_file(kernel.elf(), O_RDONLY), Mapping::Access::read);
  return ::memmem(file.bytes().data(), file.bytes().size(), version.data(), version.size()) != nullptr;
}

// Nothing if it cannot be had. That is said, and tried, once in a process.
std::optional<KernelImage> fetch_stored_kernel(const Cache& cache, const GuestBuild& build,
                                               const Strings& exact) {
  static std::mutex mutex;
  static std::set<Strings> lacking;
  const std::lock_guard lock(mutex);
  if (lacking.contains(exact)) return std::nullopt;
  std::string cause;
  try {
    return cached_kernel(cache, build, exact);
  } catch (const UnknownPackage&) {
    cause =
        "the mirror no longer has it. Set ROTLAB_MIRROR to one that does, such as Debian's snapshot of that "
        "day: "
        "\"[check-valid-until=no] ADDRESS SECURITY-ADDRESS\"";
  } catch (const HarnessError& error) {
    cause = error.what();
  }
  lacking.insert(exact);
  cache.progress().note(fmt::format(
      "warning: the stored results are from {}, which is not in the cache, and {}", exact[0], cause));
  return std::nullopt;
}

}  // namespace

Strings kernel_packages(const GuestBuild& build) {
  const bool is_named = build.kernel_package.starts_with(kKernelPrefix);
  const std::string image = is_named ? build.kernel_package : kUsualKernel;
  const std::string headers =
      "linux-headers-" + image.substr(kKernelPrefix.size(), image.rfind("-unsigned") - kKernelPrefix.size());
  if (build.kernel_package != kBackports) return {image, headers};
  return {backported(image, build.suite), backported(headers, build.suite)};
}

// The text comes from a database, and reaches programs of the host.
Strings packages_of_kernel(const std::string& uname) {
  constexpr std::size_t kMostBytes = 200;
  static const std::regex form(R"((\d[a-z0-9.+-]*) #.* Debian (\d[A-Za-z0-9.+~-]*) \(.*)");
  std::smatch parts;
  if (uname.size() > kMostBytes || !std::regex_match(uname, parts, form)) return {};
  const std::string ending = parts[1].str() + "=" + parts[2].str();
  return {kKernelPrefix + ending, "linux-headers-" + ending};
}

bool has_kernel(const Cache& cache, const GuestBuild& build) {
  return cache.has("kernel", kernel_key(kernel_recipe(build), {}));
}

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
  const Strings exact = build.kernel ? Strings{} : packages_of_kernel(build.stored_kernel);
  if (exact.empty()) return cached_kernel(cache, build);
  if (has_kernel(cache, build) || build.kernel_package.starts_with(kKernelPrefix)) {
    if (KernelImage kernel = cached_kernel(cache, build); is_kernel(kernel, build.stored_kernel))
      return kernel;
  }
  if (auto kernel = fetch_stored_kernel(cache, build, exact)) return *kernel;
  return cached_kernel(cache, build);
}

}  // namespace rotlab
