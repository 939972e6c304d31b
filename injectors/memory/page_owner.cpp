#include "injectors/memory/page_owner.hpp"

#include "common/sparse_file.hpp"

namespace rotlab {
namespace {

// The low bit of `compound_head` marks a tail page. The rest is its head's address or, in the newest kernels,
// a mask that gives that address from its own (linux/page-flags.h).
KernelObject head_page_at(const Kernel& kernel, Physical address) {
  const KernelObject page = kernel.page_at(address);
  const std::uint64_t head = page.number("compound_head");
  if ((head & 1) == 0) return page;
  const bool is_mask = head >> 32 == UINT32_MAX;
  return kernel.object("page", Virtual{is_mask ? raw(page.address()) & head : head - 1});
}

// Linux 6.10 made the flag a value of `page_type`, which 6.12 changed again. So the value is taken from a
// page that is known to be a slab: the one with the cache of slab caches.
bool is_slab(const KernelObject& head) {
  const Kernel& kernel = head.kernel();
  const KernelTypes& types = kernel.types();
  if (types.has_enumerator("PG_slab") && types.enumerator("PG_slab") < 64)
    return (head.number("flags") >> types.enumerator("PG_slab") & 1) != 0;
  const Virtual known{kernel.memory().read_word(kernel.symbols().address("kmem_cache"))};
  return head.number("page_type") ==
         head_page_at(kernel, kernel.memory().translate(known)).number("page_type");
}

}  // namespace

// The low bit of `mapping` marks an anonymous page.
PageOwner owner_on_record(const Kernel& kernel, Physical address) {
  const KernelObject page = head_page_at(kernel, address);
  const auto has_flag = [&](const std::string& name) {
    return (page.number("flags") >> kernel.types().enumerator(name) & 1) != 0;
  };
  if (has_flag("PG_reserved")) return {"other"};
  // Since 6.14 a slab's pages have no count of references, and before 5.17 they had no structure of their
  // own.
  if (is_slab(page)) {
    const KernelObject slab =
        kernel.types().has_structure("slab") ? kernel.object("slab", page.address()) : page;
    return {"slab", kernel.text(slab.follow("slab_cache").pointer("name"))};
  }
  if (page.number("_refcount.counter") == 0) return {"free"};
  // Page tables and other private users keep their own things in `mapping`. Only cached pages are up to date.
  const std::uint64_t mapping = page.number("mapping");
  if (mapping == 0 || !(has_flag("PG_uptodate") || has_flag("PG_lru"))) return {"other"};
  if ((mapping & 1) != 0) return {std::string(kUserMemory)};
  const KernelObject type = page.follow("mapping").follow("host").follow("i_sb").follow("s_type");
  return {"page cache", kernel.text(type.pointer("name"))};
}

PageOwners::PageOwners(const Kernel& kernel) : kernel_(kernel) {
  // The last entry of the root maps the kernel's image and its modules, and the lower half maps a process.
  kernel.memory().for_each_mapping(511, 512, [&](const AddressSpace::Mapped& mapped) {
    if (mapped.executable) mark("kernel text", mapped.start, mapped.length_bytes);
  });
  for (const Physical table : kernel.memory().tables(256, 512)) mark("page table", table, kPageBytes);
  for (const auto& task :
       kernel.variable("task_struct", "init_task").member("tasks").list("task_struct", "tasks")) {
    if (task.number("mm") == 0) continue;
    const Physical root = kernel.memory().translate(task.follow("mm").pointer("pgd"));
    const AddressSpace process(kernel.memory().ram(), root);
    // A flip in a process's page tables puts another page, or zeros, in the place of one of its own.
    mark(std::string(kUserMemory), root, kPageBytes);
    for (const Physical table : process.tables(0, 256)) mark(std::string(kUserMemory), table, kPageBytes);
    process.for_each_mapping(0, 256, [&](const AddressSpace::Mapped& mapped) {
      mark(std::string(kUserMemory), mapped.start, mapped.length_bytes);
    });
  }
}

void PageOwners::mark(const std::string& kind, Physical start, std::uint64_t length_bytes) {
  const std::uint64_t end = std::min(raw(start) + length_bytes, kernel_.memory().ram().size());
  for (std::uint64_t page = raw(start) / kPageBytes; page * kPageBytes < end; ++page)
    marked_.emplace(page, kind);
}

void PageOwners::claim(const std::string& kind, const std::vector<BitRange>& ranges) {
  for (const BitRange& range : ranges) {
    const std::uint64_t end = raw(range.address) + range.bits / 8;
    for (std::uint64_t at = raw(range.address) / kPageBytes * kPageBytes; at < end; at += kPageBytes) {
      if (const auto physical = kernel_.memory().try_translate(Virtual{at})) mark(kind, *physical, 1);
    }
  }
}

PageOwner PageOwners::of(Physical address) const {
  const auto marked = marked_.find(raw(address) / kPageBytes);
  return marked != marked_.end() ? PageOwner{marked->second} : owner_on_record(kernel_, address);
}

}  // namespace rotlab
