// Workloads of one system call on the probe file or its directory: the file operations of the study's
// Table 3.
#include "harness/workloads/tree_requests.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

const std::string kNewEntry = "dir/new";
constexpr std::uint32_t kNewFile = 3;
constexpr std::uint64_t kNewFileBytes = 4 << 10;
constexpr std::uint64_t kTruncatedBytes = 200 << 10;
// At the file's end, so that reading it back reads nothing else.
constexpr Overwrite kWorkloadWrite{kProbeFileBytes - (8 << 10), 8 << 10, 2};

Request open_request() { return request::on_path("open", kProbeFile); }
Request close_request() { return request::on_path("close", kProbeFile); }

// A change, a look at its effect, and the target's full commit.
WorkloadKind changing(const std::string& name, const std::string& summary, const Request& change,
                      const std::function<void(ProbeTree&)>& effect, const Request& look) {
  return simple_workload(name, summary, [=](Session& session) {
    if (session.change(change, effect) && session.look(look)) session.commit();
  });
}

WorkloadKind asking(const std::string& name, const std::string& summary, const std::string& path,
                    const Json& answer) {
  return simple_workload(name, summary, [=](Session& session) {
    session.expect(request::on_path(name, path), "value", answer);
  });
}

void open_and_look(Session& session) {
  if (session.look(open_request())) session.perform(close_request());
}

void write_and_sync(Session& session) {
  if (!session.change(kWorkloadWrite.request(true), [](ProbeTree& tree) { kWorkloadWrite.apply(tree); }))
    return;
  session.acknowledge();
  if (session.look(request::read(kProbeFile, kWorkloadWrite.offset_bytes))) session.commit();
}

Workload closing(const Cell& /*cell*/, std::uint64_t /*memory_bytes*/) {
  return {.run = [](Session& session) { session.expect(close_request(), "value", "closed"); },
          .ready = {open_request()}};
}

}  // namespace

std::vector<WorkloadKind> file_workloads() {
  using request::on_path;
  using request::survey;
  const Json to_new{{"to", guest_path(kNewEntry)}};
  const auto link = [](ProbeTree& tree) { tree.link(kProbeFile, kNewEntry); };
  const auto unlink = [](ProbeTree& tree) { tree.remove(kProbeFile); };
  return {
      simple_workload("open", "open the probe file, and check its attributes", open_and_look),
      {{"close", "close the probe file, which was opened before the fault"},
       WorkloadKind::Needs::mounted,
       closing},
      asking("lseek", "seek to the probe file's end", kProbeFile, kProbeFileBytes),
      simple_workload("read", "read the whole probe file",
                      [](Session& session) { session.look(request::read(kProbeFile)); }),
      simple_workload("write", "overwrite the probe file's last 8 KiB, fsync, and read them back",
                      write_and_sync),
      changing(
          "create", "make a file in the probe directory",
          request::create(kNewEntry, kNewFile, kNewFileBytes, 1),
          [](ProbeTree& tree) { tree.create(kNewEntry, kNewFile, kNewFileBytes, 1); }, survey({kNewEntry})),
      asking("access", "test the probe file's permissions", kProbeFile, "rw-"),
      changing("link", "give the probe file a second name", on_path("link", kProbeFile, to_new), link,
               survey({kNewEntry})),
      changing("unlink", "remove the probe file", on_path("unlink", kProbeFile), unlink,
               survey({kProbeFile})),
      changing(
          "rename", "rename the probe file", on_path("rename", kProbeFile, to_new),
          [=](ProbeTree& tree) {
            link(tree);
            unlink(tree);
          },
          survey({kProbeFile, kNewEntry})),
      changing(
          "truncate", "cut the probe file to 200 KiB",
          on_path("truncate", kProbeFile, {{"size_bytes", kTruncatedBytes}}),
          [](ProbeTree& tree) { tree.truncate(kProbeFile, kTruncatedBytes); }, survey({kProbeFile})),
      changing(
          "mkdir", "make a directory in the probe directory", on_path("mkdir", kNewEntry),
          [](ProbeTree& tree) { tree.make_directory(kNewEntry); }, survey({kNewEntry})),
      asking("chdir", "enter the probe directory", kProbeDirectory, guest_path(kProbeDirectory)),
      changing(
          "rmdir", "remove a directory from the probe directory", on_path("rmdir", kEmptyDirectory),
          [](ProbeTree& tree) { tree.remove(kEmptyDirectory); }, survey({kEmptyDirectory})),
  };
}

}  // namespace rotlab
