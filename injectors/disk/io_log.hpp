// The record of a guest's I/O, which is the evidence for what became of damaged bytes.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "injectors/disk/block_device.hpp"
#include "injectors/disk/extent.hpp"

namespace rotlab {

struct IoRecord {
  enum class Kind { read, write, flush };

  Kind kind;
  Extent extent;
  std::errc result = kDone;
  bool forced = false;  // A write with FUA.
  Bytes data;           // Of a write, where the shim was asked to keep it.
  // Of a flush: how many of the records just before it came too late for it. The guest had not yet been told
  // that the writes among those were complete, so the flush does not promise them.
  std::size_t overtaken = 0;

  bool reads(const Extent& place) const { return kind == Kind::read && extent.overlaps(place); }
  bool writes(const Extent& place) const { return kind == Kind::write && extent.overlaps(place); }
};

// All disks share one log, in the order of service.
using IoLog = std::vector<IoRecord>;
using IoView = std::span<const IoRecord>;

// The place of the first that fits.
inline std::optional<std::size_t> first_request(IoView log,
                                                const std::function<bool(const IoRecord&)>& fits) {
  for (std::size_t place = 0; place < log.size(); ++place) {
    if (fits(log[place])) return place;
  }
  return std::nullopt;
}

// What became of the bytes that an extent held when the log began.
struct ExtentHistory {
  // The first record that met them: a read of some that no write had replaced, or a read that failed.
  std::optional<std::size_t> first_read;
  bool retried = false;    // A read failed, and a later one succeeded.
  bool rewritten = false;  // All of them.
};
ExtentHistory history_of(IoView log, const Extent& extent);

}  // namespace rotlab
