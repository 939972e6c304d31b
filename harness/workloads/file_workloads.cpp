// Workloads of one system call on the probe file or its directory: the file operations of the study's
// Table 3.
#include "harness/session/tree_requests.hpp"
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
WorkloadKind changing(const std::string& name, const std::string& summary, const Request& call,
                      const std::function<void(ProbeTree&)>& effect, const Request& survey) {
  return simple_workload(name, summary, [=](const WorkloadContext& context) {
    if (change(context, call, effect) && look(context, survey)) commit(context);
  });
}

WorkloadKind asking(const std::string& name, const std::string& summary, const std::string& path,
                    const std::string& answer) {
  return simple_workload(name, summary, [=](const WorkloadContext& context) {
    expect(context, request::on_path(name, path), &Reply::value, answer);
  });
}

void open_and_look(const WorkloadContext& context) {
  if (look(context, open_request())) context.session.perform(close_request());
}

void write_and_sync(const WorkloadContext& context) {
  if (!change(context, kWorkloadWrite.request(true), [](ProbeTree& tree) { kWorkloadWrite.apply(tree); }))
    return;
  acknowledge(context);
  if (look(context, request::read(kProbeFile, kWorkloadWrite.offset_bytes))) commit(context);
}

Workload closing(const Cell& /*cell*/, std::uint64_t /*memory_bytes*/) {
  return {
      .run =
          [](const WorkloadContext& context) { expect(context, close_request(), &Reply::value, "closed"); },
      .ready = {open_request()}};
}

}  // namespace

std::vector<WorkloadKind> file_workloads() {
  using request::on_path;
  using request::survey;
  const auto link = [](ProbeTree& tree) { tree.link(kProbeFile, kNewEntry); };
  const auto unlink = [](ProbeTree& tree) { tree.remove(kProbeFile); };
  return {
      simple_workload("open", "open the probe file, and check its attributes", open_and_look),
      {{"close", "close the probe file, which was opened before the fault"},
       WorkloadKind::Needs::mounted,
       closing},
      asking("lseek", "seek to the probe file's end", kProbeFile, std::to_string(kProbeFileBytes)),
      simple_workload("read", "read the whole probe file",
                      [](const WorkloadContext& context) { look(context, request::read(kProbeFile)); }),
      simple_workload("write", "overwrite the probe file's last 8 KiB, fsync, and read them back",
                      write_and_sync),
      changing(
          "create", "make a file in the probe directory",
          request::create(kNewEntry, kNewFile, kNewFileBytes, 1),
          [](ProbeTree& tree) { tree.create(kNewEntry, kNewFile, kNewFileBytes, 1); }, survey({kNewEntry})),
      asking("access", "test the probe file's permissions", kProbeFile, "rw-"),
      changing("link", "give the probe file a second name", request::from_to("link", kProbeFile, kNewEntry),
               link, survey({kNewEntry})),
      changing("unlink", "remove the probe file", on_path("unlink", kProbeFile), unlink,
               survey({kProbeFile})),
      changing(
          "rename", "rename the probe file", request::from_to("rename", kProbeFile, kNewEntry),
          [=](ProbeTree& tree) {
            link(tree);
            unlink(tree);
          },
          survey({kProbeFile, kNewEntry})),
      changing(
          "truncate", "cut the probe file to 200 KiB", request::truncate(kProbeFile, kTruncatedBytes),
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
