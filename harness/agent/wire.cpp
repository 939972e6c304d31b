#include "harness/agent/wire.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <utility>
#include <vector>

namespace rotlab {
namespace {

constexpr std::size_t kMostMessageBytes = 48 << 20;
constexpr std::uint64_t kMostValues = 8 << 20;
constexpr std::size_t kDeepest = 16;
constexpr std::string_view kMagic = "rotlab\x01\xff";

// The length is there twice, since a reader that believed a wrong one would wait for ever.
struct Header {
  std::array<char, kMagic.size()> magic;
  std::uint32_t length_bytes;
  std::uint32_t inverted_length;
  std::uint64_t checksum;
};

std::span<const std::uint8_t> as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

// The library's parser recurses without a bound, even within a string that comes in chunks, where no callback
// could stop it. So the heads of the items are walked first. No message has a tag or an indefinite length.
bool is_within_bounds(std::span<const std::uint8_t> cbor) {
  enum Major { kUnsigned, kNegative, kBytes, kText, kArray, kMap, kTag, kSimple };
  std::vector<std::uint64_t> items_left{1};  // For each array or map that is open.
  std::uint64_t values = 1;
  for (std::size_t at = 0; !items_left.empty();) {
    if (at == cbor.size()) return false;
    const int major = cbor[at] >> 5;
    const int form = cbor[at++] & 31;
    const std::size_t width = form < 24 ? 0 : std::size_t{1} << (form - 24);
    if (major == kTag || width > 8 || width > cbor.size() - at) return false;
    std::uint64_t argument = form < 24 ? form : 0;
    for (const std::uint8_t byte : cbor.subspan(at, width)) argument = argument << 8 | byte;
    at += width;
    --items_left.back();
    if (major == kNegative && argument > INT64_MAX) return false;
    if (major >= kBytes && major <= kMap && argument > cbor.size() - at) return false;
    if (major == kBytes || major == kText) at += argument;
    if (major == kArray || major == kMap) {
      values += items_left.emplace_back(major == kMap ? 2 * argument : argument);
      if (values > kMostValues || items_left.size() > kDeepest) return false;
    }
    while (!items_left.empty() && items_left.back() == 0) items_left.pop_back();
  }
  return true;
}

}  // namespace

std::uint64_t checksum_of(std::span<const std::uint8_t> bytes) {
  std::uint64_t checksum = 0;
  const auto add = [&](std::size_t at, std::size_t count) {
    std::uint64_t word = 0;
    std::memcpy(&word, &bytes[at], count);
    checksum = (std::rotl(checksum, 29) ^ word) * 0x9e3779b97f4a7c15;
  };
  std::size_t at = 0;
  for (; at + 8 <= bytes.size(); at += 8) add(at, 8);
  if (at < bytes.size()) add(at, bytes.size() - at);
  return checksum;
}

std::string encode_message(const Json& message) {
  std::string bytes(sizeof(Header), '\0');
  Json::to_cbor(message, bytes);
  const auto cbor = as_bytes(bytes).subspan(sizeof(Header));
  const auto length_bytes = static_cast<std::uint32_t>(cbor.size());
  Header header{{}, length_bytes, ~length_bytes, checksum_of(cbor)};
  std::ranges::copy(kMagic, header.magic.begin());
  std::memcpy(bytes.data(), &header, sizeof header);
  return bytes;
}

std::optional<Json> decode_cbor(std::string_view bytes) {
  if (!is_within_bounds(as_bytes(bytes))) return std::nullopt;
  Json value = Json::from_cbor(bytes, /*strict=*/true, /*allow_exceptions=*/false);
  if (value.is_discarded()) return std::nullopt;
  return std::optional<Json>(std::in_place, std::move(value));
}

std::optional<MessageReader::Message> MessageReader::take() {
  const std::string_view rest = std::string_view(pending_).substr(taken_bytes_);
  if (!kMagic.starts_with(rest.substr(0, kMagic.size()))) return drop_all();
  Header header{};
  if (rest.size() >= sizeof header) {
    std::memcpy(&header, rest.data(), sizeof header);
    if (header.length_bytes != ~header.inverted_length || header.length_bytes > kMostMessageBytes)
      return drop_all();
  }
  if (rest.size() < sizeof header + header.length_bytes) {
    pending_.erase(0, std::exchange(taken_bytes_, 0));
    return std::nullopt;
  }
  const std::string_view cbor = rest.substr(sizeof header, header.length_bytes);
  if (checksum_of(as_bytes(cbor)) != header.checksum) return drop_all();
  taken_bytes_ += sizeof header + cbor.size();
  Message message{decode_cbor(cbor), cbor.size()};
  if (!message.value) return drop_all();
  return message;
}

MessageReader::Message MessageReader::drop_all() {
  pending_.clear();
  taken_bytes_ = 0;
  return {};
}

}  // namespace rotlab
