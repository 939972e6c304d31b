#include "targets/stack.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/named.hpp"
#include "targets/integrity/integrity.hpp"
#include "targets/layer.hpp"
#include "targets/luks/luks.hpp"
#include "targets/md/md.hpp"

namespace rotlab {
namespace {

constexpr std::uint64_t kDiskGrainBytes = 1 << 20;

// The bottom of a stack.
class OnDisks : public Layer {
 public:
  OnDisks(std::size_t count, std::uint64_t disk_bytes, std::unique_ptr<Target> above)
      : Layer(std::move(above)), count_(count), disk_bytes_(disk_bytes) {}

  GuestNeeds needs() const override {
    GuestNeeds needs = Layer::needs();
    needs.disks = count_;
    needs.disk_bytes = disk_bytes_;
    return needs;
  }

 private:
  std::size_t count_;
  std::uint64_t disk_bytes_;
};

std::vector<LayerKind> layers_named(const Strings& names) {
  static const std::vector<LayerKind> kinds = md::layers() + std::vector{integrity::layer(), luks::layer()};
  std::vector<LayerKind> layers;
  for (const std::string& name : names) {
    const LayerKind* kind = find_named(kinds, name);
    if (kind == nullptr) {
      throw InputError(fmt::format("under has the unknown layer \"{}\"{} (known: {})", printable(name),
                                   suggestion(name, names_of(kinds)), joined(names_of(kinds), ", ")));
    }
    for (const LayerKind& lower : layers) {
      if (lower.fewest_joined && kind->fewest_joined) {
        throw InputError(fmt::format(
            "under has two arrays: {} joins all the disks, and leaves {} only one device", lower.name, name));
      }
      if (lower.name == name) throw InputError(fmt::format("under has {} twice", name));
    }
    layers.push_back(*kind);
  }
  return layers;
}

// Unless the campaign gives it, it is the fewest that the array takes, or else the file system's own number.
std::size_t count_of_disks(const TargetKind& file_system, const std::vector<LayerKind>& layers,
                           const TargetOptions& options) {
  for (const LayerKind& layer : layers) {
    if (!layer.fewest_joined) continue;
    const std::size_t count = options.disks.value_or(*layer.fewest_joined);
    if (count < *layer.fewest_joined) {
      throw InputError(fmt::format("{} needs at least {} disks, and disks is {}", layer.name,
                                   *layer.fewest_joined, count));
    }
    return count;
  }
  return options.disks ? *options.disks : file_system.make(options)->needs().disks;
}

// The disks, and then what each layer provides.
std::vector<Devices> devices_upward(const Devices& disks, const std::vector<LayerKind>& layers) {
  std::vector heights{disks};
  for (const LayerKind& layer : layers) heights.push_back(layer.provides(heights.back()));
  return heights;
}

// The file system takes the top layer's devices for its disks.
std::unique_ptr<Target> make_on(const Devices& top, const TargetKind& file_system, TargetOptions options) {
  options.devices = top.names;
  options.disks = top.names.size();
  options.sectors = top.sectors;
  std::string size;
  if (options.disk_bytes) {
    options.disk_bytes = top.least_bytes / kDiskGrainBytes * kDiskGrainBytes;
    size = fmt::format(" of {}MiB", top.least_bytes / kDiskGrainBytes);
  }
  try {
    return file_system.make(options);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} (on {}, the file system has {}{})", error.what(), options.under.back(),
                                 counted(top.names.size(), "device"), size));
  }
}

}  // namespace

std::unique_ptr<Target> make_stack(const TargetKind& file_system, const TargetOptions& options) {
  if (options.under.empty()) {
    auto target = file_system.make(options);
    if (!options.disk_bytes) return target;
    const std::size_t count = target->needs().disks;
    return std::make_unique<OnDisks>(count, *options.disk_bytes, std::move(target));
  }

  const std::vector<LayerKind> layers = layers_named(options.under);
  Devices disks{.names = disk_devices(count_of_disks(file_system, layers, options)),
                .least_bytes = options.disk_bytes.value_or(0),
                .sectors = options.sectors};
  auto target = make_on(devices_upward(disks, layers).back(), file_system, options);
  // Without a disk_size, the file system gets as much room as it has on plain disks.
  const std::uint64_t wanted_bytes = options.disk_bytes ? 0 : target->needs().disk_bytes;
  while (devices_upward(disks, layers).back().least_bytes < wanted_bytes)
    disks.least_bytes += kDiskGrainBytes;

  const std::vector<Devices> heights = devices_upward(disks, layers);
  for (std::size_t height = layers.size(); height-- > 0;)
    target = layers[height].make(heights[height], std::move(target));
  return std::make_unique<OnDisks>(disks.names.size(), disks.least_bytes, std::move(target));
}

}  // namespace rotlab
