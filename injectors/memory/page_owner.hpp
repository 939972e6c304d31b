// Who a page of a paused guest's RAM belongs to.
#pragma once

#include "injectors/memory/kernel.hpp"

namespace rotlab {

struct PageOwner {
  std::string kind;    // "free", "kernel text", "slab", "page cache", "user memory", "other", or a claim's.
  std::string detail;  // The slab cache, or the file system that a cached page is from.
};

inline constexpr std::string_view kUserMemory = "user memory";

class PageOwners {
 public:
  explicit PageOwners(const Kernel& kernel);

  // Names memory that the kernel's own page records cannot tell apart, such as a file system's private cache.
  void claim(const std::string& kind, const std::vector<BitRange>& ranges);
  PageOwner of(Physical address) const;

 private:
  void mark(const std::string& kind, Physical start, std::uint64_t length_bytes);
  KernelObject head_page_at(Physical address) const;
  bool is_slab(const KernelObject& head) const;
  PageOwner from_page_record(Physical address) const;

  const Kernel& kernel_;
  std::map<std::uint64_t, std::string> marked_;  // By page number.
};

}  // namespace rotlab
