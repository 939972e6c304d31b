#include "injectors/disk/crash_model.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace rotlab {

CrashModel::CrashModel(IoView log, const std::function<Bytes(const Extent&)>& original,
                       const DiskTraits& traits, std::size_t first_cut, std::optional<std::size_t> settled)
    : records_(log.size()),
      safe_from_(first_safe_cuts(log, traits.honours_flushes, settled.value_or(first_cut))) {
  std::map<std::pair<std::size_t, std::uint64_t>, std::size_t> places;
  for (std::size_t index = 0; index < log.size(); ++index) {
    const IoRecord& record = log[index];
    if (index >= first_cut && (record.kind == IoRecord::Kind::flush || record.forced)) cuts_.push_back(index);
    for (std::size_t at = 0; at + kDiskSectorBytes <= record.data.size(); at += kDiskSectorBytes) {
      const Extent extent{record.extent.disk, record.extent.offset_bytes + at, kDiskSectorBytes};
      const ByteView bytes = ByteView(record.data).subspan(at, kDiskSectorBytes);
      if (at == 0 || extent.offset_bytes % traits.sector_bytes == 0) {
        pieces_.push_back({.record = index, .extent = {extent.disk, extent.offset_bytes, 0}, .data = bytes});
        units_.emplace_back();
      }
      Piece& piece = pieces_.back();
      piece.extent.length_bytes += kDiskSectorBytes;
      piece.data = {piece.data.data(), piece.extent.length_bytes};

      const std::size_t place =
          places.emplace(std::pair(extent.disk, extent.offset_bytes), places.size()).first->second;
      const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
      units_.back().push_back(
          {place, std::ranges::equal(bytes, original(extent)) ? 0 : std::hash<std::string_view>()(text)});
    }
  }
  places_ = places.size();
  cuts_.push_back(log.size());
}

std::vector<std::size_t> first_safe_cuts(IoView log, bool honours_flushes, std::size_t settled) {
  std::vector<std::size_t> safe_from(log.size(), SIZE_MAX);
  std::map<std::size_t, std::vector<std::size_t>> unsafe;  // Each disk's writes.
  for (std::size_t index = 0; index < log.size(); ++index) {
    const IoRecord& record = log[index];
    if (index < settled || (record.forced && honours_flushes)) {
      safe_from[index] = index + 1;
    } else if (record.kind == IoRecord::Kind::write) {
      unsafe[record.extent.disk].push_back(index);
    } else if (record.kind == IoRecord::Kind::flush && honours_flushes) {
      std::vector<std::size_t>& writes = unsafe[record.extent.disk];
      const auto late = std::ranges::lower_bound(writes, index - record.overtaken);
      for (auto write = writes.begin(); write != late; ++write) safe_from[*write] = index + 1;
      writes.erase(writes.begin(), late);
    }
  }
  return safe_from;
}

CrashModel::Landed CrashModel::safe_pieces(std::size_t cut) const {
  Landed landed;
  for (const Piece& piece : pieces_) landed.push_back(is_safe(piece, cut));
  return landed;
}

// A piece changes nothing if it has what is safe in its place, and no earlier open piece has other bytes
// there.
std::vector<std::size_t> CrashModel::open_pieces(std::size_t cut) const {
  const Contents safe = contents(safe_pieces(cut));
  std::vector<bool> in_doubt(places_);
  std::vector<std::size_t> open;
  for (std::size_t index = 0; index < pieces_.size() && pieces_[index].record < cut; ++index) {
    if (is_safe(pieces_[index], cut)) continue;
    bool matters = false;
    for (const Unit& unit : units_[index]) {
      if (unit.content != safe[unit.place]) in_doubt[unit.place] = true;
      matters = matters || in_doubt[unit.place];
    }
    if (matters) open.push_back(index);
  }
  return open;
}

CrashModel::Contents CrashModel::contents(const Landed& landed) const {
  Contents held(places_);
  for (std::size_t index = 0; index < pieces_.size(); ++index) {
    if (!landed[index]) continue;
    for (const Unit& unit : units_[index]) held[unit.place] = unit.content;
  }
  return held;
}

// Going back from a cut, a piece can have landed if each of its bytes is either what the disk holds, or is
// covered by a later piece that has. One that cannot have landed must not have been safe yet. Moving the cut
// back for its sake takes later pieces away, so this repeats until the cut stays.
std::size_t CrashModel::latest_cut(const Contents& contents, std::size_t bound) const {
  for (std::size_t cut = std::min(records_, bound);;) {
    std::size_t latest = cut;
    std::vector<bool> covered(places_);
    const auto fits = [&](const Unit& unit) {
      return covered[unit.place] || unit.content == contents[unit.place];
    };
    for (std::size_t index = pieces_.size(); index-- > 0;) {
      if (pieces_[index].record >= cut) continue;
      if (std::ranges::all_of(units_[index], fits)) {
        for (const Unit& unit : units_[index]) covered[unit.place] = true;
      } else {
        latest = std::min(latest, safe_from_[pieces_[index].record] - 1);
      }
    }
    if (std::exchange(cut, latest) == latest) return cut;
  }
}

}  // namespace rotlab
