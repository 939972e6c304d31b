#include "targets/defined/file_search.hpp"

#include <deque>
#include <map>

#include "targets/defined/filefrag.hpp"

namespace rotlab::defined {
namespace {

using SectorPlace = std::pair<std::size_t, std::uint64_t>;  // A disk and an offset.
SectorPlace place_of(const Extent& extent) { return {extent.disk, extent.offset_bytes}; }

// The last of a piece's sectors may be short.
DiskSite in_sectors(const DiskSite& site) {
  DiskSite sectors;
  for (const DiskPiece& piece : site) {
    for (std::uint64_t at = 0, size_bytes = piece.copies[0].length_bytes; at < size_bytes;
         at += kDiskSectorBytes)
      sectors.push_back(piece.part(at, std::min(kDiskSectorBytes, size_bytes - at)));
  }
  return sectors;
}

DiskSite with_neighbours_joined(const DiskSite& sectors) {
  const auto follows = [](const Extent& first, const Extent& second) {
    return first.disk == second.disk && first.end_bytes() == second.offset_bytes;
  };
  DiskSite site;
  for (const DiskPiece& sector : sectors) {
    if (site.empty() || site.back().description != sector.description ||
        !std::ranges::equal(site.back().copies, sector.copies, follows)) {
      site.push_back(sector);
      continue;
    }
    for (Extent& copy : site.back().copies) copy.length_bytes += sector.copies[0].length_bytes;
  }
  return site;
}

std::vector<Extent> every_copy(const DiskSite& site) {
  std::vector<Extent> copies;
  for (const DiskPiece& piece : site) copies.insert(copies.end(), piece.copies.begin(), piece.copies.end());
  return copies;
}

// Each sector once, in the order in which it was read.
std::vector<Extent> sectors_read(const Footprint& footprint) {
  std::set<SectorPlace> seen;
  std::vector<Extent> sectors;
  for (const Extent& read : footprint.reads) {
    for (const DiskPiece& sector : in_sectors(one_copy("", read))) {
      if (seen.insert(place_of(sector.copies[0])).second) sectors.push_back(sector.copies[0]);
    }
  }
  return sectors;
}

class FileSearch {
 public:
  FileSearch(DiskInspector& disks, const Probe& probe, Script mount)
      : disks_(disks), probe_(probe), mount_(std::move(mount)), sound_(watch_read({}, {})) {}

  DiskSite find() {
    if (!sound_.succeeded)
      throw NotApplicable(probe_.file_name() + " cannot be read, so its blocks cannot be found");
    DiskSite sectors = in_sectors(first_copies());
    constexpr int kMostCopies = 24;
    for (int copies = 1; copies < kMostCopies && add_next_copies(sectors);) ++copies;

    // If the file can do without every known copy of one sector, something else makes up for it.
    const bool has_more = watch_read(sectors[0].copies, {}).succeeded;
    const std::size_t most =
        std::ranges::max(sectors, {}, [](auto& one) { return one.copies.size(); }).copies.size();
    DiskSite site = with_neighbours_joined(sectors);
    for (DiskPiece& piece : site) piece.has_unknown_copies = has_more || piece.copies.size() < most;
    return site;
  }

 private:
  Request on_file(const Strings& command) const {
    return request::named(command[0] + " " + probe_.file_name(),
                          request::run(Strings{"busybox"} + command + Strings{probe_.file_path}));
  }

  Footprint watch_read(const std::vector<Extent>& unreadable, const std::vector<Extent>& garbled) {
    return disks_.rehearse({.before = mount_ + Script{on_file({"stat"})},
                            .unreadable = unreadable,
                            .garbled = garbled,
                            .watched = {on_file({"md5sum"})}});
  }

  DiskSite first_copies() {
    const std::vector<FileRun> runs = mapped_runs(disks_, probe_, mount_);
    try {
      if (!runs.empty() && disks_.works(0)) return proven_file_data(disks_, runs, probe_);
    } catch (const HarnessError&) {
      // An array, a partition or a cipher lies between the file system and the disks.
    } catch (const NotApplicable&) {
      if (places_of(runs).size() < runs.size()) throw;
    }
    if (DiskSite site = by_content(); !site.empty()) return site;
    if (DiskSite site = by_shifted_map(runs); !site.empty()) return site;
    throw NotApplicable("rotlab cannot prove where this target keeps " + probe_.file_name() +
                        ": the disks hold neither its plain bytes nor its extents in one piece");
  }

  // For each of the `wanted` bytes, a sector that the guest has read and that holds them, or else an empty
  // extent. Equal ones are paired in order. Zeros are everywhere, and so prove nothing.
  std::vector<Extent> matches(const std::vector<Bytes>& wanted, const Footprint& footprint,
                              const std::vector<Extent>& known) {
    std::map<Bytes, std::deque<std::size_t>> waiting;
    for (std::size_t index = 0; index < wanted.size(); ++index) waiting[wanted[index]].push_back(index);
    waiting.erase(Bytes(kDiskSectorBytes));
    std::set<SectorPlace> taken;
    for (const Extent& extent : known) taken.insert(place_of(extent));
    std::vector<Extent> found(wanted.size());
    for (const Extent& sector : sectors_read(footprint)) {
      const auto match = waiting.find(disks_.read(sector));
      if (match == waiting.end() || match->second.empty() || taken.contains(place_of(sector))) continue;
      found[match->second.front()] = sector;
      match->second.pop_front();
    }
    return found;
  }

  // Empty unless every sector but those of zeros is found.
  DiskSite by_content() {
    constexpr std::uint64_t kMostBytes = 4 << 20;
    if (probe_.file_bytes > kMostBytes) return {};
    const std::string digits = joined(split(disks_.run(mount_ + Script{on_file({"xxd", "-p"})}), " \n"), "");
    std::vector<Bytes> content((probe_.file_bytes + kDiskSectorBytes - 1) / kDiskSectorBytes,
                               Bytes(kDiskSectorBytes));
    for (std::size_t at = 0; at < std::min(probe_.file_bytes, digits.size() / 2); ++at)
      content[at / kDiskSectorBytes][at % kDiskSectorBytes] =
          parse_number(digits.substr(2 * at, 2), 16).value_or(0);
    std::vector<Extent> places = matches(content, sound_, {});
    DiskSite site;
    for (std::size_t index = 0; index < places.size(); ++index) {
      if (content[index] == Bytes(kDiskSectorBytes)) continue;
      if (places[index].length_bytes == 0) return {};
      places[index].length_bytes = std::min(kDiskSectorBytes, probe_.file_bytes - index * kDiskSectorBytes);
      site.push_back({.description = "the file's data", .copies = {places[index]}});
    }
    return site;
  }

  // Under a cipher, the extents are all further on by the size of its header. The guest must have read each
  // of their sectors, and must notice when they change.
  DiskSite by_shifted_map(const std::vector<FileRun>& runs) {
    DiskSite map;
    for (const FileRun& run : runs) {
      if (run.storage == Storage::plain && run.offset_bytes < probe_.file_bytes)
        map.push_back(run.piece.part(
            0, std::min(run.piece.copies[0].length_bytes, probe_.file_bytes - run.offset_bytes)));
    }
    if (map.empty()) return {};
    std::set<SectorPlace> read;
    for (const Extent& sector : sectors_read(sound_)) read.insert(place_of(sector));
    for (const Extent& start : sound_.reads) {
      DiskSite site = map;
      for (DiskPiece& piece : site) {
        piece.copies[0].disk = start.disk;
        piece.copies[0].offset_bytes += start.offset_bytes - map[0].copies[0].offset_bytes;
      }
      const auto was_read = [&](const Extent& sector) { return read.contains(place_of(sector)); };
      if (!std::ranges::all_of(every_copy(in_sectors(site)), was_read)) continue;
      const Footprint garbled = watch_read({}, every_copy(site));
      if (garbled.output != sound_.output || sectors_read(garbled).size() > read.size()) return site;
    }
    return {};
  }

  // False if the stack turns to none.
  bool add_next_copies(DiskSite& sectors) {
    std::vector<Bytes> stored;
    for (const DiskPiece& sector : sectors) stored.push_back(disks_.read(sector.copies[0].whole_sectors()));
    const std::vector<Extent> places =
        matches(stored, watch_read(every_copy(with_neighbours_joined(sectors)), {}), every_copy(sectors));
    bool has_found = false;
    for (std::size_t index = 0; index < places.size(); ++index) {
      if (places[index].length_bytes == 0) continue;
      std::vector<Extent>& copies = sectors[index].copies;
      copies.push_back({places[index].disk, places[index].offset_bytes, copies[0].length_bytes});
      has_found = true;
    }
    return has_found;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  Script mount_;
  Footprint sound_;  // Of a read with no damage.
};

}  // namespace

DiskSite locate_file(DiskInspector& disks, const Probe& probe, const Script& mount) {
  return FileSearch(disks, probe, mount).find();
}

}  // namespace rotlab::defined
