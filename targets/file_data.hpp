// The disk site "file-data", from a file system's own account of where a file lies.
#pragma once

#include "targets/sites.hpp"

namespace rotlab {

// How a part of a file is stored.
enum class Storage { plain, hole, unwritten, in_metadata, compressed, encrypted };

// A run of a file's bytes. What no run covers is a hole.
struct FileRun {
  std::uint64_t offset_bytes =
      0;  // In the file. The parts of one compressed or encrypted block may share it.
  Storage storage = Storage::plain;
  // The bytes as they are stored. If the run is in metadata, compressed or encrypted, the locator has proven
  // them and has left out their padding, or else it gives no copies.
  DiskPiece piece;
};

// The stored bytes of the runs, which are in the file's order, as far as its end. A plain run is proven by
// the content of its first copy, unless that disk has failed. Holes and unwritten space are passed over, and
// must read as zeros. Throws NotApplicable if nothing is stored, or if a stored run has no copies.
DiskSite proven_file_data(DiskInspector& disks, const std::vector<FileRun>& runs, const Probe& probe);

// False if one of the place's sectors is too regular for ciphertext. A failed disk is not looked at.
bool looks_encrypted(DiskInspector& disks, const Extent& place);

// The runs of a file whose every block is encrypted in its place, as by fscrypt, from the runs that it would
// have without encryption. Each block must look like ciphertext, and the last is cut at the file's end.
std::vector<FileRun> encrypted_in_place(DiskInspector& disks, std::vector<FileRun> runs, const Probe& probe);

// The first copy of each run that has a place on disk.
std::vector<Extent> places_of(const std::vector<FileRun>& runs);

// `least_piece_bytes` is the smallest run that the file system can make of the probe file.
DiskSiteKind file_data_site(DiskLocator locate, std::uint64_t least_piece_bytes = kCountedBlockBytes);

}  // namespace rotlab
