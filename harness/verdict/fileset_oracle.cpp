#include "harness/verdict/fileset_oracle.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "harness/verdict/content_oracle.hpp"

namespace rotlab {
namespace {

// A sector with fewer wrong bytes is the right one, damaged. An unrelated one has about 510.
constexpr std::size_t kNearlyRightBytes = 256;
// Where damage has hit a sector's tag, this many versions on either side of the last known one are tried.
constexpr std::uint32_t kNearbyVersions = 256;

std::vector<Mismatch> compare_with_version(const Sighting& sighting, std::uint32_t file,
                                           std::uint32_t version) {
  const auto everywhere = [=](std::uint64_t /*offset*/) {
    return ExpectedBytes{.allowed = {Stamp{file, version}}, .end = UINT64_MAX};
  };
  std::vector<Mismatch> mismatches;
  for (WrongBytes& wrong : compare_bytes(sighting, everywhere))
    mismatches.push_back(std::move(wrong.mismatch));
  return mismatches;
}

// How many bytes of a whole sector are from neither of two versions.
std::size_t bytes_from_neither(std::span<const std::uint8_t> sector, SectorTag tag,
                               std::uint32_t other_version) {
  std::array<std::uint8_t, kSectorBytes> one{};
  std::array<std::uint8_t, kSectorBytes> other{};
  fill_pattern(one, tag);
  fill_pattern(other, {tag.file, tag.sector, other_version});
  std::size_t count = 0;
  for (std::size_t at = 0; at < kSectorBytes; ++at)
    count += sector[at] != one[at] && sector[at] != other[at] ? 1 : 0;
  return count;
}

// The write of which a sector that is not intact has most bytes.
struct Likeness {
  std::uint32_t version = 0;
  // The older of two successive versions, if all its bytes are from those. That is no damage: the disk may
  // have taken the page while a writer was changing it.
  std::optional<std::uint32_t> mixed_from;
};

std::optional<Likeness> likeness_of(std::span<const std::uint8_t> sector, std::uint32_t file,
                                    std::uint32_t index, std::uint32_t last_known) {
  if (sector.size() != kSectorBytes) return std::nullopt;
  const std::uint32_t claimed = claimed_tag(sector).version;
  std::vector<std::uint32_t> candidates{claimed, claimed - 1, claimed + 1};
  for (std::uint32_t step = 0; step <= 2 * kNearbyVersions; ++step)
    candidates.push_back(last_known - kNearbyVersions + step);
  for (const std::uint32_t version : candidates) {
    const SectorTag tag{file, index, version};
    if (bytes_from_neither(sector, tag, version) > kNearlyRightBytes) continue;
    if (bytes_from_neither(sector, tag, version - 1) == 0) return Likeness{version, version - 1};
    if (bytes_from_neither(sector, tag, version + 1) == 0) return Likeness{version, version};
    return Likeness{version};
  }
  return std::nullopt;
}

// Compares one run with the allowed version that it is most like.
std::vector<Mismatch> compare_run(const FilesetFinding& finding, SectorRun run, std::uint64_t offset_bytes) {
  const VersionRange& allowed = finding.versions;
  const auto index = static_cast<std::uint32_t>(offset_bytes / kSectorBytes);
  const std::optional<Likeness> likeness = likeness_of(run.sample, finding.file, index, allowed.oldest);
  const std::optional<std::uint32_t> mixed_from = likeness ? likeness->mixed_from : std::nullopt;
  std::uint32_t version = likeness ? likeness->version : run.version;
  if (finding.is_promised) {
    if (mixed_from && run.sectors == 1 && allowed.contains(*mixed_from) && allowed.contains(*mixed_from + 1))
      return {};
    version = std::max(allowed.oldest, std::min(version, allowed.newest));
  } else {
    if (!likeness || mixed_from) return {};
    run.sectors = 1;
  }
  const Sighting& whole = finding.sighting;
  const std::uint64_t left_bytes =
      whole.read_bytes - std::min(whole.read_bytes, offset_bytes - whole.offset_bytes);
  return compare_with_version(
      {.path = whole.path, .offset_bytes = offset_bytes, .read_bytes = left_bytes, .runs = {std::move(run)}},
      finding.file, version);
}

}  // namespace

std::vector<Mismatch> compare_finding(const FilesetFinding& finding) {
  constexpr std::size_t kMostMismatches = 8;
  const Sighting& sighting = finding.sighting;
  std::vector<Mismatch> mismatches;
  bool has_stale = false;
  std::uint64_t offset_bytes = sighting.offset_bytes;
  for (const SectorRun& run : sighting.runs) {
    // One stale run is enough, and leaves room for the wrong data that may follow.
    for (Mismatch& mismatch : compare_run(finding, run, offset_bytes)) {
      if (!mismatch.loss || !std::exchange(has_stale, true)) mismatches.push_back(std::move(mismatch));
    }
    if (mismatches.size() >= kMostMismatches) break;
    offset_bytes += run.sectors * kSectorBytes;
  }
  if (!finding.is_promised) return mismatches;
  const std::uint64_t length_bytes = sighting.has_attributes ? sighting.size_bytes : sighting.read_bytes;
  if (sighting.error == 0 && length_bytes != finding.expected_bytes) {
    const std::string from =
        sighting.offset_bytes > 0 ? fmt::format(" from offset {}", sighting.offset_bytes) : "";
    mismatches.push_back({sighting.path, fmt::format("the length{} is wrong", from),
                          std::to_string(finding.expected_bytes), std::to_string(length_bytes)});
  }
  return mismatches;
}

}  // namespace rotlab
