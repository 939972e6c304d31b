#include "harness/verdict/name_oracle.hpp"

#include <set>
#include <utility>

namespace rotlab {
namespace {

// A checker can make lost+found, and rotlab's own files start with "#".
bool may_be_in_root(const std::string& name, const MountedView& seen) {
  return !seen.has_listed_root || name == "lost+found" || name.starts_with('#') ||
         std::ranges::count(seen.root_names, name) > 0;
}

}  // namespace

Mismatch name_mismatch(const Tree& tree, const Binding& entry, InodeNumber seen, Mismatch mismatch) {
  mismatch.test = {Aspect::type};
  std::set<std::string> types;
  for (const InodeNumber possible : entry.allowed())
    types.insert(possible == kNoInode ? "none" : name_of(tree.inode(possible).type));
  mismatch.test.allowed.assign(types.begin(), types.end());
  mismatch.expected = joined(mismatch.test.allowed, " or ");
  if (types.contains(mismatch.returned)) {
    mismatch.test = {Aspect::identity};
    mismatch.expected = "the later " + mismatch.returned;
    mismatch.returned = "the earlier one";
  }
  mismatch = blame(std::move(mismatch), tree, entry, [&](InodeNumber earlier) { return earlier == seen; });
  if (seen == kNoInode && !entry.rule().empty()) mismatch.rule = entry.rule();
  for (auto value = entry.possible().begin(); value != entry.possible().end(); ++value) {
    if (value->value != seen || !entry.is_gone(*value)) continue;
    mismatch.rule = rule::kFsyncNames.name;
    mismatch.undone = kind_of(tree.applied(std::next(value)->since).operation);
  }
  return mismatch;
}

Mismatch missing(const Tree& tree, const Binding& entry, const std::string& path) {
  return name_mismatch(tree, entry, kNoInode,
                       {.path = path, .what = "it is missing", .returned = "none", .loss = true});
}

std::string type_name(const Sighting& sighting) {
  const auto type = type_seen(sighting);
  return type ? name_of(*type) : "a device or socket";
}

std::vector<Mismatch> compare_listing(const Sighting& seen, const Inode& directory,
                                      const Sightings& sightings, const Standard& standard) {
  std::vector<Mismatch> found;
  if (!seen.has_content || directory.type != FileType::directory) return found;
  const auto add = [&](const char* what, const std::string& expected, const std::string& returned,
                       bool loss) {
    found.push_back({seen.path, what, expected, returned, loss, std::string(rule::kNoInvention.name)});
  };
  const std::multiset<std::string> listed(seen.names.begin(), seen.names.end());
  for (const auto& [name, entry] : directory.entries) {
    const auto child = sightings.find(child_path(seen.path, name));
    const bool present = child != sightings.end() && child->second->has_attributes;
    const bool absent = child != sightings.end() && is_absent(*child->second);
    const bool required = !entry.allows(kNoInode);
    if (listed.count(name) > 1) add("it lists an entry twice", name, name, false);
    if (!listed.contains(name) && seen.error == 0 && (present || (required && !absent)))
      add("it lacks an entry", name, "", true);
    const bool forbidden = !required && entry.allowed().size() == 1;
    if (listed.contains(name) && !required && (absent || (forbidden && !present)))
      add(absent ? "it lists an entry that cannot be opened" : "it lists an entry that should be gone", "",
          name, !absent || standard.interrupted);
  }
  bool has_stranger = false;
  for (const std::string& name : listed) {
    if (directory.entries.contains(name)) continue;
    if (directory.former_names.contains(name)) {
      found.push_back({.path = child_path(seen.path, name),
                       .what = "it should not exist",
                       .expected = "none",
                       .returned = "an entry of its directory",
                       .loss = true,
                       .rule = std::string(rule::kDurable.name),
                       .test = {Aspect::type, {"none"}}});
    } else if ((seen.path != "." || !may_be_in_root(name, standard.seen)) &&
               !std::exchange(has_stranger, true)) {
      add("it lists an entry that was never made", "", name, standard.interrupted);
    }
  }
  return found;
}

}  // namespace rotlab
