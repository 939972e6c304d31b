#include "harness/agent/pattern.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "common/random.hpp"

namespace rotlab {
namespace {

constexpr std::uint64_t kPatternSeed = 0x726f746c61622131;
constexpr std::size_t kMostRuns = 256;
constexpr std::size_t kMostSampledRuns = 8;

// Multiplying by an odd number and folding the halves can both be undone. Two rounds make each byte of the
// word depend on the whole tag, so that even a write of a sector's first byte differs from the one before.
constexpr std::uint64_t kDisguise = 0x9e3779b97f4a7c15;
constexpr std::uint64_t kUndisguise = 0xf1de83e19937733d;
static_assert(kDisguise * kUndisguise == 1);

std::uint64_t folded(std::uint64_t word) { return word ^ word >> 32; }

// A tag does not fit in one word. So the first word has the low byte of the version, and the second word is
// a random one that follows from the first, with the rest of the version XORed in. That rest also changes the
// first word and seeds all the other bytes, so that no damage to the second word gives another intact sector.
constexpr int kLowVersionBits = 8;

std::uint32_t high_version(SectorTag tag) { return tag.version >> kLowVersionBits; }

std::uint64_t tag_word(SectorTag tag) {
  const std::uint64_t packed = std::uint64_t{tag.file} << 40 | std::uint64_t{tag.version & 0xff} << 32 |
                               (tag.sector ^ high_version(tag));
  return folded(folded((packed ^ kPatternSeed) * kDisguise) * kDisguise);
}

// Tags differ by multiples of the generator's own increment, so the stream must start from a hash of one.
Random stream_of(std::uint64_t word) { return Random(Random(word).next()); }

std::uint64_t word_at(const std::uint8_t* bytes) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

bool is_text(SectorTag tag) { return (tag.file & kTextFile) != 0; }

std::uint64_t as_letters(std::uint64_t word) { return (word & 0x0f0f0f0f0f0f0f0f) + 0x6161616161616161; }

// What the second word is while the version is below 256.
std::uint64_t plain_second_word(std::uint64_t first_word, bool is_text) {
  const std::uint64_t word = stream_of(first_word).next();
  return is_text ? as_letters(word) : word;
}

void fill_sector(std::uint8_t* sector, SectorTag tag) {
  constexpr std::size_t kLineBytes = 72;
  const auto put = [&](std::size_t at, std::uint64_t word) { std::memcpy(&sector[at], &word, sizeof word); };
  const std::uint64_t word = tag_word(tag);
  Random stream = stream_of(word ^ high_version(tag));
  if (is_text(tag)) {
    for (std::size_t at = sizeof word; at < sizeof word + kLineBytes; at += sizeof word) {
      const std::uint64_t letters = as_letters(stream.next());
      for (std::size_t again = at; again < kSectorBytes; again += kLineBytes) put(again, letters);
    }
  } else {
    for (std::size_t at = sizeof word; at < kSectorBytes; at += sizeof word) put(at, stream.next());
  }
  put(0, word);
  put(sizeof word, plain_second_word(word, is_text(tag)) ^ high_version(tag));
}

SectorRun classify(std::span<const std::uint8_t> sector) {
  if (const auto tag = recognise_sector(sector)) {
    return {SectorRun::Kind::pattern, 1, tag->file, tag->sector, tag->version};
  }
  const bool zeros = std::ranges::all_of(sector, [](std::uint8_t byte) { return byte == 0; });
  return {zeros ? SectorRun::Kind::zeros : SectorRun::Kind::foreign, 1};
}

bool continues(const SectorRun& run, const SectorRun& next) {
  if (run.kind != next.kind) return false;
  return run.kind != SectorRun::Kind::pattern || (run.file == next.file && run.version == next.version &&
                                                  run.first_sector + run.sectors == next.first_sector);
}

}  // namespace

void fill_pattern(std::span<std::uint8_t> sectors, SectorTag first) {
  for (std::size_t start = 0; start + kSectorBytes <= sectors.size(); start += kSectorBytes, ++first.sector)
    fill_sector(&sectors[start], first);
}

void fill_bytes(std::span<std::uint8_t> bytes, Stamp stamp, std::uint64_t offset_bytes) {
  while (!bytes.empty()) {
    const SectorTag tag{stamp.file, static_cast<std::uint32_t>(offset_bytes / kSectorBytes), stamp.version};
    const std::size_t within = offset_bytes % kSectorBytes;
    std::size_t count = bytes.size() / kSectorBytes * kSectorBytes;
    if (within == 0 && count > 0) {
      fill_pattern(bytes, tag);
    } else {
      std::array<std::uint8_t, kSectorBytes> sector{};
      fill_pattern(sector, tag);
      count = std::min(bytes.size(), kSectorBytes - within);
      std::memcpy(bytes.data(), &sector.at(within), count);
    }
    bytes = bytes.subspan(count);
    offset_bytes += count;
  }
}

SectorTag claimed_tag(std::span<const std::uint8_t> sector) {
  const std::uint64_t word = word_at(sector.data());
  const std::uint64_t packed = (folded(folded(word) * kUndisguise) * kUndisguise) ^ kPatternSeed;
  SectorTag tag{.file = static_cast<std::uint32_t>(packed >> 40)};
  const std::uint64_t high = word_at(&sector[sizeof word]) ^ plain_second_word(word, is_text(tag));
  tag.version = static_cast<std::uint32_t>(high << kLowVersionBits | (packed >> 32 & 0xff));
  tag.sector = static_cast<std::uint32_t>(packed) ^ high_version(tag);
  return tag;
}

std::optional<SectorTag> recognise_sector(std::span<const std::uint8_t> sector) {
  if (sector.size() != kSectorBytes) return std::nullopt;
  const SectorTag tag = claimed_tag(sector);
  if (is_text(tag)) {
    std::array<std::uint8_t, kSectorBytes> intact{};
    fill_sector(intact.data(), tag);
    return std::ranges::equal(intact, sector) ? std::optional(tag) : std::nullopt;
  }
  const std::uint64_t word = word_at(sector.data());
  Random stream = stream_of(word ^ high_version(tag));
  stream.next();
  std::uint64_t difference =
      word_at(&sector[sizeof word]) ^ plain_second_word(word, false) ^ high_version(tag);
  // Unrolled, because an emulator pays most for branches.
#pragma GCC unroll 62
  for (std::size_t at = 2 * sizeof word; at < kSectorBytes; at += sizeof word) {
    difference |= word_at(&sector[at]) ^ stream.next();
  }
  return difference == 0 ? std::optional(tag) : std::nullopt;
}

void describe_content(std::span<const std::uint8_t> bytes, std::vector<SectorRun>& runs,
                      std::size_t detailed_runs) {
  for (std::size_t start = 0; start < bytes.size(); start += kSectorBytes) {
    const auto sector = bytes.subspan(start, std::min(kSectorBytes, bytes.size() - start));
    SectorRun next =
        runs.size() < kMostRuns + detailed_runs ? classify(sector) : SectorRun{SectorRun::Kind::foreign, 1};
    const bool stands_alone = next.kind == SectorRun::Kind::foreign && runs.size() < detailed_runs;
    if (!runs.empty() && !stands_alone && continues(runs.back(), next)) {
      ++runs.back().sectors;
      continue;
    }
    if (next.kind == SectorRun::Kind::foreign && runs.size() < kMostSampledRuns + detailed_runs) {
      next.sample.assign(sector.begin(), sector.end());
    }
    runs.push_back(std::move(next));
  }
}

}  // namespace rotlab
