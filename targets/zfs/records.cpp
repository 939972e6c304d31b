#include "targets/zfs/records.hpp"

#include "targets/zfs/names.hpp"
#include "targets/zfs/placement.hpp"
#include "targets/zfs/zdb.hpp"

namespace rotlab::zfs {
namespace {

// Only the probe file has its directory described. Any other can be in a dataset, a clone or a snapshot that
// is mounted below the probe dataset.
std::string dataset_of(DiskInspector& disks, const Pool& pool, const Probe& probe) {
  if (probe.directory_inode != 0) return kDataset;
  const Request look = request::run(
      {"sh", "-c", R"(busybox cat /proc/self/fdinfo/0 /proc/self/mountinfo <"$0")", probe.file_path});
  const std::string output =
      disks.run(Script{pool.import_without(failed_disks(disks), {"-m"})} + pool.mount() +
                Script{request::named("find the dataset of " + probe.file_name(), look)});

  // 36 25 0:32 / /mnt/fs/home rw,relatime - zfs tank/fs/home rw,xattr
  const std::string start = std::to_string(required_number(output, "mnt_id:")) + " ";
  constexpr std::string_view kType = " - zfs ";
  constexpr std::string_view kSpace = "\\040";
  for (const auto& line : lines_with(output, {kType})) {
    if (!line.starts_with(start)) continue;
    std::string name = line.substr(line.find(kType) + kType.size());
    name = name.substr(0, name.find(' '));
    for (std::size_t at = name.find(kSpace); at != std::string::npos; at = name.find(kSpace))
      name.replace(at, kSpace.size(), " ");
    return name;
  }
  throw NotApplicable(probe.file_name() + " is on another file system than the pool");
}

// A record's pointer is in the indirect block above it or, if the file has none, in the file's dnode.
Block holder_of(const BlockList& blocks, const Block& record) {
  std::vector<Block> holders = blocks.of(record.bookmark.object, 1);
  std::erase_if(holders, [&](const Block& block) {
    return block.bookmark.offset_bytes > record.bookmark.offset_bytes;
  });
  if (holders.empty()) holders = blocks.dnode_of(record.bookmark.object);
  require_arrival(!holders.empty(), "the block that holds the pointer of " + record.description());
  return holders.back();
}

// Gathers a file's runs, and proves each record: by its checksum, and by its content if it is plain, and by
// zdb's own reading if neither can tell.
class RecordRuns {
 public:
  RecordRuns(DiskInspector& disks, const Pool& pool, const Probe& probe)
      : disks_(disks), pool_(pool), probe_(probe), placer_(disks, pool.layout) {}

  void add(const Block& record) {
    const PlacedBlock placed = place(record, record.storage);
    std::uint64_t offset_bytes = record.bookmark.offset_bytes;
    const bool plain = record.storage == Storage::plain;
    if (plain) {
      probe_.confirm(
          offset_bytes,
          ByteView(placed.content).first(std::min(record.physical_bytes, probe_.file_bytes - offset_bytes)));
    }
    for (const DiskPiece& part : placed.parts) {
      runs_.push_back({.offset_bytes = offset_bytes, .storage = record.storage, .piece = part});
      if (!plain) continue;
      confirmed_.insert(offset_bytes);
      offset_bytes += part.copies[0].length_bytes;
    }
  }

  void add_embedded(const Block& record, const Block& holder) {
    for (DiskPiece part : place(holder, Storage::in_metadata).parts) {
      part.description += ", which has the data within a block pointer";
      runs_.push_back(
          {.offset_bytes = record.bookmark.offset_bytes, .storage = Storage::in_metadata, .piece = part});
    }
  }

  DiskSite site() const {
    require_arrival(unproven_.empty() || zdb_reads(disks_, pool_, unproven_, unproven_content_),
                    "the records of " + probe_.file_name() + ": zdb reads other bytes");
    // What is left to confirm is the holes. A record's first copy alone may be damaged or out of date.
    Probe rest = probe_;
    rest.confirm = [&](std::uint64_t offset_bytes, ByteView content) {
      if (!confirmed_.contains(offset_bytes)) probe_.confirm(offset_bytes, content);
    };
    DiskSite site;
    std::set<std::pair<std::size_t, std::uint64_t>> seen;
    for (DiskPiece& piece : proven_file_data(disks_, runs_, rest)) {
      // Deduplicated records share a place, as do the embedded ones of one holder.
      if (seen.emplace(piece.copies[0].disk, piece.copies[0].offset_bytes).second)
        site.push_back(std::move(piece));
    }
    return site;
  }

 private:
  PlacedBlock place(const Block& block, Storage storage) {
    PlacedBlock placed = placer_.require(block);
    if (storage != Storage::plain && !block.is_checkable()) {
      unproven_.push_back(block);
      unproven_content_ = std::move(unproven_content_) + placed.content;
    }
    return placed;
  }

  DiskInspector& disks_;
  const Pool& pool_;
  const Probe& probe_;
  Placer placer_;
  std::vector<FileRun> runs_;
  std::set<std::uint64_t> confirmed_;  // Where the plain runs start.
  std::vector<Block> unproven_;
  Bytes unproven_content_;
};

}  // namespace

DiskSite locate_records(DiskInspector& disks, const Pool& pool, const Probe& probe) {
  std::vector objects{probe.file_inode};
  // With the directory, this is the list that the dataset's other sites have cached.
  if (probe.directory_inode != 0) objects.push_back(probe.directory_inode);
  const BlockList blocks = BlockList::of_objects(disks, pool, dataset_of(disks, pool, probe), objects);
  RecordRuns runs(disks, pool, probe);
  for (const Block& record : blocks.of(probe.file_inode, 0)) {
    if (record.bookmark.offset_bytes >= probe.file_bytes) break;
    if (record.storage == Storage::in_metadata) {
      runs.add_embedded(record, holder_of(blocks, record));
    } else {
      runs.add(record);
    }
  }
  return runs.site();
}

}  // namespace rotlab::zfs
