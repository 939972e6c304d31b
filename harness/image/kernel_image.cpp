#include "harness/image/kernel_image.hpp"

#include <fmt/core.h>
#include <lzma.h>

#include <thread>

#include "common/error.hpp"
#include "harness/image/packages.hpp"

namespace rotlab {
namespace {

namespace fs = std::filesystem;

// The boot protocol's header says where the compressed kernel is (Documentation/x86/boot.rst). Its last four
// bytes are its unpacked size.
std::string unpack_kernel(const std::string& image) {
  const auto number_at = [&](std::size_t offset, std::size_t length) {
    std::uint32_t value = 0;
    image.copy(reinterpret_cast<char*>(&value), length, offset);
    return std::size_t{value};
  };
  std::size_t input_at = (number_at(0x1f1, 1) + 1) * 512 + number_at(0x248, 4);
  const std::size_t input_end = input_at + number_at(0x24c, 4);
  std::string elf(number_at(input_end - 4, 4), '\0');
  std::uint64_t memory_limit = UINT64_MAX;
  std::size_t output_at = 0;
  if (input_end > image.size() ||
      lzma_stream_buffer_decode(
          &memory_limit, 0, nullptr, reinterpret_cast<const std::uint8_t*>(image.data()), &input_at,
          input_end, reinterpret_cast<std::uint8_t*>(elf.data()), &output_at, elf.size()) != LZMA_OK) {
    throw HarnessError("cannot unpack the kernel: it is not compressed with XZ");
  }
  return elf;
}

// The headers are kept with the kernel, because the mirror may have moved on when a module is first built.
void fetch_kernel(const Path& entry, Progress& progress) {
  const PackageTree tree({"linux-image-amd64", "linux-headers-amd64"}, progress);
  const std::string release = tree.find("lib/modules", "").filename();
  write_file(entry / "release", release);
  const KernelImage kernel{entry, release};
  write_file(kernel.elf(), unpack_kernel(read_file(tree.find("boot", "vmlinuz-"))));
  for (const char* part :
       {"kernel/arch/x86/crypto", "kernel/crypto", "kernel/fs", "kernel/lib", "kernel/drivers/virtio", "kernel/drivers/md",
        "kernel/drivers/block/virtio_blk.ko", "kernel/drivers/char/virtio_console.ko", "modules.builtin",
        "modules.builtin.modinfo", "modules.order"}) {
    fs::create_directories((kernel.modules() / part).parent_path());
    fs::copy(tree.root() / "lib/modules" / release / part, kernel.modules() / part,
             fs::copy_options::recursive);
  }
  tree.run({"depmod", "-b", entry, release});
  tree.run({"tar", "-cf", entry / "headers.tar", "usr/src",
            tree.find("usr/lib", "linux-kbuild-").lexically_relative(tree.root())},
           tree.root());
}

void build_modules(const Path& entry, const KernelImage& kernel, const ModuleSource& source,
                   Progress& progress) {
  const PackageTree tree({source.package}, progress);
  tree.run({"tar", "-xf", kernel.folder / "headers.tar"}, tree.root());
  const Path common = tree.find("usr/src", "linux-headers-", "-common");
  const Path object = tree.root() / "usr/src" / ("linux-headers-" + kernel.release);
  // Debian's one-line makefile names the place where the common headers would be installed.
  write_file(object / "Makefile", fmt::format("include {}/Makefile\n", common.string()));

  progress.note(source.notice);
  const Path folder = tree.find("usr/src", source.folder_prefix);
  for (Strings command : source.commands) {
    for (auto& word : command) {
      word = fmt::format(fmt::runtime(word), fmt::arg("source", common.string()),
                         fmt::arg("object", object.string()),
                         fmt::arg("jobs", std::thread::hardware_concurrency()));
    }
    tree.run(command, folder);
  }
  // Configure scripts leave trial modules in "build".
  fs::remove_all(folder / "build");
  for (const auto& file : fs::recursive_directory_iterator(folder)) {
    if (file.path().extension() != ".ko") continue;
    const Path module = entry / file.path().filename();
    tree.run({"pahole", "--btf_encode_detached", Path(module).replace_extension(".btf"), file.path()},
             folder);
    tree.run({"strip", "--strip-debug", "-o", module, file.path()}, folder);
  }
}

}  // namespace

KernelImage stock_kernel(const Cache& cache) {
  const Path folder =
      cache.entry("kernel", {kSuite}, [&](const Path& entry) { fetch_kernel(entry, cache.progress()); });
  return {folder, read_file(folder / "release")};
}

Path built_modules(const Cache& cache, const KernelImage& kernel, const ModuleSource& source) {
  return cache.entry("modules", {Cache::identity(kernel.folder), source.package, source.commands},
                     [&](const Path& entry) { build_modules(entry, kernel, source, cache.progress()); });
}

}  // namespace rotlab
