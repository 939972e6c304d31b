#include "targets/md/md.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "targets/layer.hpp"
#include "targets/md/array_map.hpp"
#include "targets/md/replacement.hpp"
#include "targets/md/scrub.hpp"

namespace rotlab::md {
namespace {

const std::string kIdentity = "--uuid=726f746c:61620000:00000000:00000001";

// The command that prints what a request returns. Nothing if no program can.
std::optional<Strings> as_command(const Request& query) {
  if (query.body.at("op") == "read-text") return Strings{"busybox", "cat", query.body.at("path")};
  if (query.body.at("op") == "run") return query.body.at("arguments").get<Strings>();
  return std::nullopt;
}

std::string number_of(Level level) { return std::to_string(static_cast<int>(level)); }

class OnArray : public Layer {
 public:
  OnArray(Array array, bool on_zeros, std::unique_ptr<Target> above)
      : Layer(std::move(above)), array_(std::move(array)), on_zeros_(on_zeros) {}

  GuestNeeds needs() const override {
    GuestNeeds needs = Layer::needs();
    needs.packages.emplace_back("mdadm");
    return needs;
  }

  Script load() const override {
    return Script{request::run(
                      {"modprobe", array_.parities() > 0 ? "raid456" : "raid" + number_of(array_.level)}),
                  request::set_variable("MDADM_NO_UDEV", "1")} +
           Layer::load();
  }

  Script versions() const override {
    return Layer::versions() + Script{request::named("mdadm", request::run({"mdadm", "--version"}))};
  }

  Script format() const override { return create({kIdentity}) + Layer::format(); }
  Script attach() const override { return assemble() + Layer::attach(); }

  Script detach() const override { return Layer::detach() + stop(); }

  std::map<std::string, std::string> names_on(int node) const override {
    auto names = Layer::names_on(node);
    names["md0"] = fmt::format("md{}", node);
    names[kIdentity] = fmt::format("{}{}", kIdentity.substr(0, kIdentity.size() - 1), node + 1);
    return names;
  }

  // The array marks itself clean 0.2 seconds after its last write.
  Script settle() const override {
    return Layer::settle() + Script{request::run({"busybox", "sleep", "0.5"})};
  }

  Script flush(bool mounted) const override { return Layer::flush(mounted) + detach(); }

  // md notes a failed write in its list of bad blocks without a word on the console. There is only one query,
  // so one from above that no program can make takes the place of md's.
  std::optional<Request> complaint_query() const override {
    auto above = Layer::complaint_query();
    const std::optional<Strings> from_above = above ? as_command(*above) : Strings{};
    if (!from_above) return above;
    const Strings command{"sh", "-c", R"(busybox cat /sys/block/md0/md/dev-*/state; true; "$@")", "sh"};
    return request::named("ask md about its disks", request::run(command + *from_above));
  }

  // mdadm leaves out a disk that it cannot read, and the kernel then only counts those that are left.
  Strings complaints(std::string_view console, std::string_view output) const override {
    const Strings lines = lines_with(
        console,
        {"read error", "Disk failure", "rescheduling sector", "redirecting sector", "kicking non-fresh",
         " gets error=", "could not read superblock", "invalid superblock checksum on",
         "superblock, not importing", "not enough operational", "dirty degraded", "mismatch sector"},
        {"BTRFS"});
    const std::string complete = "active with " + std::to_string(array_.devices.size()) + " out of";
    return Layer::complaints(console, output) + lines + lines_with(console, {"active with "}, {complete}) +
           lines_with(output, {"write_error", "faulty"});
  }

  // It reads data and parity together only to compute new parity.
  bool compares_copies() const override { return !is_redundant() && Layer::compares_copies(); }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    if (!is_redundant()) return Layer::check(run, mounted);
    const auto scrubbed = scrub(run);
    return worse_of(scrubbed, Layer::check(run, mounted));
  }

  Shape shape() const override {
    const std::optional<double> share = Layer::shape().usable_disks;
    return {.usable_disks = share ? std::optional(*share * array_.data_devices()) : std::nullopt,
            .groups = array_.groups()};
  }

  // What stands on the array sees no disk fail.
  Upkeep upkeep(const DiskSet& failed) const override {
    const Upkeep above = Layer::upkeep({});
    Upkeep upkeep{.ladder = ladder_under(above.ladder),
                  .scrub = above.scrub,
                  .evict = above.evict + empty_stripe_cache(),
                  .account = Script{request::run({"busybox", "cat", "/proc/mdstat"}),
                                    request::run({"mdadm", "--detail", kArrayDevice})} +
                             above.account,
                  .account_unmounted = examine() + above.account_unmounted};
    if (!is_redundant()) return upkeep;

    upkeep.scrub = [next = above.scrub](const RunTool& run) {
      const auto scrubbed = scrub(run);
      return next ? worse_of(scrubbed, next(run)) : scrubbed;
    };
    Strings devices;
    for (const std::size_t disk : failed) devices.push_back(array_.devices.at(disk));
    if (array_.survives(failed)) upkeep.take_out = Script{take_out(devices)};
    upkeep.rebuild = {add_new(devices)};
    upkeep.take_back = {add_again(devices)};
    return upkeep;
  }

  std::vector<DiskSiteKind> disk_sites() const override {
    return lowered_sites(Layer::disk_sites(), map_maker());
  }

  std::vector<DiskStructure> disk_structures() const override {
    return lowered_structures(Layer::disk_structures(), map_maker());
  }

  bool has_copies() const override { return true; }

  DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) const override {
    const auto map = map_maker()(disks);
    return map->copies_of(extents,
                          [&](const std::vector<Extent>& above) { return Layer::copies_of(*map, above); });
  }

  // The machine may have arrays of its own, so this one has another name and identity.
  PortableTarget portable() const override {
    PortableTarget portable = Layer::portable();
    portable.format = create({}) + portable.format;
    portable.attach = assemble({}) + portable.attach;
    portable.detach = portable.detach + stop();
    portable.prepare += R"(array=200
while [ -e /sys/block/md$array ] || [ -e /dev/md$array ]; do array=$((array + 1)); done
export ARRAY=/dev/md$array MDADM_NO_UDEV=1
)";
    portable.variables[kArrayDevice] = "ARRAY";
    return portable;
  }

 private:
  bool is_redundant() const { return array_.level != Level::stripe; }

  // Zeros agree with their mirrors and their parity. Members that hold anything else need a resync, which is
  // what md calls a repair.
  Script create(const Strings& identity) const {
    const Strings command = Strings{"mdadm", "--create", kArrayDevice, "--run", "--assume-clean"} + identity +
                            Strings{"--level=" + number_of(array_.level),
                                    "--raid-devices=" + std::to_string(array_.devices.size())};
    Script script{request::run(command + array_.devices)};
    if (on_zeros_ || !is_redundant()) return script;
    const std::string resync = R"(cd "/sys/block/${0##*/}/md" && echo repair >sync_action &&
while read action <sync_action && [ $action != idle ]; do mdadm --wait "$0" || true; done)";
    return script +
           Script{request::named("the first resync", request::run({"sh", "-c", resync, kArrayDevice}))};
  }

  static Script stop() { return {request::run({"mdadm", "--stop", kArrayDevice})}; }

  // Given the array's identity, mdadm leaves out a disk that it cannot read, as it does at boot.
  Script assemble(const Strings& identity = {kIdentity}) const {
    const Strings command{"mdadm", "--assemble", kArrayDevice, "--run"};
    return {request::named("mdadm --assemble", request::run(command + identity + array_.devices))};
  }

  // md refuses an array that is both dirty and short of a disk, for fear of the write hole, and one whose
  // members are too far out of date.
  Script assemble_by_force() const {
    return {request::named("mdadm --assemble --force", assemble({kIdentity, "--force"})[0])};
  }

  // The mild rungs from above come first, then the force, and then each rung from above again.
  std::vector<Rung> ladder_under(const std::vector<Rung>& above) const {
    const std::string force = assemble_by_force()[0].name;
    std::vector<Rung> mild;
    std::vector<Rung> forced{{.kind = RungKind::forced,
                              .command = force,
                              .script = assemble_by_force() + Layer::attach() + mount()}};
    for (const Rung& rung : above) {
      mild.push_back({rung.kind, rung.command, assemble() + rung.script, rung.read_only});
      forced.push_back({std::max(rung.kind, RungKind::forced), force + ", then " + rung.command,
                        assemble_by_force() + rung.script, rung.read_only});
    }
    std::vector<Rung> ladder = is_redundant() ? mild + forced : mild;
    std::ranges::stable_sort(ladder, {}, &Rung::kind);
    return ladder;
  }

  // A degraded array serves reads from its cache of stripes. That keeps at least 17, and drops the oldest
  // first.
  Script empty_stripe_cache() const {
    if (array_.parities() == 0) return {};
    return {request::named("empty md's stripe cache",
                           request::shell(R"(cd /sys/block/md0/md && read size <stripe_cache_size &&
for stripes in 17 $size 17 $size; do echo $stripes >stripe_cache_size; done)"))};
  }

  Script examine() const {
    Script script;
    for (const std::string& device : array_.devices)
      script.push_back(request::run({"mdadm", "--examine", device}));
    return script;
  }

  // The disks may be those of a running array, which is dirty. Whatever an inspection writes is dropped.
  LayerMap::Maker map_maker() const {
    return [array = array_, start = assemble_by_force()](DiskInspector& disks) {
      return std::make_unique<ArrayMap>(disks, array, start);
    };
  }

  Array array_;
  bool on_zeros_;
};

// mdadm leaves room before the data of each member: 1 or 2 MiB on a small disk, and up to 1/1024 of the
// array.
LayerKind layer_of(Level level, std::size_t fewest_members) {
  const auto provides = [level](const Devices& below) {
    const auto member_bytes =
        static_cast<double>(bytes_without(below.least_bytes, (3 << 20) + below.least_bytes / 128));
    return Devices{
        .names = {kArrayDevice},
        .least_bytes = static_cast<std::uint64_t>(member_bytes * Array{level, below.names}.data_devices()),
        .sectors = below.sectors,
        .reads_as_zeros = below.reads_as_zeros};
  };
  return {
      .name = "md" + number_of(level),
      .fewest_joined = fewest_members,
      .provides = provides,
      .make = [level](const Devices& below, std::unique_ptr<Target> above) {
        return std::make_unique<OnArray>(Array{level, below.names}, below.reads_as_zeros, std::move(above));
      }};
}

}  // namespace

std::vector<LayerKind> layers() {
  return {layer_of(Level::stripe, 2), layer_of(Level::mirror, 2), layer_of(Level::single_parity, 3),
          layer_of(Level::double_parity, 4), layer_of(Level::striped_mirrors, 4)};
}

}  // namespace rotlab::md
