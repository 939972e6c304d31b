#include "harness/prepare/laboratory.hpp"

#include <fmt/core.h>

#include "harness/machine/qemu.hpp"
#include "harness/prepare/disk_sites.hpp"

namespace rotlab {

Bench Laboratory::bench(const Setting& setting, Worker& worker) {
  const State& state = states_.starting_state(setting, worker);
  Bench bench{setting, state, states_.facts(state)};
  const Json key{state.identity, setting.workload_key(), setting.audits()};
  bench.control = &controls_.get(to_text(key), [&] {
    return worker.with_retries([&] { return run_control(worker.trial_guest(state.hardware), bench); });
  });
  const std::string& site = setting.cell.site;
  if (site == kAnyRead) {
    bench.disk_site = &disk_sites_.get(to_text(key), [&] { return blocks_read(bench.control->log); });
  } else if (setting.fault.site == SiteKind::disk && site != kAnyWrite) {
    bench.disk_site = &disk_sites_.get(state.identity + site, [&] {
      return worker.with_retries(
          [&] { return locate_disk_site(cache_, setting, state, bench.facts.probe, worker); });
    });
    if (worker.boots_for_trials() && setting.stages.size() > 1) {
      bench.locate_anew = [&, &probe = bench.facts.probe](Guest& guest) {
        return locate_disk_site_anew(guest, setting, state, probe, worker.backend());
      };
    }
  }
  if (setting.fault.cuts_power()) {
    bench.recording =
        recordings_
            .get(describe(setting.cell),
                 [&] {
                   return worker.with_retries([&] {
                     return std::make_unique<Recording>(cache_, setting, state, *bench.control, worker);
                   });
                 })
            .get();
  }
  if (setting.fault.in_memory) bench.types = &states_.types(setting);
  return bench;
}

std::map<std::string, std::string> versions_of(const Bench& bench) {
  return {{"rotlab", ROTLAB_VERSION},
          {"QEMU", fmt::format("{} ({})", qemu_version(), accelerator())},
          {"Linux", bench.facts.kernel},
          {bench.setting.target->versions().at(0).name, bench.facts.file_system}};
}

}  // namespace rotlab
