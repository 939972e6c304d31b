#include "injectors/disk/crash_states.hpp"

#include <algorithm>
#include <map>

#include "common/hash.hpp"

namespace rotlab {
namespace {

constexpr double kMostStatesListed = 5000;
constexpr int kMostRepeatedDraws = 1000;

template <typename Item>
std::uint64_t hash_of(std::span<const Item> items) {
  return hash_number({reinterpret_cast<const char*>(items.data()), items.size_bytes()});
}

}  // namespace

CrashStates::CrashStates(const IoLog& log, const std::function<Bytes(const Extent&)>& original, bool honest,
                         std::uint64_t seed)
    : log_(log), sectors_(log.size()), random_(seed) {
  std::map<std::pair<std::size_t, std::uint64_t>, std::size_t> places;
  for (std::size_t index = 0; index < log.size(); ++index) {
    const IoRecord& record = log[index];
    for (std::size_t at = 0; at + kDiskSectorBytes <= record.data.size(); at += kDiskSectorBytes) {
      const Extent sector{record.extent.disk, record.extent.offset_bytes + at, kDiskSectorBytes};
      const ByteView content = ByteView(record.data).subspan(at, kDiskSectorBytes);
      sectors_[index].push_back(
          {places.emplace(std::pair(sector.disk, sector.offset_bytes), places.size()).first->second,
           std::ranges::equal(content, original(sector)) ? 0 : hash_of(content)});
    }
  }
  places_ = places.size();
  find_safe_points(honest);

  double count = 0;
  for (const std::size_t cut : cuts_) {
    double here = 1;
    for (std::size_t index = 0; index < cut; ++index)
      here *= safe_from_[index] > cut ? static_cast<double>(sectors_[index].size() + 1) : 1;
    count += here;
  }
  exhaustive_ = count <= kMostStatesListed;
  if (!exhaustive_) return;
  for (auto cut = cuts_.rbegin(); cut != cuts_.rend(); ++cut) {
    CrashState state = only_safe_writes(*cut);
    add_all(state, 0);
  }
  for (std::size_t left = states_.size(); left > 1; --left)
    std::swap(states_[left - 1], states_[random_.below(left)]);
}

// A cut at any other moment leaves a state that one just before the next flush could leave as well.
void CrashStates::find_safe_points(bool honest) {
  safe_from_.assign(log_.size(), SIZE_MAX);
  cuts_ = {log_.size()};
  std::map<std::size_t, std::size_t> next_flush;
  for (std::size_t index = log_.size(); index-- > 0;) {
    const IoRecord& record = log_[index];
    if (record.kind == IoRecord::Kind::flush) next_flush[record.extent.disk] = index;
    if (record.kind == IoRecord::Kind::flush || record.forced) cuts_.push_back(index);
    if (honest && next_flush.contains(record.extent.disk))
      safe_from_[index] = next_flush[record.extent.disk] + 1;
    if (honest && record.forced) safe_from_[index] = index + 1;
  }
  std::ranges::reverse(cuts_);
}

CrashState CrashStates::only_safe_writes(std::size_t cut) const {
  CrashState state{cut, std::vector<std::size_t>(cut)};
  for (std::size_t index = 0; index < cut; ++index)
    state.kept_sectors[index] = safe_from_[index] <= cut ? sectors_[index].size() : 0;
  return state;
}

void CrashStates::add(CrashState state) {
  state.kept_sectors.resize(log_.size());
  state.cut = log_.size();
  std::vector<std::uint64_t> contents(places_);
  for (std::size_t index = 0; index < log_.size(); ++index) {
    for (const Sector& sector : std::span(sectors_[index]).first(state.kept_sectors[index]))
      contents[sector.place] = sector.content;
    if (state.kept_sectors[index] < sectors_[index].size())
      state.cut = std::min(state.cut, safe_from_[index] - 1);
  }
  state.kept_sectors.resize(state.cut);
  if (seen_.insert(hash_of<std::uint64_t>(contents)).second) states_.push_back(std::move(state));
}

void CrashStates::add_all(CrashState& state, std::size_t record) {
  while (record < state.cut && (safe_from_[record] <= state.cut || sectors_[record].empty())) ++record;
  if (record == state.cut) return add(state);
  for (std::size_t kept = sectors_[record].size() + 1; kept-- > 0;) {
    state.kept_sectors[record] = kept;
    add_all(state, record + 1);
  }
}

// Each state has its own share of kept writes, so that nearly none and nearly all both occur.
void CrashStates::add_random() {
  constexpr double kTornShare = 0.1;
  CrashState state = only_safe_writes(cuts_[random_.below(cuts_.size())]);
  const double kept_share = random_.unit();
  for (std::size_t index = 0; index < state.cut; ++index) {
    const std::size_t sectors = sectors_[index].size();
    if (sectors == 0 || safe_from_[index] <= state.cut || random_.unit() > kept_share) continue;
    state.kept_sectors[index] = random_.unit() <= kTornShare ? 1 + random_.below(sectors) : sectors;
  }
  add(std::move(state));
}

const CrashState* CrashStates::at(std::size_t index) {
  const std::lock_guard lock(mutex_);
  for (int repeated = 0; !exhaustive_ && index >= states_.size();) {
    const std::size_t known = states_.size();
    add_random();
    repeated = states_.size() == known ? repeated + 1 : 0;
    exhaustive_ = repeated == kMostRepeatedDraws;
  }
  return index < states_.size() ? &states_[index] : nullptr;
}

}  // namespace rotlab
