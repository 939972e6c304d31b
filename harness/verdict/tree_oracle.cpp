#include "harness/verdict/tree_oracle.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>

#include "harness/verdict/content_oracle.hpp"

namespace rotlab {
namespace {

class TreeComparison {
 public:
  TreeComparison(const Sighting& sighting, PossibleTrees trees, bool interrupted)
      : seen_(sighting), trees_(trees), interrupted_(interrupted) {
    for (const ProbeTree& tree : trees) {
      if (const TreeEntry* entry = tree.find(sighting.path)) possible_.push_back({&tree, entry});
    }
  }

  std::vector<Mismatch> run() {
    if (seen_.error == ENOENT && !seen_.has_attributes) {
      if (possible_.size() == trees_.size()) found_.push_back({seen_.path, "it is missing", "", "", true});
    } else if (possible_.empty()) {
      if (seen_.has_attributes) found_.push_back({seen_.path, "it should not exist", "", "", interrupted_});
    } else {
      if (seen_.has_attributes) compare_attributes();
      if (seen_.has_content) possible_.back().entry->directory ? compare_names() : compare_data();
    }
    return found_;
  }

 private:
  struct Possibility {
    const ProbeTree* tree;
    const TreeEntry* entry;
  };

  // `expected` gives nothing where any value is right.
  void compare(const char* attribute, const std::string& returned,
               const std::function<std::optional<std::string>(const Possibility&)>& expected) {
    const auto fits = [&](const Possibility& possibility) {
      return expected(possibility).value_or(returned) == returned;
    };
    if (std::ranges::any_of(possible_, fits)) return;
    found_.push_back({seen_.path, fmt::format("the {} is wrong", attribute),
                      expected(possible_.back()).value_or(""), returned});
  }

  void compare_size(const char* attribute, std::uint64_t returned) {
    const auto size_of = [](const Possibility& possibility) {
      return possibility.entry->versions.size() * kSectorBytes;
    };
    const std::uint64_t least =
        possible_.size() < trees_.size() ? 0 : size_of(std::ranges::min(possible_, {}, size_of));
    if (interrupted_ && returned < least) {
      found_.push_back({seen_.path, returned == 0 ? "it is empty" : "it is cut short", std::to_string(least),
                        std::to_string(returned), true});
    } else if (!interrupted_ || returned > size_of(std::ranges::max(possible_, {}, size_of))) {
      compare(attribute, std::to_string(returned),
              [&](const Possibility& possibility) { return std::to_string(size_of(possibility)); });
    }
  }

  void compare_attributes() {
    compare("mode", fmt::format("{:o}", seen_.mode), [](const Possibility& possibility) {
      return fmt::format("{:o}", possibility.entry->directory ? S_IFDIR | 0755 : S_IFREG | 0644);
    });
    compare("owner", fmt::format("{}:{}", seen_.owner, seen_.group),
            [](const Possibility&) { return "0:0"; });
    compare("modification time", fmt::format("{}.{}", seen_.modified_seconds, seen_.modified_nanoseconds),
            [](const Possibility& possibility) -> std::optional<std::string> {
              const auto seconds = possibility.entry->modified_seconds;
              if (!seconds) return std::nullopt;
              return fmt::format("{}.0", *seconds);
            });
    // What a directory's size and link count mean is each file system's own choice.
    if (possible_.back().entry->directory) return;
    compare_size("size", seen_.size_bytes);
    compare("link count", std::to_string(seen_.links), [](const Possibility& possibility) {
      return std::to_string(possibility.tree->links_to(*possibility.entry));
    });
  }

  void compare_names() {
    std::map<std::string, std::size_t> trees_with;
    for (const Possibility& possibility : possible_) {
      for (const auto& name : possibility.tree->names_in(seen_.path)) ++trees_with[name];
    }
    for (const auto& [name, count] : trees_with) {
      const auto listed = std::ranges::count(seen_.names, name);
      if (listed > 1) found_.push_back({seen_.path, "it lists an entry twice", name, name});
      if (listed == 0 && count == possible_.size() && seen_.error == 0) {
        found_.push_back({seen_.path, "it lacks an entry", name, "", true});
      }
    }
    const auto stranger =
        std::ranges::find_if(seen_.names, [&](const auto& name) { return !trees_with.contains(name); });
    if (stranger != seen_.names.end())
      found_.push_back({seen_.path, "it lists an entry that was never made", "", *stranger, interrupted_});
  }

  void compare_data() {
    const auto versions = [&](std::uint64_t sector) {
      std::vector<std::uint8_t> allowed;
      for (const Possibility& possibility : possible_) {
        if (sector < possibility.entry->versions.size())
          allowed.push_back(possibility.entry->versions[sector]);
      }
      return allowed;
    };
    std::ranges::copy(compare_content(seen_, {possible_.back().entry->file, versions}),
                      std::back_inserter(found_));
    if (seen_.error == 0) compare_size("length read", seen_.offset_bytes + seen_.read_bytes);
  }

  const Sighting& seen_;
  PossibleTrees trees_;
  bool interrupted_;
  std::vector<Possibility> possible_;
  std::vector<Mismatch> found_;
};

}  // namespace

std::vector<Mismatch> compare_sighting(const Sighting& sighting, PossibleTrees trees, bool interrupted) {
  return TreeComparison(sighting, trees, interrupted).run();
}

std::size_t count_lost_files(const std::vector<Sighting>& sightings, PossibleTrees trees,
                             const std::set<std::string>& ignored) {
  return std::ranges::count_if(trees.front().entries(), [&](const auto& entry) {
    const auto seen = std::ranges::find(sightings, entry.first, &Sighting::path);
    const bool intact = seen != sightings.end() && seen->error == 0 && compare_sighting(*seen, trees).empty();
    const auto has_it = [&](const ProbeTree& tree) { return tree.find(entry.first) != nullptr; };
    return !entry.second.directory && !intact && !ignored.contains(entry.first) &&
           std::ranges::all_of(trees, has_it);
  });
}

}  // namespace rotlab
