#include "harness/verdict/tree_oracle.hpp"

#include <fmt/format.h>

#include "common/error.hpp"
#include "common/lists.hpp"

#include <climits>

namespace rotlab {
namespace {

// One explanation of what was seen at a path.
struct Choice {
  InodeNumber inode = kNoInode;
  bool is_stale = false;  // The name was taken from this inode for good.
  bool is_guess = false;  // The look failed, or the path is ignored.
  std::vector<Mismatch> mismatches;
  int cost = 0;
};

// Wrong data needs more to have gone wrong than a name that is out of date does, and that more than a loss.
constexpr int kCostOfLoss = 2;
constexpr int kCostOfStaleName = 3;
constexpr int kCostOfWrongData = 4;

int cost_of(const std::vector<Mismatch>& mismatches) {
  int cost = 0;
  for (const Mismatch& mismatch : mismatches)
    cost += mismatch.loss && mismatch.rule != rule::kNoInvention.name ? kCostOfLoss : kCostOfWrongData;
  return cost;
}

// A search by branch and bound, through the paths in an order that has each directory before what is in it.
class StateSearch {
 public:
  StateSearch(const std::vector<Sighting>& sightings, const Tree& tree, const Standard& standard,
              const std::set<std::string>& ignored)
      : tree_(tree), standard_(standard), ignored_(ignored), conceivable_(tree.conceivable_paths()) {
    for (const Sighting& sighting : sightings) sightings_.emplace(sighting.path, &sighting);
    std::map<std::string, std::size_t> numbers{{".", 0}};
    places_.push_back({.path = ".", .seen = sighting_at(".")});
    for (const auto& entry : conceivable_) {
      const std::string& path = entry.first;
      numbers[path] = places_.size();
      places_.push_back({.path = path,
                         .name = path.substr(path.rfind('/') + 1),
                         .parent = numbers.at(parent_path(path)),
                         .seen = sighting_at(path)});
    }
    chosen_.resize(places_.size());
  }

  StateComparison run() {
    search(0, 0);
    chosen_ = best_;
    StateComparison result{.lost_files = find_lost_files()};
    for (std::size_t index = 0; index < places_.size(); ++index) {
      const Sighting* seen = places_[index].seen;
      result.mismatches = std::move(result.mismatches) + chosen_[index]->mismatches;
      if (seen != nullptr && seen->error != 0 && !is_absent(*seen) && is_reachable(index) &&
          !ignored_.contains(seen->path))
        result.failed.push_back(*seen);
    }
    result.mismatches = std::move(result.mismatches) + compare_names_of_each_inode();
    return result;
  }

 private:
  struct Place {
    std::string path;
    std::string name;
    std::size_t parent = 0;
    const Sighting* seen = nullptr;
    std::map<InodeNumber, std::vector<Choice>> choices;  // By the directory that it is taken to be in.
  };

  const Sighting* sighting_at(const std::string& path) const {
    const auto found = sightings_.find(path);
    return found == sightings_.end() ? nullptr : found->second;
  }

  // A path below what is missing, or is no directory, tells nothing more.
  bool is_reachable(std::size_t index) const {
    if (index == 0) return true;
    const std::size_t parent = places_[index].parent;
    const Sighting* seen = places_[parent].seen;
    return tree_.inode(chosen_[parent]->inode).type == FileType::directory && !chosen_[parent]->is_stale &&
           (chosen_[parent]->is_guess || type_seen(*seen) == FileType::directory);
  }

  const Binding* entry_at(std::size_t index) const {
    if (index == 0 || !is_reachable(index)) return nullptr;
    const auto& entries = tree_.inode(chosen_[places_[index].parent]->inode).entries;
    const auto found = entries.find(places_[index].name);
    return found == entries.end() ? nullptr : &found->second;
  }

  Choice as_inode(const Place& place, InodeNumber number, InodeNumber directory) const {
    std::optional<Inode> replacement;
    for (const Inode::Naming& naming : tree_.inode(number).namings) {
      if (!standard_.ordered_data || !naming.replaces || naming.slot != Slot{directory, place.name}) continue;
      replacement.emplace(tree_.inode(number)).content.promise(naming.tick, rule::kOrderedData);
    }
    const Inode& inode = replacement ? *replacement : tree_.inode(number);
    Choice choice{.inode = number,
                  .mismatches = compare_inode(*place.seen, tree_, inode, standard_) +
                                compare_listing(*place.seen, inode, sightings_, standard_)};
    const auto known = standard_.seen.inode_numbers.find(number);
    if (choice.mismatches.empty() && known != standard_.seen.inode_numbers.end() &&
        known->second != place.seen->inode) {
      choice.mismatches.push_back({.path = place.path,
                                   .what = kOtherInodeNumber,
                                   .expected = std::to_string(known->second),
                                   .returned = std::to_string(place.seen->inode),
                                   .rule = std::string(rule::kNoInvention.name),
                                   .test = {Aspect::identity}});
    }
    choice.cost = cost_of(choice.mismatches) * (type_seen(*place.seen) == inode.type ? 1 : 10);
    return choice;
  }

  Choice as_stale(const Place& place, const Binding& entry, InodeNumber number, InodeNumber directory) const {
    const bool replaced = !entry.allows(kNoInode);
    const Mismatch mismatch{
        .path = place.path,
        .what = replaced ? "it is the one that had this name before" : "it should not exist",
        .returned = type_name(*place.seen),
        .loss = true};
    return {.inode = number,
            .is_stale = true,
            .mismatches = {name_mismatch(tree_, entry, number, mismatch)},
            .cost = kCostOfStaleName + as_inode(place, number, directory).cost};
  }

  std::vector<Choice> choices_for(const Place& place, const Binding& entry, InodeNumber directory) const {
    if (place.seen != nullptr && is_absent(*place.seen) && !ignored_.contains(place.path)) {
      if (entry.allows(kNoInode)) return {{}};
      return {{.mismatches = {missing(tree_, entry, place.path)}, .cost = kCostOfLoss}};
    }
    const bool unknown =
        place.seen == nullptr || !place.seen->has_attributes || ignored_.contains(place.path);
    std::vector<Choice> choices;
    std::set<InodeNumber> tried{kNoInode};
    for (auto value = entry.all().rbegin(); value != entry.all().rend(); ++value) {
      if (!tried.insert(value->value).second) continue;
      if (entry.allows(value->value)) {
        choices.push_back(unknown ? Choice{.inode = value->value, .is_guess = true}
                                  : as_inode(place, value->value, directory));
      } else if (!unknown) {
        choices.push_back(as_stale(place, entry, value->value, directory));
      }
    }
    if (choices.empty()) return {{}};
    std::ranges::stable_sort(choices, {}, &Choice::cost);
    return choices;
  }

  const std::vector<Choice>& choices_at(std::size_t index) {
    static const std::vector<Choice> kNothing(1);
    Place& place = places_[index];
    const Binding* entry = entry_at(index);
    if (index > 0 && entry == nullptr) return kNothing;
    const InodeNumber directory = index == 0 ? kNoInode : chosen_[place.parent]->inode;
    const auto [known, fresh] = place.choices.try_emplace(directory);
    if (fresh && entry != nullptr) known->second = choices_for(place, *entry, directory);
    if (fresh && index == 0) {
      const bool seen = place.seen != nullptr && place.seen->has_attributes;
      known->second = {seen ? as_inode(place, kRootInode, directory)
                            : Choice{.inode = kRootInode, .is_guess = true}};
    }
    return known->second;
  }

  void search(std::size_t index, int cost) {
    constexpr std::size_t kMostSteps = 2'000'000;
    steps_ += index == places_.size() ? places_.size() : 1;
    if (steps_ > kMostSteps)
      throw HarnessError(
          "the files that the cut left can be explained in too many ways: give fewer of them equal content");
    if (index == places_.size()) {
      cost += cost_of(compare_names_of_each_inode());
      if (cost < least_cost_) std::tie(least_cost_, best_) = std::tuple(cost, chosen_);
      return;
    }
    for (const Choice& choice : choices_at(index)) {
      if (cost + choice.cost >= least_cost_) return;
      chosen_[index] = &choice;
      search(index + 1, cost + choice.cost);
    }
  }

  // Whether a name that the inode has lost has since been given to another.
  bool has_been_displaced(InodeNumber number) const {
    return std::ranges::any_of(tree_.inode(number).namings, [&](const Inode::Naming& naming) {
      const Binding& entry = tree_.inode(naming.slot.directory).entries.at(naming.slot.name);
      return std::ranges::any_of(entry.all(), [&](const Binding::Entry& later) {
        return later.since >= naming.tick && later.value != kNoInode && later.value != number;
      });
    });
  }

  bool must_have_a_name(InodeNumber number) const {
    return tree_.inode(number).must_exist() && standard_.promise != Promise::posix &&
           (standard_.promise != Promise::linux_relaxed || !has_been_displaced(number));
  }

  // What may be in an inode that is missing or unreadable has been accounted for with it.
  void excuse(InodeNumber inode, std::set<InodeNumber>& excused) const {
    if (!excused.insert(inode).second) return;
    for (const auto& entry : tree_.inode(inode).entries) {
      for (const InodeNumber possible : entry.second.allowed()) excuse(possible, excused);
    }
  }

  // The paths at which the inode may be, but for those that something else has.
  Strings paths_for(InodeNumber inode) const {
    Strings paths;
    for (std::size_t index = 1; index < places_.size(); ++index) {
      const bool is_taken = chosen_[index]->inode != kNoInode && chosen_[index]->inode != inode;
      if (!is_taken && std::ranges::count(conceivable_.at(places_[index].path), inode) > 0)
        paths.push_back(places_[index].path);
    }
    return paths;
  }

  std::string last_naming(InodeNumber inode) const {
    for (Tick tick = tree_.now(); tree_.number_in_program(tick) > 0; --tick) {
      const Applied& applied = tree_.applied(tick);
      const bool swapped = applied.operation.call == Call::exchange && applied.second == inode;
      if (applied.error == 0 && applied.operation.call <= Call::exchange &&
          (applied.subject == inode || swapped))
        return kind_of(applied.operation);
    }
    return {};
  }

  Mismatch nameless(InodeNumber inode) const {
    const Strings paths = paths_for(inode);
    const auto present = tree_.present_paths();
    const std::string& path =
        std::ranges::find(present, inode, [](const auto& entry) { return entry.second; })->first;
    const std::string naming = last_naming(inode);
    const bool moved = naming == "rename" || naming == "exchange" || naming == "unlink";
    return {.path = path,
            .what = moved ? "it has neither its old name nor its new one" : "it is missing",
            .expected = joined(paths, " or "),
            .returned = "none",
            .loss = true,
            .rule = std::string(moved ? rule::kAtomicRename.name : tree_.inode(inode).existence_rule),
            .test = {Aspect::anywhere, paths},
            .undone = naming};
  }

  std::vector<Mismatch> compare_links(InodeNumber number, const std::vector<const Sighting*>& seen,
                                      bool all_seen) const {
    const Inode& inode = tree_.inode(number);
    Strings paths;
    for (const Sighting* sighting : seen) paths.push_back(sighting->path);
    if (standard_.promise != Promise::posix && seen.size() > inode.most_links) {
      return {{.path = paths.back(),
               .what = "it has both its old name and its new one",
               .expected = joined(paths, " or "),
               .returned = joined(paths, " and "),
               .rule = std::string(rule::kAtomicRename.name),
               .test = {Aspect::once, paths},
               .undone = last_naming(number)}};
    }
    // What a directory's link count means is each file system's own choice.
    for (const Sighting* sighting : seen) {
      const bool right = sighting->links == seen.size() ||
                         (!all_seen && sighting->links > 0 && sighting->links <= inode.most_links);
      if (right || inode.type == FileType::directory) continue;
      return {{.path = sighting->path,
               .what = "the link count is wrong",
               .expected = std::to_string(seen.size()),
               .returned = std::to_string(sighting->links),
               .rule = std::string(rule::kLinkCount.name),
               .test = {Aspect::links, paths_for(number)}}};
    }
    return {};
  }

  std::vector<Mismatch> compare_names_of_each_inode() const {
    std::map<InodeNumber, std::vector<const Sighting*>> seen;
    std::set<InodeNumber> excused{kNoInode};
    for (std::size_t index = 1; index < places_.size(); ++index) {
      const Choice& choice = *chosen_[index];
      const Binding* entry = entry_at(index);
      if (entry == nullptr) continue;
      const bool is_other = choice.inode != kNoInode && !choice.is_guess &&
                            type_seen(*places_[index].seen) != tree_.inode(choice.inode).type;
      if (choice.is_stale) excuse(choice.inode, excused);
      if (choice.is_guess || choice.is_stale || is_other || (choice.inode == kNoInode && choice.cost > 0)) {
        for (const InodeNumber possible : entry->allowed()) excuse(possible, excused);
      }
      if (choice.inode != kNoInode && !choice.is_guess && !is_other)
        seen[choice.inode].push_back(places_[index].seen);
    }
    std::vector<Mismatch> found;
    for (const auto& [inode, sightings] : seen)
      found = std::move(found) + compare_links(inode, sightings, !excused.contains(inode));
    for (InodeNumber inode = kRootInode + 1; inode < tree_.inodes().size(); ++inode) {
      if (!must_have_a_name(inode) || seen.contains(inode) || excused.contains(inode)) continue;
      found.push_back(nameless(inode));
      excuse(inode, excused);
    }
    return found;
  }

  // A name that must lead to some file counts as one, even where no one inode must exist.
  Strings find_lost_files() const {
    std::set<InodeNumber> intact;
    for (std::size_t index = 1; index < places_.size(); ++index) {
      const Choice& choice = *chosen_[index];
      const Place& place = places_[index];
      if (ignored_.contains(place.path)) {
        intact.insert(conceivable_.at(place.path).begin(), conceivable_.at(place.path).end());
      } else if (choice.inode != kNoInode && !choice.is_guess && choice.mismatches.empty() &&
                 place.seen->error == 0 && place.seen->links > 0 &&
                 place.seen->links <= tree_.inode(choice.inode).most_links) {
        intact.insert(choice.inode);
      }
    }
    std::map<InodeNumber, std::string> lost;  // Each with the first path that it may have.
    for (const auto& entry : conceivable_) {
      const std::vector<InodeNumber>& inodes = entry.second;
      const auto is_file = [&](InodeNumber inode) {
        return inode != kNoInode && tree_.inode(inode).type != FileType::directory;
      };
      const auto is_intact = [&](InodeNumber inode) { return intact.contains(inode); };
      const auto parent = conceivable_.find(parent_path(entry.first));
      const bool stays = parent == conceivable_.end() ||
                         (parent->second.size() == 1 && tree_.inode(parent->second[0]).must_exist());
      if (stays && std::ranges::all_of(inodes, is_file) && std::ranges::none_of(inodes, is_intact))
        lost.emplace(inodes.back(), entry.first);
      for (const InodeNumber inode : inodes) {
        if (is_file(inode) && must_have_a_name(inode) && !is_intact(inode)) lost.emplace(inode, entry.first);
      }
    }
    Strings paths;
    paths.reserve(lost.size());
    for (const auto& file : lost) paths.push_back(file.second);
    return paths;
  }

  const Tree& tree_;
  const Standard& standard_;
  const std::set<std::string>& ignored_;
  std::map<std::string, std::vector<InodeNumber>> conceivable_;
  Sightings sightings_;
  std::vector<Place> places_;
  std::vector<const Choice*> chosen_;
  std::vector<const Choice*> best_;
  int least_cost_ = INT_MAX;
  std::size_t steps_ = 0;
};

}  // namespace

StateComparison compare_state(const std::vector<Sighting>& sightings, const Tree& tree,
                              const Standard& standard, const std::set<std::string>& ignored) {
  return StateSearch(sightings, tree, standard, ignored).run();
}

MountedView view_of(const std::vector<Sighting>& sightings, const Tree& tree, bool keeps_inode_numbers) {
  MountedView view;
  const auto paths = tree.present_paths();
  for (const Sighting& sighting : sightings) {
    if (keeps_inode_numbers && sighting.has_attributes && paths.contains(sighting.path))
      view.inode_numbers[paths.at(sighting.path)] = sighting.inode;
    if (sighting.path != "." || !sighting.has_content) continue;
    view.has_listed_root = true;
    std::ranges::copy_if(sighting.names, std::back_inserter(view.root_names),
                         [&](const std::string& name) { return !paths.contains(name); });
  }
  return view;
}

std::vector<Mismatch> compare_sighting(const Sighting& sighting, const Tree& tree) {
  const std::string rule(rule::kCalls.name);
  const auto paths = tree.present_paths();
  const InodeNumber number = paths.contains(sighting.path) ? paths.at(sighting.path) : kNoInode;
  if (number == kNoInode) {
    if (!sighting.has_attributes) return {};
    return {{sighting.path, "it should not exist", "none", type_name(sighting), false, rule}};
  }
  if (is_absent(sighting)) return {{sighting.path, "it is missing", "", "", true, rule}};
  const Inode& inode = tree.inode(number);
  std::vector<Mismatch> found =
      compare_inode(sighting, tree, inode, {.ordered_data = true}) + compare_listing(sighting, inode, {}, {});
  if (sighting.has_attributes && inode.type != FileType::directory && sighting.links != inode.links)
    found.push_back({sighting.path, "the link count is wrong", std::to_string(inode.links),
                     std::to_string(sighting.links), false, std::string(rule::kLinkCount.name)});
  return found;
}

}  // namespace rotlab
