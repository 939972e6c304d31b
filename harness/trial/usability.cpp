#include "harness/trial/usability.hpp"

#include "harness/session/tree_requests.hpp"
#include "targets/node.hpp"

namespace rotlab {
namespace {

using TreeRequest = Request (*)(const Strings& names, const std::string& root);

Strings names_in_model(const Workload& workload, const Model& model) {
  if (workload.names) return workload.names();
  Strings names;
  for (const auto& entry : model.tree().inode(kRootInode).entries) names.push_back(entry.first);
  return names;
}

// The other names in a root are an application's, except for rotlab's own, which start with "#".
Strings other_names(Session& session, const std::string& root, const Strings& known) {
  const Request list = request::named("list the root", request::run({"busybox", "ls", "-A", root}));
  Strings names = split(session.query(list).value_or(""), "\n");
  std::erase_if(names, [&](const std::string& name) {
    return name.starts_with('#') || name == "lost+found" || std::ranges::count(known, name) > 0;
  });
  return names;
}

// An application may protect its files, as with an immutable flag, a read-only snapshot or a mount of its
// own. The model's files come after them, and show whether the whole file system has stopped taking changes.
bool on_all_files(TreeRequest make_request, const Workload& workload, const WorkloadContext& context) {
  Session& session = context.session;
  const Strings known = names_in_model(workload, context.model);
  for (int node = 0; node < session.record().nodes; ++node) {
    const std::string root = mount_point_of(node);
    if (workload.is_application && !session.perform(make_request(other_names(session, root, known), root))) {
      const std::string& error = session.record().events.back().action.error;
      if (error != "EPERM" && error != "EROFS" && error != "EBUSY") return false;
      session.excuse_from(session.record().events.size() - 1);
    }
    if (!session.perform(make_request(known, root))) return false;
  }
  return true;
}

}  // namespace

bool make_file_in_each_directory(const Workload& workload, const WorkloadContext& context) {
  context.model.touch_directories();
  return on_all_files(request::make_files, workload, context);
}

// How a service takes its stop says nothing of the file system.
void delete_everything(const Workload& workload, const WorkloadContext& context) {
  for (int node = 0; workload.service && node < context.session.record().nodes; ++node)
    context.session.query(workload.service->stop_node(node));
  on_all_files(request::delete_files, workload, context);
}

}  // namespace rotlab
