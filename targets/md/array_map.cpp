#include "targets/md/array_map.hpp"

#include <algorithm>

#include "targets/disk_search.hpp"

namespace rotlab::md {
namespace {

// The array as the one disk that the file system sees.
class Array : public DiskInspector {
 public:
  Array(DiskInspector& disks, Script assemble) : disks_(disks), assemble_(std::move(assemble)) {
    const std::string superblock = disks.tool({"mdadm", "--examine", disk_device(0)});
    data_start_ = 512 * required_number(superblock, "Data Offset :");
    striped_ = required_number(superblock, "Raid Level : raid") == 5;
    chunk_bytes_ = striped_ ? 1024 * required_number(superblock, "Chunk Size :") : disks.size_bytes();
    require_arrival(chunk_bytes_ > 0 && (!striped_ || contains_any(superblock, {"left-symmetric"})),
                    "the array's layout");
  }

  std::string run(const Script& script) override { return disks_.run(assemble_ + script); }
  std::size_t count() const override { return 1; }
  std::uint64_t size_bytes() const override {
    return (disks_.size_bytes() - data_start_) * (striped_ ? disks_.count() - 1 : 1);
  }

  Bytes read(const Extent& extent) override {
    Bytes bytes;
    for (const DiskPiece& piece : on_disks({"", {extent}})) {
      const Bytes part = disks_.read(piece.copies[0]);
      bytes.insert(bytes.end(), part.begin(), part.end());
    }
    return bytes;
  }

  // A piece is cut wherever one of its copies goes on in another chunk.
  DiskSite on_disks(const DiskPiece& piece) {
    DiskSite parts;
    const std::uint64_t total_bytes = piece.copies.at(0).length_bytes;
    for (std::uint64_t done = 0; done < total_bytes; done += parts.back().copies[0].length_bytes) {
      std::uint64_t length_bytes = total_bytes - done;
      for (const Extent& copy : piece.copies)
        length_bytes = std::min(length_bytes, chunk_bytes_ - (copy.offset_bytes + done) % chunk_bytes_);
      DiskPiece& part = parts.emplace_back(DiskPiece{piece.description});
      for (const Extent& copy : piece.copies)
        part.copies = part.copies + copies_of(copy.offset_bytes + done, length_bytes);
    }
    return parts;
  }

 private:
  // The left-symmetric layout is raid5_compute_sector's, in drivers/md/raid5.c.
  std::vector<Extent> copies_of(std::uint64_t offset_bytes, std::uint64_t length_bytes) {
    const std::size_t count = disks_.count();
    const std::uint64_t chunk = offset_bytes / chunk_bytes_;
    const std::uint64_t stripe = striped_ ? chunk / (count - 1) : chunk;
    std::vector<Extent> row;
    while (row.size() < count)
      row.push_back(
          {row.size(), data_start_ + stripe * chunk_bytes_ + offset_bytes % chunk_bytes_, length_bytes});
    require_arrival(parity_holds(disks_, row), "a part of the array whose disks agree");
    if (!striped_) return row;
    const std::size_t parity = count - 1 - stripe % count;
    return {row[(parity + 1 + chunk % (count - 1)) % count], row[parity]};
  }

  DiskInspector& disks_;
  Script assemble_;
  std::uint64_t data_start_ = 0;
  std::uint64_t chunk_bytes_ = 0;
  bool striped_ = false;
};

}  // namespace

DiskSiteKind through_array(const DiskSiteKind& site, const Script& assemble) {
  return {site.name, site.summary, [=](DiskInspector& disks, const Probe& probe) {
            Array array(disks, assemble);
            DiskSite mapped;
            for (const DiskPiece& piece : site.locate(array, probe)) mapped = mapped + array.on_disks(piece);
            return mapped;
          }};
}

}  // namespace rotlab::md
