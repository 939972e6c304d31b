#include "harness/risk/yearly.hpp"

#include <algorithm>
#include <cmath>

namespace rotlab {
namespace {

// One evaluation of the model takes each input at the same end of its range.
enum class End { middle, low, high, worst };

double at_end(const Estimate& estimate, End end) {
  return end == End::middle ? estimate.value : end == End::low ? estimate.low : estimate.high;
}

// Of one hazard, as chances; or of a year, as rates.
struct Harms {
  double all_lost = 0;
  double files_lost = 0;
  double losses = 0;  // Of either kind. At a bound, this is not their sum.
  double silent = 0;
  double goes_on = 0;  // As a chance only: the file system is still there, for the next fault to meet.

  void add(double weight, const Harms& chances) {
    all_lost += weight * chances.all_lost;
    files_lost += weight * chances.files_lost;
    losses += weight * chances.losses;
    silent += weight * chances.silent;
    goes_on += weight * chances.goes_on;
  }
};

Harms chances_in(const Endings& endings, End end) {
  const auto chance = [&](std::size_t count) {
    return at_end(exact_binomial(count, endings.trials, 0.95), end);
  };
  const double losses = chance(endings.all_lost + endings.files_lost);
  if (end == End::worst)
    return {.losses = chance(endings.all_lost + endings.files_lost + endings.silent),
            .goes_on = endings.all_lost < endings.trials ? 1.0 : 0.0};
  return {chance(endings.all_lost), chance(endings.files_lost), losses, chance(endings.silent),
          chance(endings.trials - endings.all_lost)};
}

class Evaluation {
 public:
  Evaluation(const MeasuredLayout& layout, const Assumptions& assumed, End end)
      : layout_(layout), assumed_(assumed), end_(end) {}

  // The groups fail independently, so their harms add up.
  Harms a_year(Seconds unknown) {
    Harms year;
    if (layout_.groups.empty()) missing_.emplace_back(kUnknownGroups);
    if (layout_.has_dependent_groups) missing_.emplace_back(kDependentGroups);
    if (!missing_.empty()) year.add(rate_of_any_fault(), unmeasured());
    for (const MeasuredGroups& groups : layout_.groups)
      year.add(static_cast<double>(groups.members.size()), a_year_of_one(groups, unknown));
    return year;
  }

  const Strings& missing() const { return missing_; }

 private:
  // `entries` is how often a year the group comes to have that many dead disks. Damage counts only where file
  // data is.
  Harms a_year_of_one(const MeasuredGroups& groups, Seconds unknown) {
    const auto disks = static_cast<double>(groups.disks);
    std::map<Damage, double> damages;
    if (groups.role == DiskRole::data)
      damages = {{Damage::bad_sector, growth() * rate("sector-errors")},
                 {Damage::corruption, growth() * rate("corruptions")}};
    Harms year;
    const auto add = [&](double times, const Hazard& hazard) {
      const Harms chances = times > 0 ? chances_of(hazard, groups) : Harms();
      year.add(times, chances);
      return chances;
    };
    for (const auto& [damage, each_disk] : damages) add(disks * each_disk, {0, damage});
    double entries = disks * rate("disk-failures");
    for (std::size_t dead = 1; dead <= groups.disks && entries > 0; ++dead) {
      entries *= add(entries, {dead}).goes_on;
      const double working = disks - static_cast<double>(dead);
      // A rebuild meets what no scrub has found yet, and on average half of what arises while it runs.
      const double exposed_years = (unknown + assumed_.rebuild / 2) / kYear;
      for (const auto& [damage, each_disk] : damages)
        add(entries * -std::expm1(-working * each_disk * exposed_years), {dead, damage});
      const double deaths_in_a_rebuild = working * rate("disk-failures") * (assumed_.rebuild / kYear);
      entries *= deaths_in_a_rebuild / (1 + deaths_in_a_rebuild);
    }
    return year;
  }

  double rate_of_any_fault() const {
    return static_cast<double>(layout_.disks) *
           (rate("disk-failures") + growth() * (rate("sector-errors") + rate("corruptions")));
  }

  double rate(const std::string& name) const {
    return at_end(require_named(assumed_.rates, name, "rate").estimate, end_);
  }

  // On a disk smaller than the study's, the higher exponent gives the lower rate.
  double growth() const {
    constexpr double kStudyDiskBytes = 400e9;
    const double ratio = static_cast<double>(assumed_.disk_bytes) / kStudyDiskBytes;
    Estimate exponent = require_named(assumed_.rates, "size-exponent", "rate").estimate;
    if (ratio < 1) std::swap(exponent.low, exponent.high);
    return std::pow(ratio, at_end(exponent, end_));
  }

  // At best it does no harm, and at worst all kinds.
  Harms unmeasured() const {
    if (end_ < End::high) return {.goes_on = 1};
    return {1, 1, 1, end_ == End::high ? 1.0 : 0.0, 1};
  }

  Harms chances_of(const Hazard& hazard, const MeasuredGroups& groups) {
    if (groups.is_fatal(hazard)) return {.all_lost = 1, .losses = 1};
    if (groups.hazards.contains(hazard)) return chances_in(groups.hazards.at(hazard), end_);
    missing_.push_back(describe(hazard, groups, layout_));
    return unmeasured();
  }

  const MeasuredLayout& layout_;
  const Assumptions& assumed_;
  End end_;
  Strings missing_;
};

}  // namespace

YearlyRisk yearly_risk(const MeasuredLayout& layout, const Assumptions& assumed, Seconds unknown) {
  const auto a_year = [&](End end) { return Evaluation(layout, assumed, end).a_year(unknown); };
  Evaluation usual(layout, assumed, End::middle);
  const Harms middle = usual.a_year(unknown);
  const Harms low = a_year(End::low);
  const Harms high = a_year(End::high);
  const auto estimate = [&](double Harms::*harm) {
    return Estimate{middle.*harm, std::min(low.*harm, middle.*harm), std::max(high.*harm, middle.*harm)};
  };
  YearlyRisk risk{.layout = layout,
                  .total_losses = estimate(&Harms::all_lost),
                  .file_losses = estimate(&Harms::files_lost),
                  .losses = estimate(&Harms::losses),
                  .silent = estimate(&Harms::silent),
                  .worst_case = a_year(End::worst).losses,
                  .missing = usual.missing()};
  const Estimate flips = require_named(assumed.rates, "memory-errors", "rate").estimate;
  if (layout.flip_in_memory || flips.high == 0) {
    const Estimate chance = layout.flip_in_memory.value_or(Estimate());
    risk.silent_from_memory = {flips.value * chance.value, flips.low * chance.low, flips.high * chance.high};
  }
  return risk;
}

}  // namespace rotlab
