// The messages of the NBD protocol that the shim uses, as its specification (proto.md) lays them out.
#pragma once

#include <boost/endian/arithmetic.hpp>

namespace rotlab::nbd {

using U16 = boost::endian::big_uint16_t;
using U32 = boost::endian::big_uint32_t;
using U64 = boost::endian::big_uint64_t;

inline constexpr std::uint64_t kOptionMagic = 0x49484156454f5054;
inline constexpr std::uint32_t kRequestMagic = 0x25609513;
inline constexpr std::uint32_t kMostOptionBytes = 8192;
inline constexpr std::uint32_t kMostPayloadBytes = 32 << 20;

enum HandshakeFlag : std::uint16_t { kFixedNewstyle = 1, kNoZeroes = 2 };
enum ExportFlag : std::uint16_t { kHasFlags = 1, kSendFlush = 4, kSendFua = 8 };
enum Option : std::uint32_t { kExportName = 1, kAbort = 2, kList = 3, kInfo = 6, kGo = 7 };
enum OptionAnswer : std::uint32_t {
  kAcknowledge = 1,
  kServer = 2,
  kInformation = 3,
  kUnsupported = 0x80000001,
  kInvalid = 0x80000003,
  kUnknownExport = 0x80000006,
};
enum RequestType : std::uint16_t { kRead = 0, kWrite = 1, kDisconnect = 2, kFlush = 3 };
enum RequestFlag : std::uint16_t { kFua = 1 };

struct Greeting {
  U64 magic = 0x4e42444d41474943;
  U64 option_magic = kOptionMagic;
  U16 flags = kFixedNewstyle | kNoZeroes;
};

struct OptionHeader {
  U64 magic;
  U32 option;
  U32 length_bytes;
};

struct OptionReply {
  U64 magic = 0x3e889045565a9;
  U32 option;
  U32 answer;
  U32 length_bytes;
};

struct ExportDetails {
  U64 size_bytes;
  U16 flags = kHasFlags | kSendFlush | kSendFua;
};

struct ExportInformation {
  U16 type = 0;
  ExportDetails details;
};

struct Request {
  U32 magic;
  U16 flags;
  U16 type;
  U64 cookie;
  U64 offset_bytes;
  U32 length_bytes;
};

struct SimpleReply {
  U32 magic = 0x67446698;
  U32 error;  // The protocol's numbers are Linux's.
  U64 cookie;
};

}  // namespace rotlab::nbd
