// Decrypts what dm-crypt calls aes-xts-plain64, with AES-256. It is for rotlab's own public key, and takes no
// care to keep a key secret.
#pragma once

#include <array>
#include <string_view>

#include "common/files.hpp"

namespace rotlab::luks {

class Xts {
 public:
  static constexpr std::size_t kKeyBytes = 64;

  explicit Xts(std::string_view key);

  // The sector is a whole number of blocks of 16 bytes.
  void decrypt(ByteSpan sector, std::uint64_t number) const;

 private:
  // The key of each round, one after the other.
  Bytes data_keys_;
  Bytes tweak_keys_;
};

}  // namespace rotlab::luks
