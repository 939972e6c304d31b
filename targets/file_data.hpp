// The disk site "file-data", from a file system's own account of where a file lies.
#pragma once

#include "targets/sites.hpp"

namespace rotlab {

// How a part of a file is stored.
enum class Storage { plain, hole, unwritten, in_metadata, compressed, encrypted };

// A run of a file's bytes. What no run covers is a hole.
struct FileRun {
  std::uint64_t offset_bytes = 0;  // In the file.
  Storage storage = Storage::plain;
  DiskPiece piece;
};

// The runs, which are in the file's order, as far as its end. Each is proven by the content of its first
// copy. Throws NotApplicable unless all the file is plain.
DiskSite proven_file_data(DiskInspector& disks, const std::vector<FileRun>& runs, const Probe& probe);

// The first copy of each run that has a place on disk.
std::vector<Extent> places_of(const std::vector<FileRun>& runs);

// `least_piece_bytes` is the smallest run that the file system can make of the probe file.
DiskSiteKind file_data_site(DiskLocator locate, std::uint64_t least_piece_bytes = kCountedBlockBytes);

}  // namespace rotlab
