// Who a page of a paused guest's RAM belongs to.
#pragma once

#include "injectors/memory/kernel.hpp"

namespace rotlab {

struct PageOwner {
  // "free", "kernel text", "page table", "slab", "page cache", "user memory", "other", or a claim's.
  std::string kind;
  std::string detail;  // The slab cache, or the file system that a cached page is from.
};

inline constexpr std::string_view kUserMemory = "user memory";

// By the kernel's record of that page alone, which is quick. It does not know the kernel's text.
PageOwner owner_on_record(const Kernel& kernel, Physical address);

class PageOwners {
 public:
  explicit PageOwners(const Kernel& kernel);

  // Names memory that the kernel's own page records cannot tell apart, such as a file system's private cache.
  void claim(const std::string& kind, const std::vector<BitRange>& ranges);
  PageOwner of(Physical address) const;

 private:
  void mark(const std::string& kind, Physical start, std::uint64_t length_bytes);

  const Kernel& kernel_;
  std::map<std::uint64_t, std::string> marked_;  // By page number.
};

}  // namespace rotlab
