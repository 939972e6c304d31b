#include "common/quantity.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <map>
#include <vector>

#include "common/error.hpp"
#include "common/text.hpp"

namespace rotlab {
namespace {

// By their names in lower case.
using Units = std::map<std::string, double>;

struct QuantityKind {
  const char* noun;
  Units units;
  const char* unit_names;
  bool has_several_terms = false;
};

// A number, and the unit after it as it was written.
struct Term {
  double number = 0;
  std::string unit;
};

QuantityKind size_kind(SizeOf what) {
  Units units{{"b", 1}, {"byte", 1}, {"bytes", 1}};
  double binary = 1;
  double decimal = 1;
  for (const std::string prefix : {"kilo", "mega", "giga", "tera", "peta"}) {
    binary *= 1024;
    decimal *= what == SizeOf::drive ? 1000 : 1024;
    const std::string letter = prefix.substr(0, 1);
    const std::string binary_prefix = prefix.substr(0, 2) + "bi";
    for (const auto& name :
         {letter, letter + "i", letter + "ib", binary_prefix + "byte", binary_prefix + "bytes"})
      units[name] = binary;
    for (const auto& name : {letter + "b", prefix + "byte", prefix + "bytes"}) units[name] = decimal;
  }
  return {R"(a size such as "64MiB")", units, "B, KiB, MiB, GiB or TiB"};
}

QuantityKind time_kind() {
  constexpr double kDay = 86400;
  Units units;
  for (const auto& [names, seconds] : {std::pair("us \u00b5s \u03bcs usec microsecond microseconds", 1e-6),
                                       {"ms msec millisecond milliseconds", 1e-3},
                                       {"s sec secs second seconds", 1},
                                       {"m min mins minute minutes", 60},
                                       {"h hr hrs hour hours", 3600},
                                       {"d day days", kDay},
                                       {"w wk wks week weeks", 7 * kDay},
                                       {"mo month months", 30 * kDay},
                                       {"y yr yrs year years", 365 * kDay}}) {
    for (const std::string& name : split(names, " ")) units[name] = seconds;
  }
  return {R"(a time such as "10s")", units, "ms, s, min, h, d, w, mo or y", true};
}

[[noreturn]] void refuse_quantity(const Json& value, const QuantityKind& kind,
                                  const std::string& cause = {}) {
  throw InputError(
      fmt::format("{} is not {}{}{}", to_text(value), kind.noun, cause.empty() ? "" : ": ", cause));
}

// Word processors put a no-break space between a number and its unit.
std::string with_plain_spaces(std::string text) {
  for (const std::string_view space : {"\u00a0", "\u202f"}) {
    for (std::size_t at = 0; (at = text.find(space, at)) != std::string::npos;)
      text.replace(at, space.size(), " ");
  }
  return text;
}

std::vector<Term> terms_of(const Json& value, const QuantityKind& kind) {
  if (value.is_number()) return {{.number = value}};
  if (!value.is_string()) refuse_quantity(value, kind);
  const std::string text = with_plain_spaces(value);
  if (contains_any(text, {","}))
    refuse_quantity(value, kind, "write a fraction with a point, and thousands with no separator");
  if (contains_any(text, {":"}) && kind.has_several_terms)
    refuse_quantity(value, kind, R"(give each part its unit, as in "1h30m" or "1m30s")");
  std::vector<Term> terms;
  for (std::string_view rest = trimmed(text); !rest.empty();) {
    Term& term = terms.emplace_back();
    const auto [end, error] =
        std::from_chars(rest.data(), rest.data() + rest.size(), term.number, std::chars_format::fixed);
    if (error != std::errc() || !std::isfinite(term.number)) refuse_quantity(value, kind);
    rest.remove_prefix(end - rest.data());
    const std::size_t length = std::min(rest.find_first_of("0123456789."), rest.size());
    term.unit = trimmed(rest.substr(0, length));
    rest.remove_prefix(length);
  }
  if (terms.empty() || (terms.size() > 1 && !kind.has_several_terms)) refuse_quantity(value, kind);
  return terms;
}

// Several terms go from the largest unit to the smallest, so that "1 500ms" or "1h30" is not misread.
double total_of(const Json& value, const QuantityKind& kind) {
  const std::vector<Term> terms = terms_of(value, kind);
  double total = 0;
  double last_factor = INFINITY;
  for (const Term& term : terms) {
    if (term.number < 0) refuse_quantity(value, kind, "it is negative");
    if (term.unit.empty() && terms.size() > 1) refuse_quantity(value, kind, "each number needs its unit");
    const auto unit = kind.units.find(lower_case(term.unit));
    if (!term.unit.empty() && unit == kind.units.end())
      refuse_quantity(value, kind, fmt::format("its unit must be {}", kind.unit_names));
    const double factor = term.unit.empty() ? 1 : unit->second;
    if (factor >= last_factor)
      refuse_quantity(value, kind, "write its units from the largest to the smallest");
    last_factor = factor;
    total += term.number * factor;
  }
  if (!(total < 0x1p62)) refuse_quantity(value, kind, "it is too large");
  return total;
}

}  // namespace

std::uint64_t parse_size(const Json& value, SizeOf what) {
  const QuantityKind kind = size_kind(what);
  const double bytes = total_of(value, kind);
  if (bytes != std::floor(bytes) && bytes == terms_of(value, kind)[0].number)
    throw InputError(to_text(value) + " is not a whole number of bytes: give it a unit, such as MiB");
  return std::llround(bytes);
}

std::uint64_t parse_large_size(const Json& value, SizeOf what) {
  const Term term = terms_of(value, size_kind(what))[0];
  if (term.unit.empty() && term.number > 0 && term.number < 1 << 20) {
    throw InputError(fmt::format(R"({0} has no unit, and would be bytes: write "{0}{1}" or "{0}{2}")",
                                 term.number, what == SizeOf::drive ? "GB" : "MiB",
                                 what == SizeOf::drive ? "TB" : "GiB"));
  }
  return parse_size(value, what);
}

double parse_seconds(const Json& value) { return std::round(total_of(value, time_kind()) * 1e6) / 1e6; }

double parse_long_seconds(const Json& value) {
  constexpr double kMonthsInAYear = 12;
  const double seconds = parse_seconds(value);
  const Term first = terms_of(value, time_kind())[0];
  if (first.unit.empty()) {
    throw InputError(
        fmt::format(R"({0} has no unit, and would be seconds: write "{0}h" or "{0}d")", first.number));
  }
  if (first.unit == "M" || (first.unit == "m" && first.number <= kMonthsInAYear)) {
    throw InputError(fmt::format(R"({0} can mean minutes or months: write "{1}min" or "{1}mo")",
                                 to_text(value), first.number));
  }
  return seconds;
}

}  // namespace rotlab
