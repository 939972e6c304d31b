// What a database keeps of a campaign, so that it can be run again without its file.
#pragma once

#include <map>

#include "common/cell.hpp"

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
  // The files that those cells use, by NamedFile::role. Format 1 has none.
  std::map<std::string, StoredFile> files;
};

}  // namespace rotlab
