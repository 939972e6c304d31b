#include "injectors/memory/types.hpp"

#include <bpf/btf.h>
#include <fmt/core.h>

#include <bpf/libbpf.h>
#include "common/error.hpp"
#include "common/text.hpp"

#include <algorithm>
#include <array>

namespace rotlab {
namespace {

const btf_type* record_of(Type type) { return btf__type_by_id(type.source, type.id); }

Type plain_type(const btf* source, std::uint32_t id) {
  for (const btf_type* record = btf__type_by_id(source, id); btf_is_mod(record) || btf_is_typedef(record);
       record = btf__type_by_id(source, id)) {
    id = record->type;
  }
  return {source, id};
}

bool declares_big_endian(const btf* source, std::uint32_t id) {
  for (const btf_type* record = btf__type_by_id(source, id);; record = btf__type_by_id(source, id)) {
    if (std::string_view(btf__name_by_offset(source, record->name_off)).starts_with("__be")) return true;
    if (!btf_is_mod(record) && !btf_is_typedef(record) && !btf_is_array(record)) return false;
    id = btf_is_array(record) ? btf_array(record)->type : record->type;
  }
}

struct Member {
  std::string_view name;
  Field field;
};

// The named members, or those of one name, with those of unnamed structures and unions in their place.
void add_members(const Field& outer, std::optional<std::string_view> wanted, std::vector<Member>& members) {
  const btf_type* record = record_of(outer.type);
  if (!btf_is_composite(record)) return;
  for (unsigned index = 0; index < btf_vlen(record); ++index) {
    const btf_member& member = btf_members(record)[index];
    const std::string_view name = btf__name_by_offset(outer.type.source, member.name_off);
    if (!name.empty() && wanted && name != *wanted) continue;
    const Type type = plain_type(outer.type.source, member.type);
    const std::uint64_t width = btf_member_bitfield_size(record, index);
    const Field field{type, outer.offset_bits + btf_member_bit_offset(record, index),
                      width != 0 ? width : 8 * type.size_bytes(),
                      declares_big_endian(outer.type.source, member.type)};
    if (name.empty()) {
      add_members(field, wanted, members);
    } else {
      members.push_back({name, field});
    }
  }
}

std::vector<Member> members_of(const Field& outer, std::optional<std::string_view> wanted = std::nullopt) {
  std::vector<Member> members;
  add_members(outer, wanted, members);
  return members;
}

std::optional<Field> member_named(const Field& outer, std::string_view name) {
  const std::vector<Member> found = members_of(outer, name);
  return found.empty() ? std::nullopt : std::optional(found.front().field);
}

std::optional<Field> element_at(const Field& array, std::optional<std::uint64_t> index) {
  const btf_type* record = record_of(array.type);
  if (!index || !btf_is_array(record) || *index >= btf_array(record)->nelems) return std::nullopt;
  const Type type = plain_type(array.type.source, btf_array(record)->type);
  return Field{type, array.offset_bits + *index * 8 * type.size_bytes(), 8 * type.size_bytes(),
               array.is_big_endian};
}

void add_leaves(const std::string& path, const Field& field,
                std::vector<std::pair<std::string, Field>>& leaves) {
  const auto first = element_at(field, 0);
  if (first && btf_is_composite(record_of(first->type))) {
    for (std::uint64_t index = 0; const auto element = element_at(field, index); ++index) {
      add_leaves(fmt::format("{}[{}]", path, index), *element, leaves);
    }
  } else if (btf_is_composite(record_of(field.type))) {
    for (const Member& member : members_of(field)) {
      add_leaves(fmt::format("{}{}{}", path, path.empty() ? "" : ".", member.name), member.field, leaves);
    }
  } else if (field.bits > 0) {
    leaves.emplace_back(path, field);
  }
}

std::optional<Field> field_as_named(Type type, std::string_view path) {
  std::optional<Field> field = Field{type, 0, 8 * type.size_bytes()};
  for (bool first = true; field && (first || !path.empty()); first = false) {
    if (path.starts_with('[')) {
      const std::size_t close = path.find(']');
      if (close == std::string_view::npos) return std::nullopt;
      field = element_at(*field, parse_number(path.substr(1, close - 1)));
      path.remove_prefix(close + 1);
      continue;
    }
    if (!first && !path.starts_with('.')) return std::nullopt;
    if (!first) path.remove_prefix(1);
    const std::string_view name = path.substr(0, path.find_first_of(".["));
    field = member_named(*field, name);
    path.remove_prefix(name.size());
  }
  return field;
}

// Members that Linux has renamed. Sites and rotlab's own code use the first name, on any kernel.
struct RenamedMember {
  std::string_view structure;
  std::string_view path;
  std::string_view later_path;
};
constexpr std::array<RenamedMember, 14> kRenamedMembers{{
    // In 6.6 and 6.7, and again in 6.11 ("fs: switch timespec64 fields in inode to discrete integers").
    {"inode", "i_atime.tv_sec", "__i_atime.tv_sec"},
    {"inode", "i_atime.tv_sec", "i_atime_sec"},
    {"inode", "i_atime.tv_nsec", "__i_atime.tv_nsec"},
    {"inode", "i_atime.tv_nsec", "i_atime_nsec"},
    {"inode", "i_mtime.tv_sec", "__i_mtime.tv_sec"},
    {"inode", "i_mtime.tv_sec", "i_mtime_sec"},
    {"inode", "i_mtime.tv_nsec", "__i_mtime.tv_nsec"},
    {"inode", "i_mtime.tv_nsec", "i_mtime_nsec"},
    {"inode", "i_ctime.tv_sec", "__i_ctime.tv_sec"},
    {"inode", "i_ctime.tv_sec", "i_ctime_sec"},
    {"inode", "i_ctime.tv_nsec", "__i_ctime.tv_nsec"},
    {"inode", "i_ctime.tv_nsec", "i_ctime_nsec"},
    {"page", "index", "__folio_index"},  // In 6.16.
    {"page", "compound_head", "compound_info"},
}};

std::shared_ptr<btf> load_btf(const Path& file, btf* base) {
  btf* loaded = btf__parse_split(file.c_str(), base);
  if (loaded == nullptr) throw_errno("cannot read the BTF types of " + file.string());
  return {loaded, btf__free};
}

FunctionType function_type(const btf* source, const btf_type* prototype, const std::string& module) {
  using enum FunctionType::Result;
  const Type result = plain_type(source, prototype->type);
  FunctionType type{.module = module, .result = result.id == 0 ? nothing : other_number};
  if (btf_is_int(record_of(result)) && (btf_int_encoding(record_of(result)) & BTF_INT_SIGNED) != 0)
    type.result = integer;
  if (btf_is_ptr(record_of(result))) type.result = pointer;
  if (result.name() == "_Bool") type.result = truth;
  for (unsigned index = 0; index < btf_vlen(prototype); ++index) {
    if (Type{source, btf_params(prototype)[index].type}.name() == "gfp_t") type.allocation_flags = index;
  }
  return type;
}

// Before Linux 5.11, only the kernel itself had one.
bool has_section_of_types(const Path& module) {
  using namespace std::string_view_literals;
  return read_file(module).find("\0.BTF\0"sv) != std::string::npos;
}

}  // namespace

std::string Type::name() const { return btf__name_by_offset(source, record_of(*this)->name_off); }

std::uint64_t Type::size_bytes() const { return std::max<std::int64_t>(btf__resolve_size(source, id), 0); }

std::uint64_t Field::unit_bits() const {
  const auto element = element_at(*this, 0);
  return element ? element->unit_bits() : bits;
}

std::optional<Field> find_field(Type type, std::string_view path) {
  if (auto field = field_as_named(type, path)) return field;
  for (const RenamedMember& renamed : kRenamedMembers) {
    if (renamed.path != path || renamed.structure != type.name()) continue;
    if (auto field = field_as_named(type, renamed.later_path)) return field;
  }
  return std::nullopt;
}

std::vector<std::pair<std::string, Field>> leaf_fields(Type type) {
  std::vector<std::pair<std::string, Field>> leaves;
  add_leaves("", {type}, leaves);
  return leaves;
}

bool has_types(const Path& elf) {
  libbpf_set_print(nullptr);
  return std::unique_ptr<btf, void (*)(btf*)>(btf__parse(elf.c_str(), nullptr), btf__free) != nullptr;
}

KernelTypes::KernelTypes(const Path& kernel, const std::vector<Path>& modules) {
  sources_.push_back(load_btf(kernel, nullptr));
  modules_.emplace_back();
  for (const Path& module : modules) {
    if (module.extension() != ".btf" && !has_section_of_types(module)) {
      untyped_ = module.stem();
      continue;
    }
    sources_.push_back(load_btf(module, module.extension() == ".btf" ? nullptr : sources_.front().get()));
    std::ranges::replace(modules_.emplace_back(module.stem()), '-', '_');
  }
  // Where two types share a name, the module under test has the one that is meant.
  for (auto source = sources_.rbegin(); source != sources_.rend(); ++source) {
    const btf* types = source->get();
    const btf* base = btf__base_btf(types);
    for (std::uint32_t id = base != nullptr ? btf__type_cnt(base) : 1; id < btf__type_cnt(types); ++id) {
      const btf_type* record = btf__type_by_id(types, id);
      if (btf_is_struct(record))
        structures_.emplace(btf__name_by_offset(types, record->name_off), Type{types, id});
      for (unsigned index = 0; btf_is_enum(record) && index < btf_vlen(record); ++index) {
        const auto& value = btf_enum(record)[index];
        enumerators_.emplace(btf__name_by_offset(types, value.name_off),
                             static_cast<std::uint32_t>(value.val));
      }
    }
  }
}

Type KernelTypes::structure(const std::string& name) const {
  const auto found = structures_.find(name);
  if (found != structures_.end()) return found->second;
  if (untyped_.empty()) throw HarnessError("the guest's kernel has no struct " + name);
  throw NotApplicable(fmt::format(
      "the guest's kernel does not describe struct {}: its module {} has no BTF, which needs Linux 5.11 and "
      "CONFIG_DEBUG_INFO_BTF_MODULES",
      name, untyped_));
}

std::uint64_t KernelTypes::enumerator(const std::string& name) const {
  const auto found = enumerators_.find(name);
  if (found == enumerators_.end()) throw HarnessError("the guest's kernel has no constant " + name);
  return found->second;
}

Type KernelTypes::pointee(Type pointer) const {
  if (!btf_is_ptr(record_of(pointer))) throw HarnessError("cannot follow a member that is no pointer");
  const Type type = plain_type(pointer.source, record_of(pointer)->type);
  return btf_is_fwd(record_of(type)) ? structure(type.name()) : type;
}

Functions KernelTypes::functions() const {
  Functions found;
  for (std::size_t source = 0; source < sources_.size(); ++source) {
    const btf* types = sources_[source].get();
    const btf* base = btf__base_btf(types);
    for (std::uint32_t id = base != nullptr ? btf__type_cnt(base) : 1; id < btf__type_cnt(types); ++id) {
      const btf_type* record = btf__type_by_id(types, id);
      if (!btf_is_func(record)) continue;
      const FunctionType type = function_type(types, btf__type_by_id(types, record->type), modules_[source]);
      found.insert_or_assign(Type{types, id}.name(), type);
    }
  }
  return found;
}

}  // namespace rotlab
