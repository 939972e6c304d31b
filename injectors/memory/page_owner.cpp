#include "injectors/memory/page_owner.hpp"

#include "common/sparse_file.hpp"

namespace rotlab {

PageOwners::PageOwners(const Kernel& kernel) : kernel_(kernel) {
  // The last entry of the root maps the kernel's image and its modules, and the lower half maps a process.
  kernel.memory().for_each_mapping(511, 512, [&](const AddressSpace::Mapped& mapped) {
    if (mapped.executable) mark("kernel text", mapped.start, mapped.length_bytes);
  });
  for (const auto& task :
       kernel.variable("task_struct", "init_task").member("tasks").list("task_struct", "tasks")) {
    if (task.number("mm") == 0) continue;
    const AddressSpace process(kernel.memory().ram(),
                               kernel.memory().translate(task.follow("mm").pointer("pgd")));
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
  return marked != marked_.end() ? PageOwner{marked->second} : from_page_record(address);
}

// The low bit of `compound_head` marks a tail page, and that of `mapping` an anonymous one
// (linux/page-flags.h).
PageOwner PageOwners::from_page_record(Physical address) const {
  KernelObject page = kernel_.page_at(address);
  if (const std::uint64_t head = page.number("compound_head"); (head & 1) != 0) {
    page = kernel_.object("page", Virtual{head - 1});
  }
  const auto has_flag = [&](const std::string& name) {
    return (page.number("flags") >> kernel_.types().enumerator(name) & 1) != 0;
  };
  if (has_flag("PG_reserved")) return {"other"};
  if (page.number("_refcount.counter") == 0) return {"free"};
  if (has_flag("PG_slab")) {
    return {"slab",
            kernel_.text(kernel_.object("slab", page.address()).follow("slab_cache").pointer("name"))};
  }
  // Page tables and other private users keep their own things in `mapping`. Only cached pages are up to date.
  const std::uint64_t mapping = page.number("mapping");
  if (mapping == 0 || !(has_flag("PG_uptodate") || has_flag("PG_lru"))) return {"other"};
  if ((mapping & 1) != 0) return {std::string(kUserMemory)};
  const KernelObject type = page.follow("mapping").follow("host").follow("i_sb").follow("s_type");
  return {"page cache", kernel_.text(type.pointer("name"))};
}

}  // namespace rotlab
