#include "injectors/memory/address_space.hpp"

#include <fmt/core.h>

#include <cstring>

#include "common/error.hpp"
#include "common/sparse_file.hpp"

namespace rotlab {
namespace {

// Intel's Software Developer's Manual, volume 3, "4-level paging".
constexpr std::uint64_t kPresent = 1;
constexpr std::uint64_t kLargePage = 1 << 7;
constexpr std::uint64_t kNoExecute = std::uint64_t{1} << 63;
constexpr std::uint64_t kFrameMask = 0x000ffffffffff000;
constexpr unsigned kTableEntries = 512;
constexpr std::uint64_t kUpperHalf = 0xffff000000000000;
constexpr int kRootLevel = 3;
constexpr std::size_t kMostTablesWalked = 100'000;

constexpr std::uint64_t span_bytes(int level) { return kPageBytes << (9 * level); }
constexpr bool is_leaf(std::uint64_t entry, int level) {
  return level == 0 || (level < kRootLevel && (entry & kLargePage) != 0);
}
constexpr std::uint64_t frame_of(std::uint64_t entry, int level) {
  return entry & kFrameMask & ~(span_bytes(level) - 1);
}

}  // namespace

// A table outside RAM maps nothing.
std::uint64_t AddressSpace::entry(std::uint64_t table, std::uint64_t index) const {
  std::uint64_t value = 0;
  if (table < ram_.size() && ram_.size() - table >= kPageBytes)
    std::memcpy(&value, &ram_[table + index * 8], 8);
  return value;
}

std::optional<Physical> AddressSpace::try_translate(Virtual address) const {
  const std::uint64_t sign = raw(address) >> 47;
  if (sign != 0 && sign != 0x1ffff) return std::nullopt;
  std::uint64_t table = raw(root_);
  for (int level = kRootLevel;; --level) {
    const std::uint64_t found = entry(table, raw(address) / span_bytes(level) % kTableEntries);
    if ((found & kPresent) == 0) return std::nullopt;
    if (is_leaf(found, level)) {
      const std::uint64_t physical = frame_of(found, level) + raw(address) % span_bytes(level);
      if ((physical | (kPageBytes - 1)) >= ram_.size()) return std::nullopt;
      return Physical{physical};
    }
    table = found & kFrameMask;
  }
}

Physical AddressSpace::translate(Virtual address) const {
  if (const auto physical = try_translate(address)) return *physical;
  throw HarnessError(fmt::format("the guest has no RAM at address {:#x}", raw(address)));
}

Bytes AddressSpace::read(Virtual address, std::size_t length_bytes) const {
  Bytes bytes;
  while (bytes.size() < length_bytes) {
    const std::uint64_t start = raw(translate(address + bytes.size()));
    const auto part =
        ram_.subspan(start, std::min(kPageBytes - start % kPageBytes, length_bytes - bytes.size()));
    bytes.insert(bytes.end(), part.begin(), part.end());
  }
  return bytes;
}

std::uint64_t AddressSpace::read_word(Virtual address) const {
  std::uint64_t word = 0;
  std::memcpy(&word, read(address, sizeof word).data(), sizeof word);
  return word;
}

std::set<Physical> AddressSpace::tables(unsigned first, unsigned end) const {
  std::set<Physical> found;
  std::vector<std::pair<std::uint64_t, int>> pending{{raw(root_), kRootLevel}};
  for (; !pending.empty(); first = 0, end = kTableEntries) {
    const auto [table, level] = pending.back();
    pending.pop_back();
    for (unsigned index = first; index < end; ++index) {
      const std::uint64_t next = entry(table, index);
      if ((next & kPresent) == 0 || is_leaf(next, level) || (next & kFrameMask) >= ram_.size()) continue;
      if (found.insert(Physical{next & kFrameMask}).second && level > 1)
        pending.emplace_back(next & kFrameMask, level - 1);
    }
  }
  return found;
}

void AddressSpace::for_each_mapping(unsigned first, unsigned end,
                                    const std::function<void(const Mapped&)>& visit) const {
  struct Table {
    std::uint64_t address;
    int level;
    bool executable;
    std::uint64_t maps_from;
  };
  std::vector<Table> pending{{raw(root_), kRootLevel, true, 0}};
  for (std::size_t walked = 0; !pending.empty(); ++walked, first = 0, end = kTableEntries) {
    if (walked == kMostTablesWalked) throw HarnessError("the guest's page tables do not end");
    const Table table = pending.back();
    pending.pop_back();
    for (unsigned index = first; index < end; ++index) {
      const std::uint64_t found = entry(table.address, index);
      if ((found & kPresent) == 0) continue;
      const bool executable = table.executable && (found & kNoExecute) == 0;
      std::uint64_t address = table.maps_from + index * span_bytes(table.level);
      if ((address >> 47 & 1) != 0) address |= kUpperHalf;
      if (is_leaf(found, table.level)) {
        visit(
            {Physical{frame_of(found, table.level)}, span_bytes(table.level), executable, Virtual{address}});
      } else {
        pending.push_back({found & kFrameMask, table.level - 1, executable, address});
      }
    }
  }
}

}  // namespace rotlab
