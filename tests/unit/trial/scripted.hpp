// A guest that does as a script says, with a clock that costs no time, and all else that a trial needs around
// it.
#pragma once

#include <sys/stat.h>

#include <deque>

#include "../verdict/sighted.hpp"
#include "common/named.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/trial/trial.hpp"

namespace rotlab {

// The one block of the site, and its twin on the other disk.
inline constexpr Extent kBlockOnDisk{0, 8192, 4096};
inline constexpr Extent kTwinOnDisk{1, 8192, 4096};

class ScriptedGuest;
// Changes the reply that a sound guest would give, or does something beside it.
using Deed = std::function<void(ScriptedGuest&, Json& reply)>;

struct Cue {
  int guest = 0;        // 0 for the workload's, then 1, 2... for each fresh one.
  std::string request;  // A piece of its text.
  Deed deed;
};

class ScriptedGuest : public Guest {
 public:
  void send(const std::string& bytes) override {
    elapsed_ = {};
    MessageReader reader;
    reader.add(bytes);
    const Json request = reader.take().value().value.value();
    const std::string text = to_text(request);
    Json reply = sound_reply(request);
    for (const Cue& cue : cues) {
      if (cue.guest == number && text.find(cue.request) != std::string::npos) cue.deed(*this, reply);
    }
    if (!reply.is_null()) messages.emplace_back(Seconds(0), reply);
  }
  void send_receipt(const std::string& /*bytes*/) override { ++receipts; }
  void wait(const std::function<bool()>& done, Seconds limit) override {
    if (!done()) elapsed_ += limit;
  }
  std::string take_received() override {
    if (messages.empty() || messages.front().first > elapsed_) return "";
    const Json message = std::move(messages.front().second);
    messages.pop_front();
    return message.is_string() ? message.get<std::string>() : encode_message(message);
  }
  const std::string& console() const override { return printed; }
  void pause() override {}
  bool has_reset() override { return reset; }
  Seconds elapsed() override { return elapsed_; }
  Seconds processor_time() override { return busy ? elapsed_ : Seconds(0); }
  void dump_blocked_tasks() override { printed += "task:init state:D\r\n"; }
  Shim& shim() override { return shim_; }
  void add_trap(const std::shared_ptr<const Trap>& /*trap*/) override {}
  void raise(const MachineCheck& /*check*/) override {}
  void note_changes(const std::vector<Physical>& /*bytes*/) override {}

  void replace(int new_number) {
    number = new_number;
    printed.clear();
    messages.clear();
    reset = busy = false;
  }

  static Json output_of(const std::string& text) {
    Output output;
    output.add(text);
    return output;
  }

  std::vector<Cue> cues;
  int number = 0;
  std::string printed;
  // Each with the time at which it arrives. A string stands for those very bytes.
  std::deque<std::pair<Seconds, Json>> messages;
  int receipts = 0;
  bool reset = false;
  bool busy = false;
  int rounds = 0;  // What the application's state says.

 private:
  // Its files never change.
  static Sighting sight(const std::string& path) {
    static std::map<std::string, Sighting> known;
    if (!known.contains(path)) known[path] = sighting_of(probe_tree(), relative_path(path));
    known[path].path = path;
    return known[path];
  }

  Json sound_reply(const Json& request) {
    Json reply{{"id", request.at("id")}};
    for (const Json& look : request.value("looks", Json::array())) {
      reply["sightings"].push_back(sight(look.at("path")));
      reply["sightings"].back()["has_attributes"] = look.contains("attributes");
    }
    for (const Json& tree : request.value("trees", Json::array())) {
      for (const Json& path : tree.at("paths")) reply["sightings"].push_back(sight(guest_path(path)));
    }
    if (request.contains("orders")) reply["value"] = request["orders"].size();
    if (request.at("op") == "run") reply["status"] = 0;
    if (request.at("op") == "read-text") reply["output"] = "/dev/vdb /mnt/fs fake rw,relatime 0 0\n";
    if (request.contains("exact")) {
      const bool stores = request["arguments"][2].get<std::string>().ends_with("store");
      rounds += stores ? 1 : 0;
      reply["exact"] = output_of(stores ? "" : "state " + std::to_string(rounds));
    }
    return reply;
  }

  Shim shim_{2, 1 << 20};
  Seconds elapsed_{0};
};

class ScriptedTarget : public Target {
 public:
  GuestNeeds needs() const override { return {}; }
  Script load() const override { return {}; }
  Script versions() const override { return {}; }
  Script format() const override { return {}; }
  Script mount() const override { return {request::mount("/dev/vdb", "fake", "")}; }
  std::optional<Request> complaint_query() const override { return request::run({"events"}); }
  Strings complaints(std::string_view console, std::string_view output) const override {
    return lines_with(console, {"FAKE-fs"}) + lines_with(output, {"ereport"});
  }
  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    if (mounted) run(request::unmount());
    return run(request::run({"fsck"})).status == 0 ? CheckerResult::clean : CheckerResult::repaired;
  }
  std::vector<DiskSiteKind> disk_sites() const override { return {}; }
  std::vector<MemoryRegion> memory_regions() const override { return {}; }
  std::vector<MemoryStructure> memory_structures() const override { return {}; }
};

// Stands for a flip in memory, which has always landed.
inline const Fault& scripted_memory_fault() {
  static const Fault kFault{.name = "memory",
                            .judged_by = JudgedBy::workload_and_audit,
                            .inject = injector(+[](DiskContext&) {
                              return Injection{.description = {{"summary", "a flip"}},
                                               .evidence = constant({.reached = true}),
                                               .changes_memory = true};
                            })};
  return kFault;
}

// The workload is one of rotlab's, "program", which syncs a file, or "app": two rounds of "store", and the
// check "print".
class ScriptedTestbed : public Testbed {
 public:
  ScriptedTestbed(const std::string& fault, const std::string& workload, const Json& axes = Json::object()) {
    spec.cell = {.target = "fake",
                 .fault = fault,
                 .site = "inode",
                 .copies = "first",
                 .workload = workload,
                 .axes = axes};
    spec.target = std::make_shared<ScriptedTarget>();
    spec.fault = fault == "memory" ? &scripted_memory_fault() : &require_named(faults(), fault, "fault");
    spec.mount_state = MountState::mounted;
    const WorkloadKind kind =
        workload == "app"
            ? application_workload({.name = "app", .run = "store", .check = "print", .rounds = 2})
            : require_named(
                  workloads_on(*spec.target,
                               {.programs = {{.name = "program",
                                              .program = {.run = parse_operations("fsync other")}}}}),
                  workload, "workload");
    spec.make_workload = [kind, cell = spec.cell] { return kind.make(cell, 0); };
  }

  // `always` holds with no fault too.
  void prepare(const std::vector<Cue>& always) {
    guest_.cues = always;
    control = run_control(*this, spec);
    if (!spec.fault->needs<RecordingContext>()) return;
    Record record = record_run(*this, spec, control);
    recording_.emplace(record.io, record.history,
                       [](const Extent& extent) { return Bytes(extent.length_bytes); });
  }
  TrialResult run(const std::vector<Cue>& cues, const std::vector<Cue>& always = {}, int repeat = 0) {
    prepare(always);
    guest_.cues = always + cues;
    return run_trial(steps_for(spec), *this, spec, control, {.repeat = repeat, .seed = 1});
  }

  ScriptedGuest& guest() override { return guest_; }
  void load_starting_state() override {
    load_starting_disks();
    guest_.rounds = 0;
  }
  void load_starting_disks() override {
    guest_.shim().reset({2, PageImage::blank(guest_.shim().front(0).size_bytes())});
    guest_.replace(0);
  }
  void load_fresh_guest() override { guest_.replace(guest_.number + 1); }
  LocatedSite disk_site(int /*step*/, int /*node*/, const DiskSet& /*out*/) override { return site; }
  Kernel kernel() override { throw std::logic_error("no scripted fault needs a kernel"); }
  const Functions& functions() override { throw std::logic_error("no scripted fault needs functions"); }
  const Probe& probe() override { return probe_; }
  Recording& recording() override { return recording_.value(); }

  TrialSpec spec;
  Control control;
  LocatedSite site{.pieces = {{"a block", {kBlockOnDisk, kTwinOnDisk}}}};

 private:
  ScriptedGuest guest_;
  Probe probe_;
  std::optional<Recording> recording_;
};

// The pieces by which cues know requests.
namespace on {
inline const std::string kLook = R"("op":"inspect)";
inline const std::string kMount = R"("op":"mount")";
inline const std::string kUnmount = R"("op":"unmount")";
inline const std::string kSync = R"("op":"syncfs")";
inline const std::string kQuery = "events";
inline const std::string kChecker = "fsck";
inline const std::string kRound = "store";
inline const std::string kLastRound = "ROUND=2";
inline const std::string kCheck = "print";
}  // namespace on

namespace deed {

inline Deed prints(const std::string& text) {
  return [=](ScriptedGuest& guest, Json&) { guest.printed += text + "\r\n"; };
}
inline Deed replies(const Json& more) {
  return [=](ScriptedGuest&, Json& reply) { reply.update(more); };
}
inline Deed fails(int error) { return replies({{"errno", error}, {"call", "call"}}); }
inline Deed outputs(const std::string& text, int status = 0) {
  return replies({{"exact", ScriptedGuest::output_of(text)}, {"status", status}});
}
inline Deed dies(const std::string& last_words) {
  return [=](ScriptedGuest& guest, Json& reply) {
    guest.printed += last_words + "\r\n";
    reply = nullptr;
  };
}
inline Deed reads(const Extent& extent) {
  return [=](ScriptedGuest& guest, Json&) {
    Bytes bytes(extent.length_bytes);
    guest.shim().front(extent.disk).read(extent.offset_bytes, bytes);
  };
}
// A write that fails makes the request fail, unless the guest `ignores` that.
inline Deed writes(const Extent& extent, std::uint8_t value, bool ignores = true) {
  return [=](ScriptedGuest& guest, Json& reply) {
    if (guest.shim().front(extent.disk).write(extent.offset_bytes, Bytes(extent.length_bytes, value)) !=
            kDone &&
        !ignores)
      reply["errno"] = EIO;
  };
}
// Changes what a look saw of the probe file.
inline Deed sees(const Json& changes) {
  return [=](ScriptedGuest&, Json& reply) {
    for (Json& sighting : reply["sightings"]) {
      if (sighting["path"] == guest_path(kProbeFile)) sighting.update(changes);
    }
  };
}

}  // namespace deed

}  // namespace rotlab
