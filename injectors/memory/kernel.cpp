#include "injectors/memory/kernel.hpp"

#include <fmt/core.h>

#include "common/error.hpp"
#include "common/sparse_file.hpp"

namespace rotlab {
namespace {

// Linux on x86-64 maps its image here from physical address zero (Documentation/x86/x86_64/mm.rst).
constexpr std::uint64_t kKernelImageMap = 0xffffffff80000000;
// These two are variables only in a kernel that can move them.
constexpr std::uint64_t kUsualPageArray = 0xffffea0000000000;
constexpr std::uint64_t kUsualDirectMap = 0xffff888000000000;

Virtual value_of(const AddressSpace& memory, std::optional<Virtual> variable, std::uint64_t otherwise) {
  return Virtual{variable ? memory.read_word(*variable) : otherwise};
}

Field required_field(Type type, std::string_view path) {
  if (const auto field = find_field(type, path)) return *field;
  throw HarnessError(fmt::format("struct {} has no member {} in the guest's kernel", type.name(), path));
}

}  // namespace

KernelObject KernelObject::member(std::string_view path) const {
  return {*kernel_, address(), required_field(field_.type, path)};
}

std::uint64_t KernelObject::number(std::string_view path) const {
  return read_bits(kernel_->memory(), member(path).bits());
}

KernelObject KernelObject::follow(std::string_view path) const {
  const Type type = kernel_->types().pointee(member(path).field_.type);
  const Virtual target = pointer(path);
  if (raw(target) == 0) throw HarnessError(fmt::format("{}.{} is null", field_.type.name(), path));
  return {*kernel_, target, {type, 0, 8 * type.size_bytes()}};
}

KernelObject KernelObject::container(const std::string& structure, std::string_view path) const {
  const Field field = required_field(kernel_->types().structure(structure), path);
  return kernel_->object(structure, address() - field.offset_bits / 8);
}

std::vector<KernelObject> KernelObject::list(const std::string& structure, std::string_view link) const {
  std::vector<KernelObject> objects;
  for (auto node = follow("next"); node.address() != address(); node = node.follow("next")) {
    if (objects.size() == kMostObjectsWalked) throw HarnessError("a list of " + structure + " does not end");
    objects.push_back(node.container(structure, link));
  }
  return objects;
}

Kernel::Kernel(ByteSpan ram, const KernelTypes& types, const Symbols& symbols)
    : types_(types),
      symbols_(symbols),
      memory_(ram, Physical{raw(symbols.address("init_top_pgt")) - kKernelImageMap}),
      page_array_(value_of(memory_, symbols.find("vmemmap_base"), kUsualPageArray)),
      direct_map_(value_of(memory_, symbols.find("page_offset_base"), kUsualDirectMap)) {}

KernelObject Kernel::object(const std::string& structure, Virtual address) const {
  const Type type = types_.structure(structure);
  return {*this, address, {type, 0, 8 * type.size_bytes()}};
}

KernelObject Kernel::variable(const std::string& structure, const std::string& symbol) const {
  return object(structure, symbols_.address(symbol));
}

std::string Kernel::text(Virtual address) const {
  std::string text;
  while (text.size() < 255) {
    const std::uint8_t byte = memory_.read(address + text.size(), 1)[0];
    if (byte == 0) break;
    text += static_cast<char>(byte);
  }
  return text;
}

KernelObject Kernel::page_at(Physical address) const {
  return object("page", page_array_ + raw(address) / kPageBytes * types_.structure("page").size_bytes());
}

Virtual Kernel::content_of_page(Virtual page) const {
  return direct_map_ + (raw(page) - raw(page_array_)) / types_.structure("page").size_bytes() * kPageBytes;
}

}  // namespace rotlab
