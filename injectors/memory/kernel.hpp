// Typed access to the objects of a paused guest's Linux kernel. Every failure is a HarnessError.
#pragma once

#include "injectors/memory/poke.hpp"
#include "injectors/memory/symbols.hpp"
#include "injectors/memory/types.hpp"

namespace rotlab {

class Kernel;

// A structure, or one member of it, at its place in the guest.
class KernelObject {
 public:
  KernelObject(const Kernel& kernel, Virtual base, Field field)
      : kernel_(&kernel), base_(base), field_(field) {}

  const Kernel& kernel() const { return *kernel_; }
  Virtual address() const { return base_ + field_.offset_bits / 8; }
  std::uint64_t size_bytes() const { return field_.bits / 8; }
  BitRange bits() const { return {address(), field_.offset_bits % 8, field_.bits}; }

  KernelObject member(std::string_view path) const;
  // The value of an integer, bit field or pointer member.
  std::uint64_t number(std::string_view path) const;
  Virtual pointer(std::string_view path) const { return Virtual{number(path)}; }
  // What a pointer member points to.
  KernelObject follow(std::string_view path) const;
  // The structure that has this object as its member `path`.
  KernelObject container(const std::string& structure, std::string_view path) const;
  // Taking this object as the head of a list_head ring: the structures linked into it by their member `link`.
  std::vector<KernelObject> list(const std::string& structure, std::string_view link) const;

 private:
  const Kernel* kernel_;
  Virtual base_;
  Field field_;
};

class Kernel {
 public:
  // The kernel must run where it was linked to, as it does with "nokaslr".
  Kernel(ByteSpan ram, const KernelTypes& types, const Symbols& symbols);

  const AddressSpace& memory() const { return memory_; }
  const KernelTypes& types() const { return types_; }
  const Symbols& symbols() const { return symbols_; }

  KernelObject object(const std::string& structure, Virtual address) const;
  KernelObject variable(const std::string& structure, const std::string& symbol) const;
  // A string that ends in a zero byte, cut at 255 bytes.
  std::string text(Virtual address) const;

  // The struct page of a physical address, and the kernel's own mapping of the page that one describes.
  KernelObject page_at(Physical address) const;
  Virtual content_of_page(Virtual page) const;

 private:
  const KernelTypes& types_;
  const Symbols& symbols_;
  AddressSpace memory_;
  Virtual page_array_;
  Virtual direct_map_;
};

// The bound on every walk of a guest's lists and trees.
inline constexpr std::size_t kMostObjectsWalked = 1'000'000;

}  // namespace rotlab
