// A guest's disks, with their fault rules and their log.
#pragma once

#include <deque>
#include <functional>
#include <map>

#include "injectors/disk/io_log.hpp"
#include "injectors/disk/overlay.hpp"
#include "injectors/disk/undo_log.hpp"

namespace rotlab {

// Rules are numbered in the order in which they are added.
using RuleNumber = std::uint64_t;

class Shim {
 public:
  static constexpr std::size_t kMostRecords = 2'000'000;
  // What the overlays of all disks keep in memory.
  static constexpr std::uint64_t kOverlayBytes = 256 << 20;
  // The data of the writes that a recording keeps.
  static constexpr std::uint64_t kMostRecordedBytes = 512 << 20;
  // Sees each write just after it has entered the log.
  using WriteWatcher = std::function<void(IoRecord& record, ByteView data)>;

  Shim(std::size_t disks, std::uint64_t disk_bytes, std::uint64_t overlay_bytes = kOverlayBytes);
  Shim(const Shim&) = delete;
  Shim& operator=(const Shim&) = delete;

  std::size_t disks() const { return disks_.size(); }
  // The top of a disk's stack, as the guest meets it.
  BlockDevice& front(std::size_t disk) { return disks_.at(disk); }

  const IoLog& log() const { return log_; }
  // Whether requests may be missing from the log, because it is full.
  bool log_is_full() const { return log_.size() == kMostRecords; }
  void forget_log() { log_.clear(); }
  void replace_log(IoLog log) { log_ = std::move(log); }
  // For the server, which knows more of the last request than the disks do.
  IoRecord& last_record() { return log_.back(); }

  // These two last until the next reset. Completions are held back until the guest is idle, so that a flush
  // which does not wait for a write is seen to overtake it.
  void watch_writes(WriteWatcher watcher) { watcher_ = std::move(watcher); }
  void hold_completions() { holds_completions_ = true; }
  bool holds_completions() const { return holds_completions_ || keeps_writes_; }
  // The next flush of each disk is not the guest's. It passes no rule, and does not enter the log.
  void ignore_next_flushes();

  // Drops all changes, rules and log records. There is one image for each disk.
  void reset(const std::vector<PageImage::Shared>& images);

  void add_rule(std::size_t disk, std::unique_ptr<Filter> rule);
  RuleNumber next_rule() const { return next_rule_; }
  // The rules from `first` to before `end` no longer act, but the damage that they stored stays.
  void lift_rules(RuleNumber first = 0, RuleNumber end = UINT64_MAX);

  // A blank disk, with no rules, takes its place. A mark moves to this moment.
  void replace_disk(std::size_t disk);

  // From now on the newest writes can be taken back, and completions are held.
  void keep_writes();
  // The same for all writes from now on. The power may go at any later moment.
  void mark();
  // The length of the log at the mark.
  std::optional<std::size_t> marked_at() const { return marked_at_; }
  // Takes back the writes that are kept, and keeps no more. The damage becomes what it was at the mark.
  // Returns the first `records` of the log as the media have met them: with those writes and their data, and
  // the flushes that succeeded. All other records have become empty reads.
  IoLog roll_back(std::size_t records);
  // Writes to the medium, past the rules and the log. Damage that a write cures is cured.
  void store(const Extent& extent, ByteView data);
  // The same for a write from before the mark. It cures nothing, because the damage may have come after it.
  void store_beneath_damage(const Extent& extent, ByteView data) {
    disks_.at(extent.disk).overlay.write(extent.offset_bytes, data);
  }

  // What the medium holds, without a record in the log.
  Bytes peek(const Extent& extent);
  // The same for a whole disk, as a sparse raw image.
  void save(std::size_t disk, const Path& file);
  // As Overlay::save. Rules count once they are lifted.
  PageImage::Shared save_changes(std::size_t disk, const Path& file) const {
    return disks_.at(disk).overlay.save(file);
  }
  // Whether any disk differs from its image, in the same sense.
  bool changed() const;

 private:
  // Logs each request, and passes it to the newest rule.
  struct Disk : Filter {
    Disk(Shim& owner, std::size_t index, std::uint64_t size_bytes, std::uint64_t overlay_bytes);

    std::errc read(std::uint64_t offset_bytes, ByteSpan into) override;
    std::errc write(std::uint64_t offset_bytes, ByteView data) override;
    std::errc flush() override;
    void restack();

    Shim& shim;
    std::size_t number;
    Overlay overlay;
    UndoLog undo;
    std::map<RuleNumber, std::unique_ptr<Filter>> rules;
    bool ignores_next_flush = false;
  };

  std::errc record(IoRecord::Kind kind, const Extent& extent, std::errc result);

  IoLog log_;
  std::deque<Disk> disks_;
  RuleNumber next_rule_ = 0;
  WriteWatcher watcher_;
  bool holds_completions_ = false;
  bool keeps_writes_ = false;
  std::optional<std::size_t> marked_at_;
  bool has_new_disk_ = false;
};

}  // namespace rotlab
