// What a database keeps of a campaign, so that it can be run again without its file.
#pragma once

#include <map>

#include "common/cell.hpp"
#include "common/error.hpp"

namespace rotlab {

// A campaign's `files` are kept in the order of their workloads' names, as far as they fit into this much.
inline constexpr std::uint64_t kMostKeptBytes = std::uint64_t{32} << 20;

struct StoredFile {
  std::string digest;
  std::vector<FileEntry> entries;  // Empty if the content is not kept.
};

struct CampaignSource {
  std::string name;
  std::string text;
  std::string folder;  // Where the files that the text names were.
  // Of the cells to be run again, one for each target, workload and setup.
  std::vector<Cell> cells;
  // The files that those cells use, by NamedFile::role.
  std::map<std::string, StoredFile> files;
  bool has_earlier_format = false;  // Its results were stored in an earlier format of the database.
};

// Trials of an earlier format were chosen and judged in other ways, so they cannot be had again.
[[noreturn]] inline void refuse_earlier_format(const std::string& campaign) {
  throw InputError(
      "the results of \"" + campaign +
      "\" are from an earlier release of rotlab. They can be read and compared, but not resumed, "
      "replayed or added to: run the campaign again, into another --db or with --overwrite");
}

}  // namespace rotlab
