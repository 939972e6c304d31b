#include "targets/zfs/objects.hpp"

#include <fmt/core.h>

#include "targets/vfs.hpp"

namespace rotlab::zfs {

KernelObject znode(const Kernel& kernel, const Probe& probe, std::uint64_t number) {
  const KernelObject found = vfs::inode(kernel, "zfs", probe, number).container("znode", "z_inode");
  require_arrival(found.number("z_id") == number, fmt::format("the znode of object {}", number));
  return found;
}

KernelObject probe_object_set(const Kernel& kernel, const Probe& probe) {
  return kernel.object("zfsvfs", vfs::super_block(kernel, "zfs", probe).pointer("s_fs_info")).follow("z_os");
}

KernelObject meta_object_set(const Kernel& kernel, const Probe& probe) {
  return probe_object_set(kernel, probe).follow("os_spa").follow("spa_meta_objset");
}

KernelObject dnode(const KernelObject& object_set, std::uint64_t number) {
  const auto candidates = number == 0 ? std::vector{object_set.follow("os_meta_dnode.dnh_dnode")}
                                      : object_set.member("os_dnodes.list_head").list("dnode", "dn_link");
  for (const auto& candidate : candidates) {
    if (candidate.number("dn_object") != number || candidate.pointer("dn_objset") != object_set.address())
      continue;
    require_arrival(candidate.follow("dn_phys").number("dn_type") == candidate.number("dn_type"),
                    fmt::format("the dnode_phys of object {}", number));
    return candidate;
  }
  throw NotApplicable(
      fmt::format("ZFS does not keep the dnode of object {} in memory with these options", number));
}

KernelObject cached_block(const KernelObject& dnode, std::uint64_t level, std::uint64_t block) {
  const Kernel& kernel = dnode.kernel();
  std::vector pending{dnode.pointer("dn_dbufs.avl_root")};
  for (std::size_t walked = 0; !pending.empty() && walked < kMostObjectsWalked; ++walked) {
    const KernelObject node = kernel.object("avl_node", pending.back());
    pending.pop_back();
    if (raw(node.address()) == 0) continue;
    const KernelObject dbuf = node.container("dmu_buf_impl", "db_link");
    if (dbuf.number("db_level") == level && dbuf.number("db_blkid") == block &&
        dbuf.number("db.db_object") == dnode.number("dn_object") &&
        dbuf.number("db_state") == kernel.types().enumerator("DB_CACHED")) {
      return dbuf;
    }
    pending.push_back(node.pointer("avl_child[0]"));
    pending.push_back(node.pointer("avl_child[1]"));
  }
  throw NotApplicable(
      fmt::format("ZFS does not keep level {} block {} of object {} in memory: see primarycache, and the "
                  "size of the dbuf cache",
                  level, block, dnode.number("dn_object")));
}

BitRange content(const KernelObject& dbuf) {
  return {dbuf.pointer("db.db_data"), 0, 8 * dbuf.number("db.db_size")};
}

// The low bits of a scatterlist's `page_link` mark a link to a further list (1) and the end (2).
std::vector<BitRange> scattered_content(const KernelObject& abd) {
  const Kernel& kernel = abd.kernel();
  std::uint64_t left_bytes = abd.number("abd_size");
  if ((abd.number("abd_flags") & kernel.types().enumerator("ABD_FLAG_LINEAR")) != 0) {
    return {{abd.pointer("abd_u.abd_linear.abd_buf"), 0, 8 * left_bytes}};
  }
  std::vector<BitRange> pieces;
  KernelObject entry = abd.follow("abd_u.abd_scatter.abd_sgl");
  for (std::size_t walked = 0; left_bytes > 0; ++walked) {
    require_arrival(walked < kMostObjectsWalked, "the end of an ARC buffer");
    const std::uint64_t link = entry.number("page_link");
    const Virtual target{link & ~std::uint64_t{3}};
    if ((link & 1) == 0) {
      const std::uint64_t length_bytes = std::min(entry.number("length"), left_bytes);
      pieces.push_back({kernel.content_of_page(target) + entry.number("offset"), 0, 8 * length_bytes});
      left_bytes -= length_bytes;
    }
    entry = kernel.object("scatterlist", (link & 1) != 0 ? target : entry.address() + entry.size_bytes());
  }
  return pieces;
}

}  // namespace rotlab::zfs
