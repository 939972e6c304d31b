#include "injectors/disk/crash_states.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

namespace rotlab {
namespace {

constexpr std::size_t kMostPiecesEnumerated = 12;
constexpr std::size_t kMostStatesCounted = 5000;
constexpr int kMostRepeatedDraws = 200;
// A cut with more open pieces has more states than any campaign has trials.
constexpr std::size_t kMostPiecesExhausted = 20;

// The states that show the common mistakes: a record that is trusted though a part of it is missing, work
// that is there but was never acknowledged, and a write that depends on an earlier one.
enum class Pattern { first_halves, everything, second_halves, last_write };
constexpr std::array kPatterns{Pattern::first_halves, Pattern::everything, Pattern::second_halves,
                               Pattern::last_write};

// A write that has one open piece cannot tear, and lands beside those that do.
void land_in_pattern(const CrashModel& model, const std::vector<std::size_t>& open, Pattern pattern,
                     CrashModel::Landed& landed) {
  for (std::size_t first = 0, end = 0; first < open.size(); first = end) {
    while (end < open.size() && model.pieces()[open[end]].record == model.pieces()[open[first]].record) ++end;
    const bool is_whole = pattern == Pattern::everything || end - first == 1;
    for (std::size_t place = first; place < end; ++place) {
      const bool is_early = place < first + (end - first) / 2;
      landed[open[place]] = pattern == Pattern::last_write
                                ? end == open.size()
                                : is_whole || is_early == (pattern == Pattern::first_halves);
    }
  }
}

}  // namespace

// std::shuffle differs between libraries.
template <typename List>
void CrashStates::shuffle(List& list) {
  for (std::size_t left = list.size(); left > 1; --left) std::swap(list[left - 1], list[random_.below(left)]);
}

CrashStates::CrashStates(CrashModel model, const std::vector<std::size_t>& acknowledgements,
                         std::uint64_t seed)
    : model_(std::move(model)), random_(seed), acknowledgements_(acknowledgements) {
  const std::vector<std::size_t>& cuts = model_.cuts();
  for (const std::size_t cut : acknowledgements) {
    const std::size_t moment = std::ranges::lower_bound(cuts, cut) - cuts.begin();
    const std::size_t number = states_.size() + 1;
    states_.push_back({cut, model_.safe_pieces(cut), moment, number, number});
    is_new(model_.contents(states_.back().landed));
  }
  if (acknowledgements.empty()) add({.landed = model_.safe_pieces(cuts.back()), .moment = cuts.size() - 1});

  std::map<std::ptrdiff_t, Stretch> stretches;
  std::vector<double> exponents;
  for (std::size_t number = 0; number < cuts.size(); ++number) {
    Stretch& stretch =
        stretches[std::ranges::upper_bound(acknowledgements, cuts[number]) - acknowledgements.begin()];
    stretch.push_back({.number = number, .open_pieces = model_.open_pieces(cuts[number])});
    exponents.push_back(static_cast<double>(stretch.back().open_pieces.size()));
  }
  for (auto& entry : stretches) {
    shuffle(entry.second);
    std::stable_partition(entry.second.begin(), entry.second.end(),
                          [&](const Moment& moment) { return can_tear(moment); });
    stretches_.push_back(std::move(entry.second));
  }
  shuffle(stretches_);

  // A cut with n open pieces has at most 2^n states. The sum is scaled, as it can be beyond any float.
  const double largest = std::ranges::max(exponents);
  double scaled = 0;
  for (const double exponent : exponents) scaled += std::exp2(exponent - largest);
  log10_of_bound_ = largest * std::log10(2) + std::log10(scaled);
  count_ = count_up_to(kMostStatesCounted);
}

std::optional<std::size_t> CrashStates::count_up_to(std::size_t most) {
  if (log10_of_bound_ > std::log10(most)) return std::nullopt;
  const std::lock_guard lock(mutex_);
  while (add_next()) {
  }
  return states_.size();
}

bool CrashStates::is_new(const CrashModel::Contents& contents) {
  const std::string_view bytes(reinterpret_cast<const char*>(contents.data()),
                               contents.size() * sizeof contents[0]);
  return seen_.insert(std::hash<std::string_view>()(bytes)).second;
}

bool CrashStates::add(CrashState state) {
  const CrashModel::Contents contents = model_.contents(state.landed);
  if (!is_new(contents)) return false;
  state.cut = model_.latest_cut(contents);
  std::size_t earliest = 0;
  for (std::size_t piece = 0; piece < state.landed.size(); ++piece) {
    if (state.landed[piece]) earliest = model_.pieces()[piece].record + 1;
  }
  const auto later = std::ranges::upper_bound(acknowledgements_, state.cut);
  if (later != acknowledgements_.begin() && later[-1] >= earliest &&
      model_.latest_cut(contents, later[-1]) == later[-1])
    state.held_to = later - acknowledgements_.begin();
  states_.push_back(std::move(state));
  return true;
}

// Each state has its own share of landed writes, so that nearly none and nearly all both occur. Most writes
// land whole or not at all.
void CrashStates::land_at_random(const Moment& moment, CrashModel::Landed& landed) {
  constexpr double kTornShare = 0.2;
  const double landed_share = random_.unit();
  std::optional<std::size_t> record;
  double chance = 0;
  for (const std::size_t piece : moment.open_pieces) {
    if (record != model_.pieces()[piece].record) {
      record = model_.pieces()[piece].record;
      chance = random_.unit() <= landed_share ? 1 : 0;
      if (random_.unit() <= kTornShare) chance = random_.unit();
    }
    landed[piece] = random_.unit() <= chance;
  }
}

bool CrashStates::can_tear(const Moment& moment) const {
  const auto record_of = [&](std::size_t piece) { return model_.pieces()[piece].record; };
  return std::ranges::adjacent_find(moment.open_pieces, {}, record_of) != moment.open_pieces.end();
}

bool CrashStates::add_subset(const Moment& moment, std::uint64_t mask, CrashState& state) {
  for (std::size_t bit = 0; bit < moment.open_pieces.size(); ++bit)
    state.landed[moment.open_pieces[bit]] = (mask >> bit & 1) != 0;
  return add(state);
}

bool CrashStates::add_from(Moment& moment) {
  CrashState state{.landed = model_.safe_pieces(model_.cuts()[moment.number]), .moment = moment.number};
  while (moment.patterns_tried < kPatterns.size()) {
    land_in_pattern(model_, moment.open_pieces, kPatterns.at(moment.patterns_tried++), state.landed);
    if (add(state)) return true;
  }
  if (const std::size_t open = moment.open_pieces.size(); open > kMostPiecesEnumerated) {
    for (int draw = 0; draw < kMostRepeatedDraws && moment.subsets_tried == 0; ++draw) {
      land_at_random(moment, state.landed);
      if (add(state)) return true;
    }
    while (open <= kMostPiecesExhausted && moment.subsets_tried < std::uint64_t{1} << open) {
      if (add_subset(moment, moment.subsets_tried++, state)) return true;
    }
    return false;
  }
  if (!moment.untried) {
    moment.untried.emplace(std::size_t{1} << moment.open_pieces.size());
    std::iota(moment.untried->begin(), moment.untried->end(), 0);
    shuffle(*moment.untried);
  }
  while (!moment.untried->empty()) {
    const std::uint16_t mask = moment.untried->back();
    moment.untried->pop_back();
    if (add_subset(moment, mask, state)) return true;
  }
  return false;
}

bool CrashStates::add_next() {
  while (!stretches_.empty()) {
    Stretch stretch = std::move(stretches_.front());
    stretches_.pop_front();
    const bool added = add_from(stretch.front());
    if (added) stretch.push_back(std::move(stretch.front()));
    stretch.pop_front();
    // A stretch keeps its turn until it has given a state.
    if (!stretch.empty())
      stretches_.insert(added ? stretches_.end() : stretches_.begin(), std::move(stretch));
    if (added) return true;
  }
  return false;
}

const CrashState* CrashStates::at(std::size_t index) {
  const std::lock_guard lock(mutex_);
  while (index >= states_.size() && add_next()) {
  }
  return index < states_.size() ? &states_[index] : nullptr;
}

}  // namespace rotlab
