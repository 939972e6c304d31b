#include "harness/runner/states.hpp"

#include <fmt/core.h>

#include "common/hash.hpp"
#include "harness/agent/protocol.hpp"

namespace rotlab {
namespace {

// Filling a large working set under emulation is slow, and shows no progress.
constexpr Seconds kPreparationPatience{1800};

// Nothing may go wrong before the fault.
Json ask_without_fault(Guest& guest, const Request& request) {
  Answer answer = guest.ask(request.body, kPreparationPatience);
  Step step{.status = "ok"};
  record_answer(answer, step);
  if (step.status == "ok") return std::move(answer.reply);
  const std::string cause = step.error.empty() ? last_lines(step.output, 5) : step.error;
  throw HarnessError(fmt::format("{} in the guest: {}: {}\n{}", step.status, request.name, cause,
                                 last_lines(guest.console(), 5)));
}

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

// Runs tools in a guest that has the state's disks and has not mounted them.
class CachedInspector : public DiskInspector {
 public:
  CachedInspector(const Cache& cache, const State& state, Worker& worker)
      : cache_(cache), state_(state), worker_(worker), disks_(count(), size_bytes()) {
    disks_.reset(state.snapshot.disks);
  }

  std::string run(const Strings& arguments) override {
    const auto ask = [&](const Path& folder) {
      cache_.progress().note("finding the blocks on disk with " + arguments.at(0));
      Guest& guest = worker_.guest(state_.hardware);
      guest.rewind(state_.detached().snapshot);
      guest.shim().reset(state_.snapshot.disks);
      write_file(folder / "output", ask_without_fault(guest, request::run(arguments)).value("output", ""));
    };
    return read_file(cache_.entry("listing", {state_.identity, arguments}, ask) / "output");
  }

  Bytes read(const Extent& extent) override { return disks_.peek(extent); }
  std::size_t count() const override { return state_.hardware.disks; }
  std::uint64_t size_bytes() const override { return state_.hardware.disk_bytes; }

 private:
  const Cache& cache_;
  const State& state_;
  Worker& worker_;
  Shim disks_;
};

}  // namespace

const GuestImage& States::image(const Setting& setting) {
  return images_.get(setting.base, [&] { return guest_image(cache_, setting.target->needs()); });
}

const KernelTypes& States::types(const Setting& setting) {
  return types_.get(setting.base, [&] { return kernel_types(cache_, setting.target->needs()); });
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
  constexpr std::uint64_t kGrainBytes = 1 << 20;
  const GuestNeeds needs = setting.target->needs();
  const std::uint64_t disk_bytes =
      needs.disk_bytes + setting.make_workload().space_bytes / kGrainBytes * kGrainBytes;
  const Hardware hardware{image(setting), setting.memory_bytes, needs.disks, disk_bytes};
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

const DiskSite& States::disk_site(const Setting& setting, const State& state, Worker& worker) {
  return disk_sites_.get(state.identity + setting.cell.site, [&] {
    CachedInspector disks(cache_, state, worker);
    return worker.with_retries(
        [&] { return setting.target->locate_on_disk(setting.cell.site, disks, facts(state).probe); });
  });
}

}  // namespace rotlab
