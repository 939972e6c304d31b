#include "harness/image/modules_disk.hpp"

#include "common/lists.hpp"
#include "common/process.hpp"
#include "harness/agent/guest/boot.hpp"

namespace rotlab {

CacheEntry modules_disk(const Cache& cache, const KernelImage& kernel, const CacheEntry& built) {
  namespace fs = std::filesystem;
  const Json gap{{"driver", "null-co"}, {"read-zeroes", true}, {"size", guest::kModulesOffsetBytes}};
  const Strings convert = split("qemu-img convert -c -O qcow2 -o compression_type=zstd", " ") +
                          Strings{"json:" + to_text(gap), "modules.erofs"};
  const auto build = [&](const Path& entry) {
    cache.progress().note("packing the modules of Linux " + kernel.release);
    const TemporaryFolder scratch;
    const auto run = [&](const Strings& words) {
      run_command({words, scratch.path()}, [&] { cache.progress().tick(); });
    };
    const Path modules = scratch.path() / "lib/modules" / kernel.release;
    fs::create_directories(modules / "extra");
    run({"tar", "--zstd", "--no-same-owner", "-xf", kernel.all_modules(), "-C", modules});
    decompress_files_in(modules, cache.progress());
    for (const auto& file :
         built.folder.empty() ? fs::directory_iterator() : fs::directory_iterator(built.folder)) {
      if (file.path().extension() == ".ko")
        fs::copy(file, modules / "extra", fs::copy_options::overwrite_existing);
    }
    run({"depmod", "-b", scratch.path(), kernel.release});
    run({"mkfs.erofs", "--all-root", "modules.erofs", "lib/modules"});
    run(convert + Strings{entry / kModulesDiskFile});
  };
  return cache.entry("drivers", {kernel.digest, built.identity, convert}, build);
}

}  // namespace rotlab
