// A guest's disks, with their fault rules and their log.
#pragma once

#include <deque>

#include "injectors/disk/io_log.hpp"
#include "injectors/disk/overlay.hpp"

namespace rotlab {

class Shim {
 public:
  Shim(std::size_t disks, std::uint64_t disk_bytes);
  Shim(const Shim&) = delete;
  Shim& operator=(const Shim&) = delete;

  std::size_t disks() const { return disks_.size(); }
  // The top of a disk's stack, as the guest meets it.
  BlockDevice& front(std::size_t disk) { return disks_.at(disk).recorder; }
  const IoLog& log() const { return log_; }
  void forget_log() { log_.clear(); }
  // The last write had FUA.
  void note_forced() { log_.back().forced = true; }
  // Until the next reset, the log has the data of each write.
  void keep_data() {
    for (Disk& disk : disks_) disk.recorder.keeps_data = true;
  }

  // Drops all changes, rules and log records. There is one image for each disk.
  void reset(const std::vector<std::shared_ptr<const SparseFile>>& images);
  void add_rule(std::size_t disk, std::unique_ptr<Filter> rule);
  // No rule acts on later I/O, but stored damage stays.
  void lift_rules();

  // What the medium holds, without a record in the log.
  Bytes peek(const Extent& extent);
  // The same for a whole disk, as a sparse raw image.
  void save(std::size_t disk, const Path& file);
  // Whether any disk differs from its image. Rules count once they are lifted.
  bool changed() const;

 private:
  struct Disk {
    Disk(IoLog& log, std::size_t number, std::uint64_t size_bytes);
    BlockDevice& top_rule();

    Overlay overlay;
    std::vector<std::unique_ptr<Filter>> rules;
    Recorder recorder;
  };

  IoLog log_;
  std::deque<Disk> disks_;
};

}  // namespace rotlab
