// The content of every file under test. Each 512-byte sector starts with a disguised tag that gives its file,
// position and version, and goes on with random bytes drawn from that tag. So content does not compress, any
// returned byte can be checked, and a sector in the wrong place says where it came from.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace rotlab {

inline constexpr std::uint64_t kSectorBytes = 512;

// Where a tag's file has this bit, the rest of the sector is one line of random letters over and over, which
// does compress.
inline constexpr std::uint32_t kTextFile = 1 << 23;

struct SectorTag {
  std::uint32_t file = 0;    // Below 2^24.
  std::uint32_t sector = 0;  // Its index in the file.
  std::uint32_t version = 0;

  bool operator==(const SectorTag&) const = default;
};

// Which write some bytes are from: their tag without a place.
struct Stamp {
  std::uint32_t file = 0;
  std::uint32_t version = 0;

  bool operator==(const Stamp&) const = default;
};

// The bytes that such a write leaves from `offset_bytes` on. They need not be whole sectors.
void fill_bytes(std::span<std::uint8_t> bytes, Stamp stamp, std::uint64_t offset_bytes);

// Fills whole sectors, counting up from `first`.
void fill_pattern(std::span<std::uint8_t> sectors, SectorTag first);

// The tag that a whole sector starts with, whatever follows it. Damage there gives some other tag.
SectorTag claimed_tag(std::span<const std::uint8_t> sector);

// The tag of a sector that is intact in every bit.
std::optional<SectorTag> recognise_sector(std::span<const std::uint8_t> sector);

// Neighbouring sectors that are alike.
struct SectorRun {
  enum class Kind { pattern, zeros, foreign };

  Kind kind = Kind::foreign;
  std::uint64_t sectors = 0;
  std::uint32_t file = 0;  // These three are the first tag of a run of pattern.
  std::uint32_t first_sector = 0;
  std::uint32_t version = 0;
  std::vector<std::uint8_t> sample;  // The first sector of a foreign run, for the first few such runs.
};

// Adds a description of `bytes` to `runs`. A last sector that is not whole is foreign. The list is bounded:
// past some hundreds of runs, all the rest is foreign. The first `detailed_runs` come on top of that bound,
// and among them each foreign sector is a run with a sample, since it may be a right mixture of two writes.
void describe_content(std::span<const std::uint8_t> bytes, std::vector<SectorRun>& runs,
                      std::size_t detailed_runs = 0);

}  // namespace rotlab
