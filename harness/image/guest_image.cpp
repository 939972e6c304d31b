#include "harness/image/guest_image.hpp"

#include <fmt/core.h>

#include "common/error.hpp"
#include "common/hash.hpp"
#include "common/lists.hpp"
#include "harness/agent/protocol.hpp"
#include "harness/image/agent_program.hpp"
#include "harness/image/built_modules.hpp"
#include "harness/image/initramfs.hpp"
#include "harness/image/installation.hpp"
#include "harness/image/kernel_needs.hpp"
#include "harness/image/modules_disk.hpp"
#include "harness/image/packages.hpp"

namespace rotlab {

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
const Strings kUnusedFolders{"dev",           "usr/share/doc", "usr/share/locale",
                             "usr/share/man", "var/cache",     "var/lib/apt"};
const Strings kMountPlaces{"dev", "proc", "sys", "run", "tmp", "mnt", "lib/modules", "var"};
const Strings kPackCommand{"mkfs.erofs", "--all-root"};

Json ioctl_numbers(const GuestNeeds& needs, const Path& modules) {
  Json numbers = Json::object();
  if (!needs.module_source) return numbers;
  const KernelTypes types(modules / (needs.typed_modules.at(0) + ".btf"), {});
  for (const auto& name : needs.module_source->ioctl_names) {
    const std::size_t dot = name.find('.');
    if (dot == std::string::npos) {
      numbers[name] = name == lower_case(name) ? types.structure(name).size_bytes() : types.enumerator(name);
    } else if (const auto member = find_field(types.structure(name.substr(0, dot)), name.substr(dot + 1))) {
      numbers[name] = member->offset_bits / 8;
    } else {
      throw HarnessError("the modules that were built have no " + name);
    }
  }
  return numbers;
}

void make_tools_disk(const Path& file, const KernelImage& kernel, const GuestNeeds& needs,
                     const Strings& packages, const Path& extra_modules, Progress& progress) {
  namespace fs = std::filesystem;
  const PackageTree tree(needs.build.suite, packages, progress);
  write_file(tree.root().string() + kIoctlNamesFile, to_text(ioctl_numbers(needs, extra_modules)));
  for (const auto& unused : kUnusedFolders) {
    fs::remove_all(tree.root() / unused);
  }
  for (const auto& place : kMountPlaces) fs::create_directories(tree.root() / place);
  finish_installation(tree.root(), added_files(needs));
  if (needs.is_installed) {
    for (const char* place : {"root", "home", "var/tmp", "var/log"})
      fs::create_directories(tree.root() / place);
    write_file(tree.root().string() + kKernelOffsetsFile, kernel_offsets(kernel));
  }
  if (!fs::is_symlink(tree.root() / "bin/sh")) fs::create_symlink("busybox", tree.root() / "bin/sh");
  for (const auto& [name, own] : needs.files) {
    const Path place = tree.root().string() + kGuestFiles;
    fs::create_directories(place);
    own.copy_to(place / name);
    // They become root's, and the application may have another account.
    tree.run({"chmod", "-R", "a+rX", place});
  }
  tree.run(kPackCommand + Strings{file, tree.root()});
}

}  // namespace

GuestImage guest_image(const Cache& cache, const GuestNeeds& needs) {
  const KernelImage kernel = kernel_image(cache, needs.build);
  const CacheEntry extra =
      needs.module_source ? built_modules(cache, kernel, *needs.module_source, needs.build) : CacheEntry();
  Strings packages = needs.packages + Strings{"busybox", "kmod"};
  if (needs.is_installed) packages = packages + essential_packages();
  if (needs.module_source && needs.build.backported_modules) {
    const std::string& own = needs.module_source->tools_package;
    std::ranges::replace(packages, own, backported(own, needs.build.suite));
  }
  Json recipe{added_files(needs), fetch_command(needs.build.suite, packages),
              extra.identity,     needs.files,
              kGuestFiles,        kUnusedFolders,
              kMountPlaces,       kPackCommand,
              kIoctlNamesFile,    needs.module_source ? needs.module_source->ioctl_names : Strings{}};
  if (needs.is_installed) recipe.push_back({kernel.digest, traced_members()});
  const CacheEntry tools = cache.entry("tools", recipe, [&](const Path& entry) {
    make_tools_disk(entry / "tools.erofs", kernel, needs, packages, extra.folder, cache.progress());
  });
  const CacheEntry modules = modules_disk(cache, kernel, extra);
  const CacheEntry agent = agent_program(cache, needs.build.suite);
  const std::string initramfs = make_initramfs(kernel, read_file(agent.folder / "init"));
  const std::string digest = hash_text(initramfs);
  const CacheEntry boot = cache.entry("initramfs", digest,
                                      [&](const Path& entry) { write_file(entry / "initramfs", initramfs); });
  return {kernel.bootable(),
          boot.folder / "initramfs",
          tools.folder / "tools.erofs",
          modules.folder / kModulesDiskFile,
          tools.identity + modules.identity + digest,
          {kernel.entry, extra, tools, modules, agent, boot}};
}

KernelTypes kernel_types(const Cache& cache, const GuestNeeds& needs) {
  const KernelImage kernel = kernel_image(cache, needs.build);
  require_options_for_memory_faults(kernel);
  const CacheEntry built =
      needs.module_source ? built_modules(cache, kernel, *needs.module_source, needs.build) : CacheEntry();
  std::vector<Path> files;
  for (const auto& module : needs.typed_modules) {
    if (needs.module_source) {
      files.push_back(built.folder / (module + ".btf"));
    } else if (const Strings order = load_order(kernel, module); !order.empty()) {
      files.push_back(kernel.modules() / order.back());
    }
  }
  return {kernel.elf(), files};
}

// The modules of the file system under test come last, and so win a name that others have too.
Functions kernel_functions(const Cache& cache, const GuestNeeds& needs) {
  const KernelImage kernel = kernel_image(cache, needs.build);
  require_options_for_memory_faults(kernel);
  const CacheEntry built =
      needs.module_source ? built_modules(cache, kernel, *needs.module_source, needs.build) : CacheEntry();
  const auto list = [&](const Path& entry) {
    std::vector<Path> files;
    for (const auto& [folder, ending] :
         {std::pair(kernel.modules(), ".ko"), std::pair(built.folder, ".btf")}) {
      if (folder.empty()) continue;
      for (const auto& file : std::filesystem::recursive_directory_iterator(folder)) {
        if (file.path().extension() == ending) files.push_back(file);
      }
    }
    std::ranges::sort(files, {}, [&](const Path& file) {
      return std::pair(std::ranges::count(needs.typed_modules, file.stem().string()), file.filename());
    });
    Functions functions = KernelTypes(kernel.elf(), files).functions();
    for (const auto& own : KernelTypes(kernel.elf(), {}).functions()) {
      if (std::ranges::count(needs.typed_modules, functions[own.first].module) == 0)
        functions[own.first] = own.second;
    }
    std::string lines;
    for (const auto& [name, type] : functions) {
      lines += fmt::format("{} {} {} {}\n", name, static_cast<int>(type.result),
                           type.allocation_flags ? std::to_string(*type.allocation_flags) : "-", type.module);
    }
    write_file(entry / "functions", lines);
  };
  // The file has each kind of result as its number, so a new kind makes a new entry.
  constexpr int kLastResult = static_cast<int>(FunctionType::Result::other_number);
  const CacheEntry entry =
      cache.entry("functions", {kernel.digest, built.identity, needs.typed_modules, kLastResult}, list);
  Functions functions;
  for (const std::string& line : split(read_file(entry.folder / "functions"), "\n")) {
    const Strings words = split(line, " ");
    functions.emplace_hint(
        functions.end(), words.at(0),
        FunctionType{.module = words.size() > 3 ? words[3] : "",
                     .result = static_cast<FunctionType::Result>(parse_number(words.at(1)).value_or(0)),
                     .allocation_flags = parse_number(words.at(2))});
  }
  return functions;
}

}  // namespace rotlab
