#include "targets/luks/xts.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "targets/galois.hpp"

namespace rotlab::luks {
namespace {

constexpr GaloisField kAesField{.polynomial = 0x1b};
constexpr std::size_t kRounds = 14;
constexpr std::size_t kBlockBytes = 16;

// Four columns of four bytes.
using Block = std::array<std::uint8_t, kBlockBytes>;
using Table = std::array<std::uint8_t, 256>;

// The steps of a round that differ between encrypting and decrypting.
struct Direction {
  Table substitute{};
  std::size_t row_step = 0;    // Row r takes its bytes from r times this many columns further on.
  std::array<Table, 4> mix{};  // The products with each entry in the first row of the mixing matrix.
};

Direction direction_with(std::size_t row_step, std::array<std::uint8_t, 4> factors) {
  Direction direction{.row_step = row_step};
  for (unsigned value = 0; value < 256; ++value) {
    const std::uint8_t inverse = kAesField.inverse(value);
    std::uint8_t mapped = 0x63;
    for (int turn = 0; turn < 5; ++turn) mapped ^= std::rotl(inverse, turn);
    direction.substitute[row_step == 1 ? value : mapped] = row_step == 1 ? mapped : value;
    for (std::size_t entry = 0; entry < 4; ++entry)
      direction.mix[entry][value] = kAesField.product(value, factors[entry]);
  }
  return direction;
}

const Direction& forward() {
  static const Direction direction = direction_with(1, {2, 3, 1, 1});
  return direction;
}

const Direction& backward() {
  static const Direction direction = direction_with(3, {14, 11, 13, 9});
  return direction;
}

void substitute_and_shift(Block& block, const Direction& direction) {
  const Block old = block;
  for (std::size_t at = 0; at < kBlockBytes; ++at)
    block[at] = direction.substitute[old[(at + at % 4 * 4 * direction.row_step) % kBlockBytes]];
}

void mix_columns(Block& block, const Direction& direction) {
  const Block old = std::exchange(block, {});
  for (std::size_t at = 0; at < kBlockBytes; ++at) {
    for (std::size_t entry = 0; entry < 4; ++entry)
      block[at] ^= direction.mix[entry][old[at / 4 * 4 + (at + entry) % 4]];
  }
}

void add(Block& block, const std::uint8_t* other) {
  for (std::uint8_t& byte : block) byte ^= *other++;
}

Bytes round_keys(std::string_view key) {
  Bytes keys(key.begin(), key.end());
  for (std::uint8_t constant = 1; keys.size() < (kRounds + 1) * kBlockBytes;) {
    Bytes word(keys.end() - 4, keys.end());
    if (keys.size() % kBlockBytes == 0) {
      for (std::uint8_t& byte : word) byte = forward().substitute[byte];
    }
    if (keys.size() % key.size() == 0) {
      std::ranges::rotate(word, word.begin() + 1);
      word[0] ^= std::exchange(constant, kAesField.doubled(constant));
    }
    for (const std::uint8_t byte : word) keys.push_back(byte ^ keys[keys.size() - key.size()]);
  }
  return keys;
}

void encrypt_block(Block& block, const Bytes& keys) {
  add(block, keys.data());
  for (std::size_t round = 1; round <= kRounds; ++round) {
    substitute_and_shift(block, forward());
    if (round < kRounds) mix_columns(block, forward());
    add(block, &keys[round * kBlockBytes]);
  }
}

void decrypt_block(Block& block, const Bytes& keys) {
  for (std::size_t round = kRounds; round >= 1; --round) {
    add(block, &keys[round * kBlockBytes]);
    if (round < kRounds) mix_columns(block, backward());
    substitute_and_shift(block, backward());
  }
  add(block, keys.data());
}

// Doubles it in GF(2^128), with its least significant byte first.
void advance_tweak(Block& tweak) {
  unsigned carry = 0;
  for (std::uint8_t& byte : tweak) {
    carry = byte << 1 | carry >> 8;
    byte = static_cast<std::uint8_t>(carry);
  }
  if (carry >> 8 != 0) tweak[0] ^= 0x87;
}

}  // namespace

Xts::Xts(std::string_view key)
    : data_keys_(round_keys(key.substr(0, kKeyBytes / 2))),
      tweak_keys_(round_keys(key.substr(kKeyBytes / 2, kKeyBytes / 2))) {}

void Xts::decrypt(ByteSpan sector, std::uint64_t number) const {
  Block tweak{};
  for (std::size_t at = 0; at < sizeof number; ++at) tweak[at] = static_cast<std::uint8_t>(number >> 8 * at);
  encrypt_block(tweak, tweak_keys_);
  for (std::size_t at = 0; at < sector.size(); at += kBlockBytes) {
    Block block = tweak;
    add(block, &sector[at]);
    decrypt_block(block, data_keys_);
    add(block, tweak.data());
    std::ranges::copy(block, &sector[at]);
    advance_tweak(tweak);
  }
}

}  // namespace rotlab::luks
