// What a loss of power can leave of a log's writes.
//
// A write is safe once its own disk has completed a flush that was sent after the write had been completed,
// or at once if it had FUA. Of each other write, any subset of the physical sectors may have landed, whatever
// became of the rest. On a disk that ignores flushes, no write is safe.
#pragma once

#include <functional>
#include <optional>

#include "injectors/disk/io_log.hpp"

namespace rotlab {

struct DiskTraits {
  bool honours_flushes = true;
  std::uint64_t sector_bytes = 4096;  // Physical.
};

// For each record that is a write, the first cut that it is sure to survive. A cut is a number of records:
// those that came before the loss of power. The writes among the first `settled` records
// are safe at once.
std::vector<std::size_t> first_safe_cuts(IoView log, bool honours_flushes, std::size_t settled);

class CrashModel {
 public:
  // The part of one write that lies in one physical sector.
  struct Piece {
    std::size_t record = 0;
    Extent extent;
    ByteView data;
  };
  // For each piece, whether it has landed.
  using Landed = std::vector<bool>;
  // Stands for what the disks hold wherever the log writes.
  using Contents = std::vector<std::uint64_t>;

  // The log must have its data, and outlive this. `original` reads the disks as they were when it began.
  // The power stays on until `first_cut`. Unless `settled` says otherwise, all that is written by then is
  // safe.
  CrashModel(IoView log, const std::function<Bytes(const Extent&)>& original, const DiskTraits& traits,
             std::size_t first_cut = 0, std::optional<std::size_t> settled = {});

  const std::vector<Piece>& pieces() const { return pieces_; }

  // These cuts, just before each flush and at the end, can between them leave every state that any cut can.
  const std::vector<std::size_t>& cuts() const { return cuts_; }

  bool is_safe(const Piece& piece, std::size_t cut) const { return safe_from_[piece.record] <= cut; }
  Landed safe_pieces(std::size_t cut) const;
  // The pieces before the cut that may be lost, without those whose loss could change no byte.
  std::vector<std::size_t> open_pieces(std::size_t cut) const;

  Contents contents(const Landed& landed) const;
  // The last cut, up to `bound`, by which no write had become safe that these contents lack.
  std::size_t latest_cut(const Contents& contents, std::size_t bound = SIZE_MAX) const;

 private:
  // 512 bytes of a piece.
  struct Unit {
    std::size_t place;      // An index into Contents.
    std::uint64_t content;  // A hash, and zero for the original.
  };

  std::size_t records_;
  std::size_t places_ = 0;
  std::vector<Piece> pieces_;
  std::vector<std::vector<Unit>> units_;  // Of each piece.
  std::vector<std::size_t> safe_from_;    // The first cut that each record is sure to survive.
  std::vector<std::size_t> cuts_;
};

}  // namespace rotlab
