#include "targets/md/parity.hpp"

#include <algorithm>

#include "targets/galois.hpp"

namespace rotlab::md {
namespace {

constexpr GaloisField kRaidField{.polynomial = 0x1d};

// P is the sum of the data. In Q, each chunk counts twice as much as the one before it.
std::uint8_t weight_of(std::size_t chunk, std::size_t which) { return kRaidField.power(2, chunk * which); }

void add_multiple(Bytes& sum, const Bytes& bytes, std::uint8_t factor) {
  for (std::size_t at = 0; at < sum.size(); ++at) sum[at] ^= kRaidField.product(bytes[at], factor);
}

}  // namespace

Bytes parity_of(const std::vector<Bytes>& data, std::size_t which) {
  Bytes sum(data.at(0).size());
  for (std::size_t chunk = 0; chunk < data.size(); ++chunk)
    add_multiple(sum, data[chunk], weight_of(chunk, which));
  return sum;
}

std::vector<Bytes> data_of(const Row& row, std::size_t parities) {
  const std::size_t chunks = row.size() - parities;
  const auto present = std::ranges::max(row, {}, [](const auto& bytes) { return bytes.has_value(); });
  const Bytes zeros(present.value_or(Bytes()).size());
  std::vector<Bytes> data;
  std::vector<std::size_t> lost;
  for (std::size_t chunk = 0; chunk < chunks; ++chunk) {
    data.push_back(row[chunk].value_or(zeros));
    if (!row[chunk]) lost.push_back(chunk);
  }
  // The share of a parity that the chunks which are still zeros must account for.
  const auto shortfall = [&](std::size_t which) {
    Bytes sum = parity_of(data, which);
    add_multiple(sum, row.at(chunks + which).value_or(zeros), 1);
    return sum;
  };

  if (lost.size() == 2) {
    // Adding a multiple of P's share to Q's cancels the first of the two chunks.
    Bytes second = shortfall(1);
    add_multiple(second, shortfall(0), weight_of(lost[0], 1));
    add_multiple(data[lost[1]], second, kRaidField.inverse(weight_of(lost[0], 1) ^ weight_of(lost[1], 1)));
  }
  if (!lost.empty()) {
    const std::size_t which = row[chunks] ? 0 : 1;
    add_multiple(data[lost[0]], shortfall(which), kRaidField.inverse(weight_of(lost[0], which)));
  }
  return data;
}

}  // namespace rotlab::md
