// How a message travels between the controller and the guest's agent: a header with its length and checksum,
// and then the message in CBOR (RFC 8949). The checksum shows when a fault in the guest's memory has changed
// a message on its way.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "common/json.hpp"

namespace rotlab {

// A word at a time, which is quick even in an emulated guest. Changing any one word changes the result.
std::uint64_t checksum_of(std::span<const std::uint8_t> bytes);

std::string encode_message(const Json& message);

// Nothing unless the bytes are one CBOR value of bounded depth and size. They may be anything at all.
std::optional<Json> decode_cbor(std::string_view bytes);

// Puts messages together from bytes that arrive in pieces of any size.
class MessageReader {
 public:
  struct Message {
    std::optional<Json> value;  // Nothing if the bytes were garbled. All that had arrived is then dropped.
    std::size_t size_bytes = 0;
  };

  void add(std::string_view bytes) { pending_ += bytes; }
  // Nothing until a whole message has arrived, or until what has arrived cannot be one.
  std::optional<Message> take();

 private:
  Message drop_all();

  std::string pending_;
  std::size_t taken_bytes_ = 0;  // The start of `pending_` that earlier messages were made from.
};

}  // namespace rotlab
