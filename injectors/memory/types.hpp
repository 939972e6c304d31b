// The kernel's types, read from BTF. Every offset that rotlab uses comes from here.
#pragma once

#include <map>
#include <memory>
#include <optional>

#include "common/files.hpp"

struct btf;

namespace rotlab {

// A type with its typedefs and qualifiers removed.
struct Type {
  const btf* source = nullptr;
  std::uint32_t id = 0;

  std::string name() const;
  std::uint64_t size_bytes() const;
};

// A place inside a type.
struct Field {
  Type type;
  std::uint64_t offset_bits = 0;
  std::uint64_t bits = 0;
  bool is_big_endian = false;  // It, or each of its elements, is declared as __be16, __be32 or __be64.

  // Its own width, or for an array that of an element.
  std::uint64_t unit_bits() const;
};

// Follows a path such as "i_atime.tv_sec" or "dn_blkptr[0].blk_fill". Unnamed members are looked through,
// and some that Linux has renamed are found by their earlier names too.
std::optional<Field> find_field(Type type, std::string_view path);

// The paths of the innermost members, in order. An array of plain values is one member.
std::vector<std::pair<std::string, Field>> leaf_fields(Type type);

// What a caller must know of a function in order to stand in for it.
struct FunctionType {
  // An `integer` is signed, and so can be an errno. An `other_number` is unsigned, or an enumeration.
  enum class Result { nothing, truth, integer, pointer, other_number };

  std::string module;  // Empty for the kernel itself.
  Result result = Result::nothing;
  std::optional<std::size_t> allocation_flags;  // Which of its arguments is a gfp_t, from 0.
};
using Functions = std::map<std::string, FunctionType>;

// Whether an ELF file carries BTF.
bool has_types(const Path& elf);

class KernelTypes {
 public:
  // The kernel's ELF file, then modules: an ELF module's BTF builds on the kernel's, and a ".btf" file stands
  // alone.
  KernelTypes(const Path& kernel, const std::vector<Path>& modules);

  bool has_structure(const std::string& name) const { return structures_.contains(name); }
  bool has_enumerator(const std::string& name) const { return enumerators_.contains(name); }
  // These throw a HarnessError for a name that the kernel lacks. For a structure that may be of a module
  // without BTF, that is NotApplicable.
  Type structure(const std::string& name) const;
  std::uint64_t enumerator(const std::string& name) const;
  // What a pointer points to. A structure that one module only declares is looked up in the others.
  Type pointee(Type pointer) const;
  // Those that are not inlined everywhere. Of two with one name, that of the later file is taken.
  Functions functions() const;

 private:
  std::vector<std::shared_ptr<btf>> sources_;
  std::vector<std::string> modules_;  // The name of each source.
  std::string untyped_;               // A module that has no BTF.
  std::map<std::string_view, Type> structures_;
  std::map<std::string_view, std::uint64_t> enumerators_;
};

}  // namespace rotlab
