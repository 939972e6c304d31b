#include "harness/risk/assumptions.hpp"

#include <fmt/core.h>

#include <charconv>

#include "common/quantity.hpp"

namespace rotlab {
namespace {

std::vector<Rate> default_rates() {
  return {
      {"disk-failures",
       "of one disk, a year",
       {0.03, 0.02, 0.04},
       "Schroeder and Gibson, FAST 2007: 2 to 4% of disks are replaced each year"},
      {"sector-errors",
       "times a year that a disk of 400 GB gets bad sectors",
       {0.013, 0.007, 0.033},
       "Bairavasundaram and others, SIGMETRICS 2007: 3.45% of disks in 32 months; 1.9% of enterprise disks, "
       "and 8.5% of nearline ones"},
      {"corruptions",
       "times a year that such a disk gets wrong bytes in silence",
       {0.0047, 0.0004, 0.02},
       "Bairavasundaram and others, FAST 2008: 0.66% of nearline disks in 17 months, and 0.06% of enterprise "
       "ones. The high end is ours"},
      {"size-exponent",
       "those two rates grow with this power of a disk's size",
       {0.5, 0, 1},
       "ours: the study of 2007 found more errors on larger disks, and gives no law"},
      {"memory-errors",
       "flipped bits a year, in a machine without ECC",
       {0.33, 0.1, 0.5},
       "Schroeder, Pinheiro and Weber, SIGMETRICS 2009: a third of machines have errors each year, and up to "
       "half. The low end is ours, and so is one flip for each, where many have thousands"}};
}

void change_rate(std::vector<Rate>& rates, const std::string& given) {
  const std::size_t equals = given.find('=');
  const std::string name = require_named(rates, lower_case(trimmed(given.substr(0, equals))), "rate").name;
  const double most = name == "size-exponent" ? 2 : 1000;
  std::vector<double> numbers;
  for (const std::string& word : split(equals == std::string::npos ? "" : given.substr(equals + 1), ", ")) {
    double number = -1;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
    const std::string_view unit(end, word.data() + word.size());
    numbers.push_back(error != std::errc() || (!unit.empty() && unit != "%") ? -1
                      : unit.empty()                                         ? number
                                                                             : number / 100);
  }
  if (numbers.size() == 1) numbers.resize(3, numbers[0]);
  if (numbers.size() != 3 ||
      !(0 <= numbers[1] && numbers[1] <= numbers[0] && numbers[0] <= numbers[2] && numbers[2] <= most)) {
    throw InputError(fmt::format(
        "write the rate as {0}=VALUE or {0}=VALUE,LOW,HIGH, with numbers from 0 to {1} and the value "
        "between the other two, and not as \"{2}\"",
        name, most, given));
  }
  Rate& rate = *std::ranges::find(rates, name, &Rate::name);
  rate.estimate = {numbers[0], numbers[1], numbers[2]};
  rate.source = "given";
}

Seconds time_within_a_year(const std::string& text, const char* what) {
  std::string cause;
  try {
    const Seconds time(parse_long_seconds(text));
    if (time >= std::chrono::minutes(1) && time <= kYear) return time;
  } catch (const InputError& error) {
    cause = fmt::format(" ({})", error.what());
  }
  throw InputError(
      fmt::format(R"({} from 1min to 365d, such as "12h" or "30d", and not "{}"{})", what, text, cause));
}

}  // namespace

Assumptions assume(const GivenAssumptions& given) {
  constexpr double kRebuiltBytesASecond = 100e6;
  Assumptions assumed{.rates = default_rates()};
  if (!given.disk_size.empty()) assumed.disk_bytes = parse_large_size(given.disk_size, SizeOf::drive);
  if (assumed.disk_bytes < std::uint64_t{1} << 30 || assumed.disk_bytes > std::uint64_t{1} << 50)
    throw InputError(
        fmt::format(R"(the disk size must be from 1GiB to 1024TiB, and not "{}")", given.disk_size));
  assumed.rebuild = given.rebuild.empty()
                        ? Seconds(static_cast<double>(assumed.disk_bytes) / kRebuiltBytesASecond)
                        : time_within_a_year(given.rebuild, "the rebuild must take a time");
  if (lower_case(trimmed(given.scrub)) == "never") {
    assumed.scrub_interval.reset();
  } else if (!given.scrub.empty()) {
    assumed.scrub_interval = time_within_a_year(given.scrub, R"(the scrub must be "never", or a time)");
  }
  if (!given.scrub_order.empty()) {
    const auto orders = value_names(ScrubOrder{});
    const std::string order = lower_case(trimmed(given.scrub_order));
    if (std::ranges::count(orders, order) == 0)
      throw InputError(
          fmt::format(R"(the scrub order must be sequential or staggered, and not "{}")", given.scrub_order));
    assumed.scrub_order = value_named<ScrubOrder>(order);
  }
  for (const std::string& rate : given.rates) change_rate(assumed.rates, rate);
  return assumed;
}

}  // namespace rotlab
