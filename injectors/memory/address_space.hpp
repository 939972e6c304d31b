// A guest's memory, seen from outside through its own x86-64 page tables.
//
// The guest may be corrupt, so every address is checked and every walk is bounded. Failures are
// HarnessErrors.
#pragma once

#include <functional>
#include <optional>
#include <set>

#include "common/files.hpp"

namespace rotlab {

// RAM is one range from zero, so a physical address is also an offset in the RAM file.
enum class Physical : std::uint64_t {};
enum class Virtual : std::uint64_t {};

constexpr std::uint64_t raw(Physical address) { return static_cast<std::uint64_t>(address); }
constexpr std::uint64_t raw(Virtual address) { return static_cast<std::uint64_t>(address); }
constexpr Virtual operator+(Virtual address, std::uint64_t bytes) { return Virtual{raw(address) + bytes}; }
constexpr Virtual operator-(Virtual address, std::uint64_t bytes) { return Virtual{raw(address) - bytes}; }

class AddressSpace {
 public:
  struct Mapped {
    Physical start;
    std::uint64_t length_bytes;
    bool executable;
    Virtual address;
  };

  // `root` is the top of four levels of tables.
  AddressSpace(ByteSpan ram, Physical root) : ram_(ram), root_(root) {}

  ByteSpan ram() const { return ram_; }
  std::optional<Physical> try_translate(Virtual address) const;
  Physical translate(Virtual address) const;
  Bytes read(Virtual address, std::size_t length_bytes) const;
  std::uint64_t read_word(Virtual address) const;
  // Visits all that is mapped through the root's entries from `first` up to `end`, of 512.
  void for_each_mapping(unsigned first, unsigned end, const std::function<void(const Mapped&)>& visit) const;
  // The tables through which that is mapped, without the root.
  std::set<Physical> tables(unsigned first, unsigned end) const;

 private:
  std::uint64_t entry(std::uint64_t table, std::uint64_t index) const;

  ByteSpan ram_;
  Physical root_;
};

}  // namespace rotlab
