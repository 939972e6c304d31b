#include "harness/runner/run_setup.hpp"
#include "harness/prepare/known_answers.hpp"

#include <set>

#include "common/version.hpp"
#include "harness/host/host.hpp"
#include "harness/plan/setup.hpp"

namespace rotlab {

std::size_t make_host_ready(const Campaign& campaign, const std::vector<Cell>& cells, std::size_t wanted,
                            Backend& backend, Progress& progress, const std::string& emulated) {
  std::set<std::tuple<std::string, std::string, std::string>> seen;
  JobMemory job;
  for (const Cell& cell : cells) {
    if (!seen.emplace(cell.target, cell.fault, cell.workload).second) continue;
    const ResolvedCell resolved(campaign, cell);
    // In the middle of a scenario, and at the end of a control, a second guest looks for disk sites.
    const bool has_two_guests =
        std::ranges::any_of(resolved.scenario,
                            [](const ResolvedStep& step) { return !step.cell.copies.empty(); }) ||
        (cell.site.starts_with(kPathPrefix) && resolved.fault->waits_for_request);
    job.guest_bytes = std::max(job.guest_bytes, resolved.memory_bytes * (has_two_guests ? 2 : 1));
    // A workload's own files make the disks larger, by an amount that its axes can change.
    const bool grows = resolved.needs.disk_bytes > resolved.target->needs().disk_bytes;
    job.disk_bytes =
        std::max(job.disk_bytes, grows ? UINT64_MAX : resolved.needs.disks * resolved.needs.disk_bytes);
    job.records = job.records || resolved.cuts_power() || resolved.has_a_cut_step();
    job.cores = std::max(job.cores, resolved.needs.cpus);
  }
  require_host_for(job.guest_bytes);
  const std::size_t jobs = choose_jobs(wanted, job, progress);
  make_ready(backend, progress, emulated);
  return jobs;
}

void note_build(Store& store, const std::string& campaign) {
  store.note_version(campaign, "rotlab commit", build_commit());
}

// A target with a guest of its own has versions of its own: "Linux of older".
void note_versions(Store& store, const Campaign& campaign, const PreparedCell& cell) {
  const std::string& target = cell.resolved.cell.target;
  const bool has_own_guest = &campaign.guest_of(target) != &campaign.guest;
  note_build(store, campaign.name);
  for (const auto& [component, version] : cell.versions) {
    const bool is_own =
        has_own_guest && component != "rotlab" && component != "QEMU" &&
        (component != "processor" || campaign.guest_of(target).cpu_model != campaign.guest.cpu_model);
    std::string name = component;
    if (is_own) name.append(" of ").append(target);
    store.note_version(campaign.name, name, version);
  }
  store.note_guest({campaign.name, target, family_of(campaign, target), cell.versions});
}

}  // namespace rotlab
