#include <fmt/core.h>

#include "targets/script.hpp"
#include "targets/vfs.hpp"
#include "targets/zfs/memory_sites.hpp"
#include "targets/zfs/objects.hpp"

namespace rotlab::zfs {
namespace {

constexpr std::uint64_t kBlockPointerBytes = 128;
constexpr std::uint64_t kAttributeBytes = 8;
// The low bits of an entry in a system attribute table are the attribute's offset (TOC_OFF in sys/sa_impl.h).
constexpr std::uint64_t kAttributeOffsetMask = (1 << 23) - 1;

KernelObject file_dnode(const Kernel& kernel, const Probe& probe) {
  return dnode(probe_object_set(kernel, probe), probe.file_inode);
}

std::uint64_t record_bytes(const KernelObject& file) {
  const std::uint64_t size = file.number("dn_datablksz");
  require_arrival(size > 0, "the probe file's record size");
  return size;
}

MemorySite dbuf_data(const Kernel& kernel, const Probe& probe, std::uint64_t offset_bytes,
                     std::uint64_t length_bytes, bool dirty) {
  const KernelObject file = file_dnode(kernel, probe);
  const std::uint64_t size = record_bytes(file);
  MemorySite site;
  for (std::uint64_t at = offset_bytes, end = offset_bytes + length_bytes; at < end; at += size - at % size) {
    const KernelObject dbuf = cached_block(file, 0, at / size);
    require_arrival((dbuf.number("db_dirtycnt") > 0) == dirty, dirty ? "a dirty block" : "a clean block");
    site.push_back(content(dbuf).part(8 * (at % size), 8 * std::min(size - at % size, end - at)));
  }
  return site;
}

MemorySite arc_data(const Kernel& kernel, const Probe& probe) {
  const KernelObject file = file_dnode(kernel, probe);
  MemorySite site;
  for (std::uint64_t block = 0; block * record_bytes(file) < probe.file_bytes; ++block) {
    const KernelObject dbuf = cached_block(file, 0, block);
    const KernelObject header = dbuf.follow("db_buf").follow("b_hdr");
    const MemorySite pieces = header.number("b_l1hdr.b_pabd") != 0
                                  ? scattered_content(header.follow("b_l1hdr.b_pabd"))
                                  : MemorySite{};
    if (pieces.empty() || pieces[0].address == content(dbuf).address)
      throw NotApplicable(
          "the ARC has no copy of its own with these options: the site file-data is the only one");
    if (header.follow("b_l1hdr.b_pabd").number("abd_size") != dbuf.number("db.db_size"))
      throw NotApplicable("the ARC keeps the file's data compressed, so its bits are not those of the file");
    site = std::move(site) + pieces;
  }
  return vfs::confirmed(site, kernel, probe, 0);
}

MemorySite first_block_pointer(const Kernel& kernel, const Probe& probe) {
  const KernelObject file = file_dnode(kernel, probe);
  if (file.number("dn_nlevels") == 1)
    throw NotApplicable("the probe file is one record, so it has no indirect block");
  const KernelObject dbuf = cached_block(file, 1, 0);
  const BitRange indirect = content(dbuf);
  // A pointer to a block of data counts one block as filled.
  require_arrival(dbuf.pointer("db_blkptr") == file.follow("dn_phys").member("dn_blkptr[0]").address() &&
                      kernel.object("blkptr", indirect.address).number("blk_fill") == 1,
                  "the indirect block");
  return {indirect.part(0, 8 * kBlockPointerBytes)};
}

// A system attribute in a file's bonus buffer, where ZFS stores what stat(2) returns.
BitRange attribute(const KernelObject& node, const std::string& constant) {
  const Kernel& kernel = node.kernel();
  const KernelObject handle = node.follow("z_sa_hdl");
  const KernelObject dataset = kernel.object("zfsvfs", node.follow("z_inode.i_sb").pointer("s_fs_info"));
  const std::uint64_t number = read_bits(
      kernel.memory(), {dataset.pointer("z_attr_table") + 2 * kernel.types().enumerator(constant), 0, 16});
  const std::uint64_t entry =
      read_bits(kernel.memory(), {handle.follow("sa_bonus_tab").pointer("sa_idx_tab") + 4 * number, 0, 32});
  return {handle.follow("sa_bonus").pointer("db_data") + (entry & kAttributeOffsetMask), 0,
          8 * kAttributeBytes};
}

std::vector<MemoryRegion> attributes(const std::string& object, std::uint64_t Probe::*number) {
  std::vector<MemoryRegion> regions;
  for (const std::string name : {"MODE", "SIZE", "LINKS", "FLAGS", "PARENT"}) {
    const auto locate = [=](const Kernel& kernel, const Probe& probe) {
      const KernelObject node = znode(kernel, probe, probe.*number);
      const auto agrees = [&](const char* constant, const char* member) {
        return read_bits(kernel.memory(), attribute(node, constant)) == node.number(member);
      };
      require_arrival(agrees("ZPL_MODE", "z_mode") && agrees("ZPL_SIZE", "z_size"),
                      "the bonus buffer's attributes");
      return MemorySite{attribute(node, "ZPL_" + name)};
    };
    regions.push_back({.name = fmt::format("{}.sa.{}", object, lower_case(name)),
                       .summary = "a system attribute in the bonus buffer",
                       .size_bytes = [](auto&) { return kAttributeBytes; },
                       .locate = locate});
  }
  return regions;
}

// Both of ZFS's hash tables are an array of chains, with a mask one less than its length.
void for_each_hashed(const Kernel& kernel, Virtual buckets, std::uint64_t mask, const std::string& type,
                     const char* link, const std::function<void(const KernelObject&)>& visit) {
  std::size_t walked = 0;
  for (std::uint64_t index = 0; index <= mask; ++index) {
    for (Virtual at{kernel.memory().read_word(buckets + 8 * index)}; raw(at) != 0;) {
      require_arrival(++walked < kMostObjectsWalked, "the end of a hash table of " + type);
      const KernelObject entry = kernel.object(type, at);
      visit(entry);
      at = entry.pointer(link);
    }
  }
}

}  // namespace

std::vector<MemoryRegion> memory_regions() {
  return vfs::data_regions(dbuf_data) +
         std::vector<MemoryRegion>{vfs::read_code("zfs"),
                                   {.name = "file-data-arc",
                                    .summary = "the ARC's copy of the file's data, behind the dbuf's",
                                    .size_bytes = &Probe::file_bytes,
                                    .locate = arc_data},
                                   {.name = "file-indirect",
                                    .summary = "the first block pointer in the file's cached indirect block",
                                    .size_bytes = [](auto&) { return kBlockPointerBytes; },
                                    .locate = first_block_pointer}} +
         attributes("file", &Probe::file_inode) + attributes("dir", &Probe::directory_inode);
}

MemoryClaim buffers(const Kernel& kernel) {
  MemoryClaim claim{.owner = "ZFS buffer"};
  const KernelObject dbufs = kernel.variable("dbuf_hash_table", "dbuf_hash_table");
  for_each_hashed(kernel, dbufs.pointer("hash_table"), dbufs.number("hash_table_mask"), "dmu_buf_impl",
                  "db_hash_next", [&](const KernelObject& dbuf) {
                    if (dbuf.number("db.db_data") != 0) claim.ranges.push_back(content(dbuf));
                  });
  const KernelObject headers = kernel.variable("buf_hash_table", "buf_hash_table");
  for_each_hashed(kernel, headers.pointer("ht_table"), headers.number("ht_mask"), "arc_buf_hdr",
                  "b_hash_next", [&](const KernelObject& header) {
                    if (header.number("b_l1hdr.b_pabd") == 0) return;
                    const auto pieces = scattered_content(header.follow("b_l1hdr.b_pabd"));
                    claim.ranges.insert(claim.ranges.end(), pieces.begin(), pieces.end());
                  });
  return claim;
}

}  // namespace rotlab::zfs
