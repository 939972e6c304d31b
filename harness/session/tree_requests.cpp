#include "harness/session/tree_requests.hpp"

#include "harness/agent/pattern.hpp"

namespace rotlab {
namespace {

// More than any file of the probe tree, so that one that has grown is seen to have.
constexpr std::uint64_t kMostBytesRead = 2 * kProbeFileBytes;

Request with_path(const std::string& operation, const std::string& path, Json more) {
  more["op"] = operation;
  more["path"] = guest_path(path);
  return {operation + " " + path, more};
}

Request inspect(const std::string& name, const Json& looks) {
  return {name, {{"op", "inspect"}, {"looks", looks}}};
}

// The agent's usual description of content serves for a few writes of whole sectors.
Json describe_look(const TreeLook& look) {
  constexpr std::size_t kFewChanges = 50;
  Strings paths;
  if (look.thorough) paths.emplace_back(".");
  for (const auto& entry : look.tree.conceivable_paths()) paths.push_back(entry.first);
  std::uint64_t most_bytes = kMostBytesRead;
  std::size_t changes = 0;
  bool whole_sectors = true;
  for (Tick tick = look.tree.now(); look.tree.number_in_program(tick) > 0; --tick) {
    const Operation& operation = look.tree.applied(tick).operation;
    if (operation.call < Call::write || operation.call > Call::clone) continue;
    most_bytes = std::max(most_bytes, 2 * (operation.offset + operation.amount));
    whole_sectors = whole_sectors && (operation.offset | operation.amount) % kSectorBytes == 0;
    ++changes;
  }
  // Each change has two ends, and each end can add two runs.
  return {{"root", look.root},
          {"paths", paths},
          {"most_bytes", most_bytes},
          {"extended_attributes", look.thorough},
          {"detailed_runs", whole_sectors && changes <= kFewChanges ? 0 : 4 * changes + 1}};
}

}  // namespace

std::string guest_path(const std::string& path) { return kMountPoint + "/" + path; }

std::string relative_path(const std::string& path) {
  return path.starts_with(guest_path("")) ? path.substr(guest_path("").size()) : path;
}

std::vector<Order> orders_after(const Tree& tree, Tick first) {
  std::vector<Order> orders;
  for (Tick tick = first + 1; tick <= tree.now(); ++tick) {
    const Applied& applied = tree.applied(tick);
    orders.push_back({applied.operation, applied.stamp, applied.error});
  }
  return orders;
}

namespace request {

Request on_path(const std::string& operation, const std::string& path) {
  return with_path(operation, path, Json::object());
}

Request perform(const std::string& name, const std::vector<Order>& orders, const std::string& root,
                bool closes) {
  Request request{name, {{"op", "perform"}, {"root", root}, {"orders", orders}}};
  if (closes) request.body["close"] = true;
  return request;
}

Request read(const std::string& path, std::uint64_t offset_bytes) {
  const Json look{{"path", guest_path(path)}, {"offset_bytes", offset_bytes}, {"most_bytes", kMostBytesRead}};
  return inspect("read " + path, Json::array({look}));
}

Request attributes(const std::string& path) {
  return inspect("look at " + path, Json::array({{{"path", guest_path(path)}, {"attributes", true}}}));
}

Request survey(const Strings& paths) {
  Json looks = Json::array();
  for (const auto& path : paths) looks.push_back({{"path", guest_path(path)}, {"attributes", true}});
  looks.push_back({{"path", guest_path(kProbeDirectory)}, {"names", true}});
  return inspect("look at " + joined(paths, " and "), looks);
}

Request verify(const std::vector<TreeLook>& looks) {
  Json trees = Json::array();
  for (const TreeLook& look : looks) trees.push_back(describe_look(look));
  return {"verify the tree", {{"op", "inspect-trees"}, {"trees", trees}}};
}

// Times come last, because making an entry changes its directory's.
Script fill(FileData data) {
  const Tree tree = with_data(probe_tree(), data);
  Script script{perform("make the probe tree", orders_after(tree, 0))};
  for (const auto& [path, inode] : tree.present_paths())
    script.push_back(
        with_path("set-time", path, {{"seconds", tree.inode(inode).modified_seconds.value_or(0)}}));
  return script;
}

// No program can have this name.
Request try_a_file() {
  const std::string file = "%usable";
  return perform("make, write and sync a file", {{{Call::tmpfile, ".", file}},
                                                 {{.call = Call::write, .path = file, .amount = 4096}},
                                                 {{Call::fsync, file}},
                                                 {{Call::close, file}}});
}

Request fill_space() { return named("fill all free space", on_path("fill-space", "#filler")); }

Script stop_writeback_and_fsync() {
  const std::string name = "#first";
  return {
      write_text("/proc/sys/vm/dirty_writeback_centisecs", "0"),
      perform("the first fsync", {{{Call::create, name}}, {{Call::fsync, name}}, {{Call::unlink, name}}})};
}

Request make_files(const Strings& names, const std::string& root) {
  return {"make a file in each directory", {{"op", "make-files"}, {"root", root}, {"names", names}}};
}

Request delete_files(const Strings& names, const std::string& root) {
  return {"delete everything", {{"op", "delete-files"}, {"root", root}, {"names", names}}};
}

}  // namespace request
}  // namespace rotlab
