#include "targets/mapper_layer.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {
namespace {

const std::string kMapperFolder = "/dev/mapper/";

}  // namespace

Strings mapped_devices(const std::string& mapper_name, std::size_t count) {
  Strings devices;
  while (devices.size() < count)
    devices.push_back(kMapperFolder + mapper_name + std::to_string(devices.size()));
  return devices;
}

MapperLayer::MapperLayer(Mapper mapper, Strings below, std::unique_ptr<Target> above)
    : Layer(std::move(above)), mapper_(std::move(mapper)), below_(std::move(below)) {}

GuestNeeds MapperLayer::needs() const {
  GuestNeeds needs = Layer::needs();
  for (const char* package : {"cryptsetup-bin", "dmsetup"}) {
    if (std::ranges::count(needs.packages, package) == 0) needs.packages.emplace_back(package);
  }
  return needs;
}

Script MapperLayer::load() const {
  return Script{request::run({"modprobe", mapper_.module})} + Layer::load();
}

Script MapperLayer::versions() const {
  return Layer::versions() + Script{request::named(mapper_.tool, request::run({mapper_.tool, "--version"}))};
}

// A disk of the guest fails, or is replaced, together with the mapping on it.
Upkeep MapperLayer::upkeep(const DiskSet& failed) const {
  Upkeep upkeep = Layer::upkeep(failed);
  if (upkeep.take_out) upkeep.take_out = *upkeep.take_out + close(failed);
  if (!upkeep.rebuild.empty()) upkeep.rebuild = close(failed) + format_and_open(failed) + upkeep.rebuild;
  const std::string reopen =
      fmt::format(R"(if [ -e "$mapped" ]; then {}; else {}; fi)", mapper_.revive, mapper_.open);
  upkeep.take_back = for_each(failed, mapper_.tool + " open", reopen) + upkeep.take_back;
  for (Rung& rung : upkeep.ladder) rung.script = open_what_works() + rung.script;
  return upkeep;
}

LayerMap::Maker MapperLayer::map_maker() const {
  return [make = mapper_.make_map, start = open_what_works()](DiskInspector& below) {
    return make(below, start);
  };
}

std::vector<DiskSiteKind> MapperLayer::disk_sites() const {
  return lowered_sites(Layer::disk_sites(), map_maker());
}

std::vector<DiskStructure> MapperLayer::disk_structures() const {
  return lowered_structures(Layer::disk_structures(), map_maker());
}

DiskSite MapperLayer::copies_of(DiskInspector& disks, const std::vector<Extent>& extents) const {
  const auto map = map_maker()(disks);
  return map->copies_of(extents,
                        [&](const std::vector<Extent>& above) { return Layer::copies_of(*map, above); });
}

std::map<std::string, std::string> MapperLayer::names_on(int node) const {
  auto names = Layer::names_on(node);
  names[kMapperFolder + mapper_.name] = fmt::format("{}node{}{}", kMapperFolder, node, mapper_.name);
  return names;
}

// The machine may have mappings of its own, so these get other names.
PortableTarget MapperLayer::portable() const {
  std::string variable = mapper_.name;
  std::ranges::transform(variable, variable.begin(),
                         [](unsigned char letter) { return std::toupper(letter); });
  PortableTarget portable = Layer::portable();
  portable.format = format_and_open(all()) + portable.format;
  portable.attach = open_what_works() + portable.attach;
  portable.detach = portable.detach + close(all());
  portable.prepare += fmt::format("{}={}$NAME-{}\n", variable, kMapperFolder, mapper_.name);
  portable.variables[kMapperFolder + mapper_.name] = variable;
  return portable;
}

DiskSet MapperLayer::all() const {
  DiskSet devices;
  while (devices.size() < below_.size()) devices.insert(devices.size());
  return devices;
}

Script MapperLayer::for_each(const DiskSet& devices, const std::string& title,
                             const std::string& command) const {
  if (devices.empty()) return {};
  const std::string loop =
      "while [ $# != 0 ]; do below=$1 mapped=$2 name=${2##*/}; shift 2; { " + command + "; } || exit; done";
  const Strings mapped = mapped_devices(mapper_.name, below_.size());
  Strings arguments{"sh", "-c", loop, "sh"};
  for (const std::size_t device : devices)
    arguments = arguments + Strings{below_.at(device), mapped.at(device)};
  return {request::named(title, request::run(arguments))};
}

Script MapperLayer::format_and_open(const DiskSet& devices) const {
  return for_each(devices, mapper_.tool + " format", mapper_.format + " && " + mapper_.open);
}

// As at a boot, one of several devices that cannot be opened is simply missing for what stands on them.
Script MapperLayer::open_what_works() const {
  return for_each(all(), mapper_.tool + " open", mapper_.open + (below_.size() > 1 ? " || true" : ""));
}

Script MapperLayer::close(const DiskSet& devices) const {
  return for_each(devices, mapper_.tool + " close",
                  R"([ ! -e "$mapped" ] || dmsetup remove --retry "$name")");
}

}  // namespace rotlab
