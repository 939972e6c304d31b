// A scripted guest with a file system that follows the model, and commits everything at each sync. Tests give
// it bugs.
#pragma once

#include <filesystem>

#include "../reports/sample.hpp"
#include "../trial/scripted.hpp"
#include "harness/explore/target_search.hpp"
#include "harness/generate/kinds.hpp"

namespace rotlab {

inline Program program_of(std::string setup, std::string run) {
  std::ranges::replace(setup, ';', '\n');
  std::ranges::replace(run, ';', '\n');
  return {parse_operations(setup), parse_operations(run)};
}

inline const std::string kWarning = "WARNING: CPU: 0 PID: 1 at fs/f.c:1 drop_nlink+0x1/0x2";

// Whether the files have had such a call, on a path that ends so.
inline bool has_had(const Tree& files, Call call, const std::string& ending = "") {
  for (Tick tick = 1; tick <= files.now(); ++tick) {
    const Operation& operation = files.applied(tick).operation;
    if (operation.call == call && operation.path.ends_with(ending)) return true;
  }
  return false;
}

class SimulatedGuest : public ScriptedGuest {
 public:
  SimulatedGuest() {
    for (int guest = 0; guest < 3; ++guest)
      cues.push_back({guest, "", [this](ScriptedGuest&, Json& reply) { serve(reply); }});
  }

  void send(const std::string& bytes) override {
    MessageReader reader;
    reader.add(bytes);
    request_ = reader.take().value().value.value();
    ScriptedGuest::send(bytes);
  }

  // The disk holds only the number of the last state that was committed.
  void commit() {
    committed_.push_back(files);
    Bytes block(kBlockOnDisk.length_bytes);
    const std::size_t state = committed_.size() - 1;
    std::memcpy(block.data(), &state, sizeof state);
    shim().front(0).write(kBlockOnDisk.offset_bytes, block);
    shim().front(0).flush();
  }

  Tree files;  // All but the probe tree.
  // Comes before each call. It returns an errno with which the call fails, or zero.
  std::function<int(const Operation&)> on_call = [](const Operation&) { return 0; };
  std::function<bool(const Operation&)> syncs = [](const Operation&) { return true; };
  // Comes after each request, whose operation it gets.
  std::function<void(const std::string& request, Json& reply)> on_request = [](const std::string&, Json&) {};
  bool has_working_commit = true;
  int runs = 0;  // From the starting state.

 private:
  static std::string from_root(const std::string& root, const std::string& path) {
    if (is_descriptor(path)) return path + relative_path(root);
    std::string whole =
        std::filesystem::path(root + "/" + path).lexically_normal().lexically_relative(kMountPoint);
    if (whole.ends_with('/')) whole.pop_back();
    return whole;
  }

  void perform(Json& reply) {
    reply["value"] = 0;
    for (const Order order : request_.at("orders")) {
      Operation operation = order.operation;
      if (!operation.path.empty()) operation.path = from_root(request_.at("root"), operation.path);
      if (has_second_path(operation) || is_descriptor(operation.other))
        operation.other = from_root(request_.at("root"), operation.other);
      if (const int error = on_call(operation); error != 0) return deed::fails(error)(*this, reply);
      // The files must have the bytes that were ordered, and not those that this tree would choose.
      const_cast<Applied&>(files.apply(operation)).stamp = order.stamp;  // NOLINT
      if (is_acknowledgement(operation) && syncs(operation)) commit();
      reply["value"] = reply["value"].get<int>() + 1;
    }
  }

  Json look_at(const std::string& root, const std::string& path, const Json& in_probe_tree) {
    const std::string whole = from_root(root, path);
    if (whole != "." && in_probe_tree.at("error") == 0 && root == kMountPoint) return in_probe_tree;
    Sighting sighting = sighting_of(files, whole);
    sighting.path = root + "/" + path;
    sighting.inode = sighting.has_attributes ? 100 + files.find(whole) : 0;
    if (whole == ".") sighting.names = sighting.names + Strings{kProbeDirectory, kOtherFile};
    return sighting;
  }

  void serve(Json& reply) {
    const std::string operation = request_.at("op");
    if (operation == "perform") perform(reply);
    if (operation == "syncfs" && has_working_commit) commit();
    if (operation == "mount") {
      std::size_t state = 0;
      std::memcpy(&state, shim().peek(kBlockOnDisk).data(), sizeof state);
      files = committed_.at(state);
    }
    std::size_t index = 0;
    const auto look = [&](const std::string& root, const std::string& path) {
      Json& sighting = reply["sightings"][index++];
      sighting = look_at(root, path, sighting);
    };
    for (const Json& each : request_.value("looks", Json::array()))
      look(kMountPoint, relative_path(each.at("path")));
    for (const Json& tree : request_.value("trees", Json::array())) {
      for (const Json& path : tree.at("paths")) look(tree.at("root"), path);
    }
    on_request(operation == "run" ? request_.at("arguments").dump() : operation, reply);
  }

  Json request_;
  std::vector<Tree> committed_{Tree()};
};

class SimulatedTarget : public ScriptedTarget {
 public:
  explicit SimulatedTarget(Guarantees guarantees) : guarantees_(std::move(guarantees)) {}
  Guarantees guarantees() const override { return guarantees_; }

 private:
  Guarantees guarantees_;
};

class SimulatedTestbeds : public Testbeds, public Testbed {
 public:
  explicit SimulatedTestbeds(SimulatedGuest& guest) : guest_(guest) {}

  void use(bool /*from_snapshots*/, const std::function<void(Testbed&)>& action) override {
    for (int attempt = 1;; ++attempt) {
      try {
        return action(*this);
      } catch (const HarnessError&) {
        if (attempt == 3) throw;
      }
    }
  }
  void use_recording(const Record& record) override {
    recording_.emplace(record.io, record.history,
                       [](const Extent& extent) { return Bytes(extent.length_bytes); });
  }
  void note_origin(TrialResult& /*result*/) override {}
  std::string take_console() override { return {}; }

  Guest& guest() override { return guest_; }
  void load_starting_state() override {
    load_starting_disks();
    guest_.files = Tree();
    ++guest_.runs;
  }
  void load_starting_disks() override {
    guest_.shim().reset({2, PageImage::blank(guest_.shim().front(0).size_bytes())});
    guest_.replace(0);
  }
  void load_fresh_guest() override { guest_.replace(guest_.number + 1); }
  LocatedSite disk_site(int /*step*/, int /*node*/, const DiskSet& /*out*/) override { return {}; }
  Kernel kernel() override { throw std::logic_error("a search needs no kernel"); }
  const Functions& functions() override { throw std::logic_error("a search needs no functions"); }
  const Probe& probe() override { return probe_; }
  Recording& recording() override { return recording_.value(); }

 private:
  SimulatedGuest& guest_;
  Probe probe_;
  std::optional<Recording> recording_;
};

inline TrialSpec simulated_spec(const Guarantees& guarantees = {}) {
  return {.cell = {.target = "fake", .fault = "power.cut", .workload = kSearchWorkload},
          .target = std::make_shared<SimulatedTarget>(guarantees),
          .fault = &require_named(faults(), "power.cut", "fault"),
          .mount_state = MountState::mounted};
}

// A search on that guest, into a database of its own.
class SimulatedSearch {
 public:
  // Programs with numbers from here on are of the longer sort, which only share runs.
  static constexpr int kFirstLong = 1010;

  explicit SimulatedSearch(const Guarantees& guarantees = {})
      : examiner(std::make_unique<SimulatedTestbeds>(guest), simulated_spec(guarantees), {}) {
    store_.adopt({.name = "explore", .seed = 1, .cells = {examiner.spec().cell}});
    store_.begin_search("explore", {.targets = {"fake"}}, 0);
  }

  void examine(const std::vector<Program>& programs, int first = kFirstLong, bool supplied = false) {
    const SearchContext context{"explore",          store_,  silent_, [this] { return is_over; },
                                [] { return 0.0; }, supplied};
    std::vector<NumberedProgram> numbered;
    numbered.reserve(programs.size());
    for (const Program& program : programs) numbered.push_back({first++, program});
    TargetSearch(context, examiner.spec(), {.kinds = {"create", "chmod", "fsync"}})
        .examine(numbered, examiner);
  }
  void examine_supplied(const Program& program) { examine({program}, 0, true); }

  std::vector<Finding> findings() const { return sample_.results().findings(); }
  // Of each stored program, in their order.
  Strings column(const std::string& name) const {
    Strings values;
    Database(sample_.file(), Database::Mode::read)
        .run("SELECT " + name + " AS wanted FROM trials ORDER BY repeat", {},
             [&](const Row& row) { values.push_back(row.text("wanted")); });
    return values;
  }

  SimulatedGuest guest;
  Examiner examiner;
  bool is_over = false;

 private:
  Sample sample_;
  Store store_{sample_.file()};
  Progress silent_;
};

}  // namespace rotlab
