#include "targets/luks/xts.hpp"

#include <openssl/evp.h>

#include <array>
#include <cstring>
#include <memory>

#include "common/error.hpp"

namespace rotlab::luks {

void decrypt_sector(std::string_view key, ByteSpan sector, std::uint64_t number) {
  std::array<std::uint8_t, 16> tweak{};
  std::memcpy(tweak.data(), &number, sizeof number);
  const Bytes key_bytes(key.begin(), key.end());
  const std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> cipher(EVP_CIPHER_CTX_new(),
                                                                               EVP_CIPHER_CTX_free);
  int length_bytes = static_cast<int>(sector.size());
  if (!cipher ||
      EVP_DecryptInit_ex(cipher.get(), EVP_aes_256_xts(), nullptr, key_bytes.data(), tweak.data()) != 1 ||
      EVP_DecryptUpdate(cipher.get(), sector.data(), &length_bytes, sector.data(), length_bytes) != 1)
    throw HarnessError("OpenSSL cannot decrypt a sector of LUKS");
}

}  // namespace rotlab::luks
