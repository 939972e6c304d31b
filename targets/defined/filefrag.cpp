#include "targets/defined/filefrag.hpp"

namespace rotlab::defined {
namespace {

// By the flags that filefrag prints for an extent.
Storage storage_of(const std::string& row) {
  if (contains_any(row, {"encrypted"})) return Storage::encrypted;
  if (contains_any(row, {"inline", "tail_packed"})) return Storage::in_metadata;
  if (contains_any(row, {"encoded"})) return Storage::compressed;
  return contains_any(row, {"unwritten", "unknown_loc", "delalloc"}) ? Storage::unwritten : Storage::plain;
}

}  // namespace

// With sectors as its unit, a row reads "0:  0..  1023:  552..  1575:  1024: ...".
std::vector<FileRun> mapped_runs(DiskInspector& disks, const Probe& probe, const Script& mount) {
  const Request ask =
      request::named("filefrag " + probe.file_path,
                     request::run({"sh", "-c", R"(filefrag -e -b512 "$0" || echo no map)", probe.file_path}));
  const std::string listing = disks.run(mount + Script{ask});
  if (last_lines(listing, 1) == "no map") return {};
  std::vector<FileRun> runs;
  for (const auto& row : split(listing, "\n")) {
    const Strings words = split(row, " .:");
    if (words.size() < 6 || !parse_number(words[0])) continue;
    const auto bytes = [&](std::size_t column) {
      return kDiskSectorBytes * parse_number(words[column]).value_or(0);
    };
    runs.push_back({.offset_bytes = bytes(1),
                    .storage = storage_of(row),
                    .piece = {.description = "extent " + words[0] + " of the file",
                              .copies = {{0, bytes(3), bytes(5)}}}});
    // Only plain bytes can prove what filefrag says.
    if (runs.back().storage != Storage::plain) runs.back().piece.copies.clear();
  }
  return runs;
}

}  // namespace rotlab::defined
