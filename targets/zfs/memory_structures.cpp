#include "targets/script.hpp"
#include "targets/vfs.hpp"
#include "targets/zfs/memory_sites.hpp"
#include "targets/zfs/names.hpp"
#include "targets/zfs/objects.hpp"

namespace rotlab::zfs {
namespace {

// Object numbers and block types of the on-disk format, from sys/dmu.h, sys/zfs_znode.h and sys/zap_impl.h.
constexpr std::uint64_t kObjectDirectory = 1;
constexpr std::uint64_t kMasterNode = 1;
constexpr std::uint64_t kZapHeader = (std::uint64_t{1} << 63) + 1;
constexpr std::uint64_t kMicroZap = (std::uint64_t{1} << 63) + 3;

using Locator = std::function<KernelObject(const Kernel&, const Probe&)>;
using Structures = std::vector<MemoryStructure>;

Structures dnodes(const std::string& object, const Locator& locate) {
  return {{.name = object + ".dnode", .locate = locate},
          {.name = object + ".dnode_phys",
           .locate = [=](auto& kernel, auto& probe) { return locate(kernel, probe).follow("dn_phys"); }}};
}

KernelObject first_block(const KernelObject& owner, const std::string& type, const char* member,
                         std::uint64_t kind) {
  const KernelObject block = owner.kernel().object(type, content(cached_block(owner, 0, 0)).address);
  const std::uint64_t found = block.number(member);
  require_arrival(found == kMicroZap || found == kZapHeader, "the first block of a ZAP");
  if (found != kind)
    throw NotApplicable("with these options the object is another kind of ZAP, with no " + type);
  return block;
}

KernelObject micro_zap(const KernelObject& owner) {
  return first_block(owner, "mzap_phys", "mz_block_type", kMicroZap);
}

KernelObject micro_zap_entry(const KernelObject& owner, const std::string& name) {
  const KernelObject header = micro_zap(owner);
  const Virtual end = header.address() + owner.number("dn_datablksz");
  // OpenZFS declares the array with one element or, later, with none.
  for (KernelObject entry = owner.kernel().object("mzap_ent_phys", header.member("mz_chunk").address());
       entry.address() < end;
       entry = owner.kernel().object("mzap_ent_phys", entry.address() + entry.size_bytes())) {
    if (owner.kernel().text(entry.member("mze_name").address()) == name) return entry;
  }
  throw HarnessError("cannot locate the ZAP entry \"" + name + "\"");
}

// The entry is the one that leads to the probe. An empty name stands for the probe file's.
Structures micro_zaps(const std::string& object, const Locator& locate, const std::string& entry) {
  return dnodes(object, locate) +
         Structures{{.name = object + ".mzap_phys",
                     .locate = [=](auto& kernel, auto& probe) { return micro_zap(locate(kernel, probe)); }},
                    {.name = object + ".mzap_ent_phys", .locate = [=](auto& kernel, auto& probe) {
                       return micro_zap_entry(locate(kernel, probe),
                                              entry.empty() ? probe.file_name() : entry);
                     }}};
}

KernelObject dataset_directory(const Kernel& kernel, const Probe& probe) {
  return probe_object_set(kernel, probe).follow("os_dsl_dataset").follow("ds_dir");
}

KernelObject directory_phys(const Kernel& kernel, const Probe& probe) {
  const KernelObject directory = dataset_directory(kernel, probe);
  const KernelObject phys = kernel.object("dsl_dir_phys", directory.follow("dd_dbuf").pointer("db_data"));
  const std::uint64_t dataset = probe_object_set(kernel, probe).follow("os_dsl_dataset").number("ds_object");
  require_arrival(phys.number("dd_head_dataset_obj") == dataset, "the dataset's dsl_dir_phys");
  return phys;
}

KernelObject dataset_phys(const Kernel& kernel, const Probe& probe) {
  const KernelObject dataset = probe_object_set(kernel, probe).follow("os_dsl_dataset");
  const KernelObject phys = kernel.object("dsl_dataset_phys", dataset.follow("ds_dbuf").pointer("db_data"));
  require_arrival(phys.number("ds_dir_obj") == dataset.follow("ds_dir").number("dd_object"),
                  "the dsl_dataset_phys");
  return phys;
}

Locator in_pool(const std::function<std::uint64_t(const Kernel&, const Probe&)>& number) {
  return
      [=](auto& kernel, auto& probe) { return dnode(meta_object_set(kernel, probe), number(kernel, probe)); };
}

Locator in_dataset(const std::function<std::uint64_t(const Probe&)>& number) {
  return [=](auto& kernel, auto& probe) { return dnode(probe_object_set(kernel, probe), number(probe)); };
}

Structures pool_structures() {
  const Locator object_directory = in_pool([](auto&, auto&) { return kObjectDirectory; });
  const auto from_directory = [](const char* member) {
    return in_pool([=](auto& kernel, auto& probe) { return directory_phys(kernel, probe).number(member); });
  };
  return dnodes("mos-dnode", in_pool([](auto&, auto&) { return 0; })) +
         dnodes("object-directory", object_directory) +
         // The object directory's entries do not fit a micro ZAP.
         Structures{{.name = "object-directory.zap_phys",
                     .locate =
                         [=](auto& kernel, auto& probe) {
                           return first_block(object_directory(kernel, probe), "zap_phys", "zap_block_type",
                                              kZapHeader);
                         }}} +
         dnodes("dataset", from_directory("dd_head_dataset_obj")) +
         Structures{{.name = "dataset.dsl_dataset_phys", .locate = dataset_phys}} +
         dnodes("dataset-dir", in_pool([](auto& kernel, auto& probe) {
                  return dataset_directory(kernel, probe).number("dd_object");
                })) +
         Structures{{.name = "dataset-dir.dsl_dir_phys", .locate = directory_phys}} +
         micro_zaps("dataset-child-map", from_directory("dd_child_dir_zapobj"), kChildName);
}

}  // namespace

std::vector<MemoryStructure> memory_structures() {
  return vfs::structures("zfs") +
         Structures{
             {.name = "file.znode",
              .locate = [](auto& kernel, auto& probe) { return znode(kernel, probe, probe.file_inode); }},
             {.name = "dir.znode",
              .locate = [](auto& kernel,
                           auto& probe) { return znode(kernel, probe, probe.directory_inode); }}} +
         dnodes("file", in_dataset(&Probe::file_inode)) +
         micro_zaps("dir", in_dataset(&Probe::directory_inode), "") +
         dnodes("fs-dnode", in_dataset([](auto&) { return 0; })) +
         micro_zaps("master-node", in_dataset([](auto&) { return kMasterNode; }), "ROOT") + pool_structures();
}

}  // namespace rotlab::zfs
