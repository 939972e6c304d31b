#include "harness/prepare/states.hpp"

#include <fmt/core.h>

#include "common/hash.hpp"
#include "harness/agent/protocol.hpp"

namespace rotlab {
namespace {

void run_stage(Guest& guest, const Stage& stage, const Path& folder) {
  Json facts = Json::object();
  for (const Request& request : stage.script) {
    Json reply = ask_without_fault(guest, request);
    if (request.name == fact::kSymbols) write_file(folder / fact::kSymbols, reply.value("output", ""));
    if (request.name == fact::kKernel || request.name == fact::kVersion || request.name == fact::kInodes)
      facts[request.name] = reply;
  }
  if (!facts.empty()) write_file(folder / "facts.json", to_text(facts));
  guest.pause();
  if (stage.must_not_write && guest.shim().changed()) throw HarnessError("the data was flushed too early");
  guest.save(folder);
}

}  // namespace

const GuestImage& States::image(const Setting& setting) {
  return images_.get(to_text({setting.needs.packages, setting.needs.files}),
                     [&] { return guest_image(cache_, setting.needs); });
}

const KernelTypes& States::types(const Setting& setting) {
  return types_.get(to_text(setting.needs.typed_modules),
                    [&] { return kernel_types(cache_, setting.needs); });
}

State States::prepare(const Setting& setting, const Stage& stage, const Hardware& hardware,
                      const State* parent, Worker& worker) {
  const auto build = [&](const Path& folder) {
    cache_.progress().note(fmt::format("preparing {}: {}", setting.cell.target, stage.name));
    Guest& guest = parent != nullptr ? worker.guest(hardware) : worker.booting_guest(hardware);
    if (parent != nullptr) guest.rewind(parent->snapshot);
    run_stage(guest, stage, folder);
  };
  const Json recipe{parent != nullptr ? parent->identity : hardware.identity(), stage.script};
  const Path folder = worker.with_retries([&] { return cache_.entry("state", recipe, build); });
  return {hardware, Cache::identity(folder), Snapshot(folder),
          parent != nullptr ? &parent->detached() : nullptr};
}

const State& States::starting_state(const Setting& setting, Worker& worker) {
  const Hardware hardware{image(setting),           setting.memory_bytes,  setting.needs.disks,
                          setting.needs.disk_bytes, setting.needs.sectors, worker.backend().name};
  const State* state = nullptr;
  std::string key = hardware.identity();
  for (const Stage& stage : setting.stages) {
    key = hash_text(to_text({key, stage.script}));
    state = &states_.get(key, [&] { return prepare(setting, stage, hardware, state, worker); });
  }
  return *state;
}

const GuestFacts& States::facts(const State& state) {
  return facts_.get(state.detached().identity, [&] {
    const Path& folder = state.detached().snapshot.folder;
    const Json facts = Json::parse(read_file(folder / "facts.json"));
    const auto first_line = [&](const std::string& name) {
      return printable(split(facts.at(name).value("output", ""), "\n").at(0));
    };
    const std::vector<Sighting> inodes = facts.at(fact::kInodes).at("sightings");
    Probe probe = probe_shape();
    probe.file_inode = inodes.at(0).inode;
    probe.directory_inode = inodes.at(1).inode;
    return GuestFacts{first_line(fact::kKernel), first_line(fact::kVersion),
                      Symbols(read_file(folder / fact::kSymbols)), probe};
  });
}

}  // namespace rotlab
