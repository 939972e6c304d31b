// Each program is replaced with a script that starts it through the tree's own dynamic loader. gcc finds its
// other parts from where it lies.
#include "harness/image/toolchain.hpp"

#include <elf.h>
#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstring>

namespace rotlab {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kTriplet = "x86_64-linux-gnu-";

// "gcc" for "x86_64-linux-gnu-gcc-14", and "ld" for "ld.bfd".
std::string plain_tool_name(const Path& program) {
  const std::string name = program.filename();
  const std::size_t start = name.starts_with(kTriplet) ? kTriplet.size() : 0;
  return name.substr(start, name.find_first_of("-.", start) - start);
}

bool is_one_of(const Path& program, const Strings& tools) {
  return std::ranges::count(tools, plain_tool_name(program)) > 0;
}

bool needs_a_loader(const Path& file) {
  const Mapping mapping(open_file(file, O_RDONLY), Mapping::Access::read);
  const ByteView bytes = mapping.bytes();
  Elf64_Ehdr header;
  if (bytes.size() < sizeof header || std::memcmp(bytes.data(), ELFMAG, SELFMAG) != 0) return false;
  std::memcpy(&header, bytes.data(), sizeof header);
  for (std::size_t index = 0; index < header.e_phnum; ++index) {
    Elf64_Phdr segment;
    const std::size_t at = header.e_phoff + index * sizeof segment;
    if (at + sizeof segment > bytes.size()) break;
    std::memcpy(&segment, &bytes[at], sizeof segment);
    if (segment.p_type == PT_INTERP) return true;
  }
  return false;
}

// The tree's name needs no quoting.
void start_through_loader(const Path& program, const Path& root) {
  const std::string libraries =
      fmt::format("{0}/lib/x86_64-linux-gnu:{0}/usr/lib/x86_64-linux-gnu", root.string());
  const Path loader = root / "lib/x86_64-linux-gnu/ld-linux-x86-64.so.2";
  std::string words;
  if (is_one_of(program, {"gcc", "g++", "cpp"})) words = "--sysroot=" + root.string();
  if (is_one_of(program, {"ld"}))
    words = fmt::format("--dynamic-linker={} -rpath {}", loader.string(), libraries);
  const std::string real = program.string() + ".elf";
  fs::rename(program, real);
  std::string command = fmt::format("{} --library-path {} {}", loader.string(), libraries, real);
  // Debian's modpost and objtool only start the one for the kernel's processor, which they find by their own
  // names.
  for (const char* ending : {".real-lsb-64", ".real-x86"}) {
    if (fs::exists(program.string() + ending)) command = program.string() + ending;
  }
  write_file(program, fmt::format("#!/bin/sh\nexec {} \"$@\" {}\n", command, words));
  fs::permissions(program, fs::perms::owner_all);
}

}  // namespace

void use_toolchain_of(PackageTree& tree) {
  const Strings tools{"gcc", "g++", "cpp", "as", "ld", "ar", "nm", "objcopy", "objdump", "readelf"};
  const Path root = tree.root();
  const Path on_path = root / "toolchain";
  fs::create_directory(on_path);
  const fs::recursive_directory_iterator walk(root);
  for (const auto& entry : std::vector(begin(walk), end(walk))) {
    const Path& file = entry.path();
    const std::string name = file.lexically_relative(root);
    const bool is_tool = file.parent_path() == root / "usr/bin" && is_one_of(file, tools);
    if (is_tool) fs::create_symlink(file, on_path / file.filename());
    if (entry.is_symlink()) {
      const Path target = fs::read_symlink(file);
      if (target.is_relative()) continue;
      fs::remove(file);
      fs::create_symlink(root / target.relative_path(), file);
    } else if ((is_tool || name.starts_with("usr/lib/gcc/") || name.starts_with("usr/libexec/gcc/") ||
                name.starts_with("usr/lib/linux-kbuild-")) &&
               entry.is_regular_file() && needs_a_loader(file)) {
      start_through_loader(file, root);
    }
  }
  tree.put_on_path(on_path);
}

}  // namespace rotlab
