// Random numbers that are equal on every machine, which <random>'s distributions do not promise.
#pragma once

#include <cstdint>

namespace rotlab {

// SplitMix64 (Steele, Lea and Flood, 2014).
class Random {
 public:
  explicit constexpr Random(std::uint64_t seed) : state_(seed) {}

  constexpr std::uint64_t next() {
    std::uint64_t value = (state_ += 0x9e3779b97f4a7c15);
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
    value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
    return value ^ (value >> 31);
  }

  // Uniform in [0, bound), for a bound far below 2^64.
  constexpr std::uint64_t below(std::uint64_t bound) { return next() % bound; }

  // Uniform in (0, 1].
  constexpr double unit() { return static_cast<double>((next() >> 11) + 1) * 0x1p-53; }

 private:
  std::uint64_t state_;
};

}  // namespace rotlab
