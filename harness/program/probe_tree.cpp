#include "harness/program/probe_tree.hpp"

#include <fmt/format.h>

#include "common/lists.hpp"
#include "common/random.hpp"

namespace rotlab {
namespace {

// Enough, with names that do not compress, to give the directory a block of its own on every file system.
constexpr int kNeighbours = 12;
constexpr std::int64_t kFirstModified = 1'000'000'000;

Tree make_probe_tree() {
  // Zero stands for a directory. The map has each directory before what is in it.
  std::map<std::string, std::uint64_t> sizes{
      {kProbeDirectory, 0}, {kEmptyDirectory, 0}, {kProbeFile, kProbeFileBytes}, {kOtherFile, 16 << 10}};
  Random random(1);
  for (int index = 0; index < kNeighbours; ++index)
    sizes[fmt::format("{}/{:016x}", kProbeDirectory, random.next())] = 1 << 10;
  Tree tree;
  for (const auto& [path, size] : sizes) {
    tree.apply({.call = size == 0 ? Call::mkdir : Call::create, .path = path});
    if (size > 0) tree.apply({.call = Call::write, .path = path, .amount = size});
  }
  // FAT keeps even seconds only.
  std::int64_t seconds = kFirstModified;
  for (const auto& entry : sizes) tree.set_modified_time(tree.find(entry.first), seconds += 2);
  tree.forget_past();
  tree.begin_program();
  return tree;
}

bool is_at_or_below(const std::string& path, const std::string& name) {
  return path == name || path.starts_with(name + "/");
}

// The first operation with a path at or below the name, or nothing.
std::optional<Operation> first_use(const Program& program, const std::string& name) {
  for (const Operation& operation : program.setup + program.run) {
    if (is_at_or_below(operation.path, name) ||
        (has_second_path(operation) && is_at_or_below(operation.other, name)))
      return operation;
  }
  return std::nullopt;
}

bool makes_name(const Operation& operation, const std::string& name) {
  if (operation.call == Call::rename) return operation.other == kProbeDirectory && name == kProbeDirectory;
  return operation.call < Call::link ? operation.path == name
                                     : operation.call == Call::link && operation.other == name;
}

}  // namespace

const Tree& probe_tree() {
  static const Tree tree = make_probe_tree();
  return tree;
}

Tree with_data(Tree tree, FileData data) {
  if (data == FileData::text) tree.make_text(probe_tree().now());
  return tree;
}

Tree tree_before_setup(const Program& program) {
  Tree tree = probe_tree();
  for (const std::string& name : {kProbeDirectory, kOtherFile}) {
    const auto use = first_use(program, name);
    if (!use || !makes_name(*use, name)) continue;
    const auto paths = tree.present_paths();
    for (auto entry = paths.rbegin(); entry != paths.rend(); ++entry) {
      const bool directory = tree.inode(entry->second).type == FileType::directory;
      if (is_at_or_below(entry->first, name))
        tree.apply({.call = directory ? Call::rmdir : Call::unlink, .path = entry->first});
    }
  }
  tree.begin_program();
  return tree;
}

Tree tree_after_setup(const Program& program) {
  Tree tree = tree_before_setup(program);
  for (const Operation& operation : program.setup) tree.apply(in_a_setup(operation));
  tree.forget_past();
  return tree;
}

bool leaves_the_probe(const Program& program) {
  const Tree tree = tree_after_setup(program);
  const auto paths = tree.present_paths();
  const auto is_kept = [&](const std::string& path) {
    return paths.contains(path) && paths.at(path) == probe_tree().find(path);
  };
  return is_kept(kProbeDirectory) && is_kept(kProbeFile) && tree.inode(paths.at(kProbeFile)).modified_seconds;
}

bool names_the_probe_tree(const Program& program) {
  return first_use(program, kProbeDirectory) || first_use(program, kOtherFile);
}

}  // namespace rotlab
