#include "harness/trial/probe_run.hpp"

#include "harness/session/tree_requests.hpp"

namespace rotlab {

bool perform_as_probe(const WorkloadContext& context, const Program& program, Tree& tree) {
  const auto perform_part = [&](const Operations& operations) {
    const Tick before = tree.now();
    for (const Operation& operation : operations) tree.apply(operation);
    return context.session.perform(
        request::perform("probe the file system", orders_after(tree, before), guest_path(kProbeRunDirectory)),
        {}, Purpose::operation);
  };
  if (!context.session.perform(
          request::perform("make the probe's directory", {{{Call::mkdir, kProbeRunDirectory}}}), {},
          Purpose::operation) ||
      !perform_part(program.setup) || !context.file_system.commit())
    return false;
  tree.forget_past();
  return program.run.empty() || perform_part(program.run);
}

}  // namespace rotlab
