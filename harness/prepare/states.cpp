#include "harness/prepare/states.hpp"

#include <fmt/core.h>

#include "common/hash.hpp"
#include "harness/guest/ask.hpp"
#include "harness/guest/console.hpp"

namespace rotlab {
namespace {

constexpr const char* kReadsFile = "reads";
constexpr const char* kConsoleFile = "console";

std::string text_to_keep(const Reply& reply) {
  std::string text = reply.output;
  for (const Sighting& sighting : reply.sightings) text += fmt::format("{}\n", sighting.inode);
  return text;
}

// A command of the campaign's own may trip over a name that it does not know to be there.
Reply ask_in_stage(Guest& guest, const Request& request) {
  try {
    return ask_without_fault(guest, request);
  } catch (const HarnessError& error) {
    if (!contains_any(error.what(), {"File exists", "Is a directory", "Not a directory"})) throw;
    throw HarnessError(fmt::format(
        "{}\nThe file system already has rotlab's probe tree, with the directory \"{}\" and the file \"{}\".",
        trimmed(error.what()), kProbeDirectory, kOtherFile));
  }
}

void run_stage(VirtualGuest& guest, const Stage& stage, const Path& folder, const Snapshot* parent) {
  for (std::size_t index = 0; index < stage.script.size(); ++index) {
    const Reply reply = ask_in_stage(guest, stage.script[index]);
    if (stage.kept.contains(index)) write_file(folder / stage.kept.at(index), text_to_keep(reply));
  }
  guest.pause();
  if (stage.must_not_write && guest.shim().changed())
    throw NotApplicable("the file system writes data out at once, so none is dirty in memory alone");

  Json reads = Json::array();
  for (const IoRecord& record : guest.shim().log()) {
    if (record.kind == IoRecord::Kind::read)
      reads.push_back({record.extent.disk, record.extent.offset_bytes, record.extent.length_bytes});
  }
  write_file(folder / kReadsFile, to_text(reads));
  if (!find_warnings(guest.console()).empty()) write_file(folder / kConsoleFile, guest.console());
  guest.save(folder, parent);
}

}  // namespace

std::vector<Extent> State::reads() const {
  std::vector<Extent> extents;
  for (const Json& read : Json::parse(kept(kReadsFile)))
    extents.push_back({read.at(0), read.at(1), read.at(2)});
  return extents;
}

std::string State::console_with_warning() const {
  return std::filesystem::exists(snapshot.entry.folder / kConsoleFile) ? kept(kConsoleFile) : "";
}

Hardware States::hardware(const ResolvedCell& cell, const Backend& backend) {
  const GuestNeeds& needs = cell.needs;
  const auto image =
      images_.share(to_text({needs.packages, needs.files, needs.build, needs.module_source.has_value(),
                             needs.is_installed, needs.account}),
                    [&] { return guest_image(cache_, needs); });
  return {backend, *image, cell.memory_bytes, needs};
}

// The boot alone is a state too, so that targets which load other modules or give them other options share
// it. Each of a cell's starting states has a boot of its own, and so its own random numbers and layout of
// RAM.
State::Shared States::after_boot(const ResolvedCell& cell, GuestSlot& slot) {
  Stage boot{.name = "a guest that has booted", .script = {{"ping", {{"op", "ping"}}}}};
  if (cell.state > 0) {
    boot.name += fmt::format(", for state {}", cell.state + 1);
    boot.script[0].body["state"] = cell.state;
  }
  const std::string& target = cell.cell.target;
  return after(find_or_make(hardware(cell, slot.backend()), nullptr, boot, target, slot),
               cell.stages[kBlankStage], target, slot);
}

State::Shared States::after(const State::Shared& parent, const Stage& stage, const std::string& target,
                            GuestSlot& slot) {
  return find_or_make(parent->hardware, parent, stage, target, slot);
}

State::Shared States::find_or_make(const Hardware& hardware, const State::Shared& parent, const Stage& stage,
                                   const std::string& target, GuestSlot& slot) {
  const Snapshot* base = parent != nullptr ? &parent->snapshot : nullptr;
  const auto build = [&](const Path& folder) {
    cache_.progress().note(fmt::format("preparing {}: {}", target, stage.name));
    VirtualGuest& guest = parent != nullptr ? slot.guest(hardware) : slot.booting_guest(hardware);
    if (parent != nullptr) guest.rewind(parent->snapshot);
    run_stage(guest, stage, folder, base);
  };
  const std::string recipe = hash_text(
      to_text({parent != nullptr ? parent->identity : hardware.identity, stage.script, stage.kept}));
  return states_.share(recipe, [&] {
    const Keeping keeping{Worth::exact_replay,
                          base != nullptr ? std::vector{base->entry} : hardware.image.entries};
    const CacheEntry entry = slot.with_retries([&] { return cache_.entry("state", recipe, build, keeping); });
    return State{.hardware = hardware,
                 .identity = entry.identity,
                 .snapshot = Snapshot::load(entry, base),
                 .parent = parent};
  });
}

}  // namespace rotlab
