#include "targets/zfs/layout.hpp"

#include <fmt/core.h>

#include "common/error.hpp"

namespace rotlab::zfs {
namespace {

constexpr std::size_t kMostPoolDisks = 8;

// Each of these words gives its role to the disks that follow it.
const std::map<std::string, DiskRole> kRoleWords{{"log", DiskRole::log},
                                                 {"cache", DiskRole::cache},
                                                 {"special", DiskRole::special},
                                                 {"dedup", DiskRole::special},
                                                 {"spare", DiskRole::spare}};
const Strings kVdevWords{"mirror", "raidz",  "raidz1", "raidz2", "raidz3",
                         "draid",  "draid1", "draid2", "draid3"};

bool is_disk_number(const std::string& word) {
  return !word.empty() && word.find_first_not_of("0123456789") == std::string::npos;
}

// Only a draid has settings, as in "draid2:4d:1s".
bool is_vdev_word(const std::string& word) {
  return std::ranges::count(kVdevWords, word.starts_with("draid") ? word.substr(0, word.find(':')) : word) >
         0;
}

Strings layout_words() {
  Strings words = kVdevWords;
  for (const auto& entry : kRoleWords) words.push_back(entry.first);
  return words;
}

// A draid's settings by their letter, or nothing if one is malformed.
std::optional<std::map<char, std::size_t>> draid_settings(const std::string& word) {
  constexpr std::uint64_t kLargest = 255;
  if (word.ends_with(':') || contains_any(word, {"::"})) return std::nullopt;
  std::map<char, std::size_t> settings;
  const Strings parts = split(word, ":");
  for (auto part = parts.begin() + 1; part != parts.end(); ++part) {
    const std::string digits = part->substr(0, part->size() - 1);
    const auto number = is_disk_number(digits) ? parse_number(digits) : std::nullopt;
    if (!number || *number > kLargest || std::string_view("dcs").find(part->back()) == std::string_view::npos)
      return std::nullopt;
    settings[part->back()] = *number;
  }
  return settings;
}

}  // namespace

Layout::Layout(Strings words, std::optional<std::size_t> disks) : words_(std::move(words)) {
  for (const auto& word : words_) {
    if (is_disk_number(word) || is_vdev_word(word) || kRoleWords.contains(word)) continue;
    refuse(fmt::format("\"{}\" is neither a disk's number nor one of zpool's words{}", printable(word),
                       suggestion(word, layout_words())));
  }
  for (const char* word : {"log", "cache", "spare"}) {
    if (std::ranges::count(words_, word) > 1) refuse(fmt::format("zpool takes \"{}\" only once", word));
  }
  for (auto start = words_.begin(); start != words_.end();) {
    const auto end =
        std::find_if(start + 1, words_.end(), [](const auto& word) { return kRoleWords.contains(word); });
    add_section({start, end});
    start = end;
  }
  if (std::ranges::count(vdevs_, DiskRole::data, &Vdev::role) == 0) refuse("it has no disk for data");
  require_each_disk(disks);
}

// A section is a role's word, or none for data, and then lone disks, and then vdevs with their disks. Vdevs
// that follow cache or spare disks hold data.
void Layout::add_section(const Strings& words) {
  const bool named = kRoleWords.contains(words[0]);
  const DiskRole role = named ? kRoleWords.at(words[0]) : DiskRole::data;
  const bool has_vdevs = role != DiskRole::cache && role != DiskRole::spare;
  if (named && (words.size() == 1 || (!has_vdevs && !is_disk_number(words[1]))))
    refuse(fmt::format("\"{}\" needs at least one disk after it", words[0]));

  auto next = words.begin() + (named ? 1 : 0);
  for (; next != words.end() && is_disk_number(*next); ++next) {
    const std::size_t disk = take_disk(*next, role);
    if (has_vdevs) vdevs_.push_back({.role = role, .disks = {disk}});
  }
  while (next != words.end()) {
    const std::string& word = *next++;
    if (named && has_vdevs && word != "mirror") {
      refuse(fmt::format("\"{}\" takes lone disks and mirrors, and no {}; vdevs for data come first",
                         words[0], printable(word)));
    }
    std::vector<std::size_t> disks;
    while (next != words.end() && is_disk_number(*next)) disks.push_back(take_disk(*next++, role));
    add_vdev(word, has_vdevs ? role : DiskRole::data, disks);
  }
}

void Layout::add_vdev(const std::string& word, DiskRole role, const std::vector<std::size_t>& disks) {
  const auto require_disks = [&](std::size_t least) {
    if (disks.size() < least)
      refuse(fmt::format("{} needs at least {} disks, and has {}", printable(word), least, disks.size()));
  };
  if (word == "mirror") {
    require_disks(2);
    vdevs_.push_back({.role = role, .disks = disks, .parity = disks.size() - 1});
    return;
  }

  const auto settings = draid_settings(word);
  if (!settings)
    refuse(fmt::format("\"{}\" is not of the form draid[PARITY][:DATAd][:CHILDRENc][:SPARESs]",
                       printable(word)));
  const auto setting = [&](char letter, std::size_t otherwise) {
    return settings->contains(letter) ? settings->at(letter) : otherwise;
  };
  const char last = word.substr(0, word.find(':')).back();
  const std::size_t parity = last == '2' || last == '3' ? last - '0' : 1;
  const std::size_t spares = setting('s', 0);
  if (setting('d', 1) == 0) refuse(word + " has no disk for data");
  if (setting('c', disks.size()) != disks.size())
    refuse(fmt::format("{} is followed by {}", word, counted(disks.size(), "disk")));
  require_disks(setting('d', 1) + parity + spares);
  vdevs_.push_back({.kind = word.starts_with("draid") ? Vdev::Kind::draid : Vdev::Kind::raidz,
                    .disks = disks,
                    .parity = parity,
                    .data_columns = setting('d', disks.size() - parity - spares),
                    .spares = spares});
}

std::size_t Layout::take_disk(const std::string& word, DiskRole role) {
  const std::size_t disk = parse_number(word).value_or(kMostPoolDisks);
  if (disk >= kMostPoolDisks) {
    refuse(fmt::format("there is no disk {}: a guest has at most {} disks, with numbers from 0", word,
                       kMostPoolDisks));
  }
  if (!roles_.emplace(disk, role).second) refuse(fmt::format("it names disk {} twice", disk));
  return disk;
}

void Layout::require_each_disk(std::optional<std::size_t> count) const {
  for (std::size_t disk = 0; disk < disks(); ++disk) {
    if (!roles_.contains(disk)) refuse(fmt::format("it leaves out disk {}; numbers start from 0", disk));
  }
  if (count && *count != disks())
    refuse(fmt::format("it names {}, but the pool is given {}; see disks", counted(disks(), "disk"), *count));
}

void Layout::refuse(const std::string& reason) const {
  throw InputError(fmt::format("layout cannot be \"{}\": {}", printable(joined(words_, " ")), reason));
}

Strings Layout::words_with(const Strings& devices) const {
  Strings words = words_;
  for (std::string& word : words) {
    if (const auto disk = parse_number(word)) word = devices.at(*disk);
  }
  return words;
}

Layout Layout::widened(std::size_t disks) const {
  const auto first = std::ranges::find_if(words_, is_disk_number);
  const auto rest = std::find_if_not(first, words_.end(), is_disk_number);
  const std::size_t others = std::count_if(rest, words_.end(), is_disk_number);
  const std::size_t least = others + 1 + (words_[0] == "mirror" ? 1 : vdevs_[0].parity);
  if (disks < least) {
    throw InputError(fmt::format("its layout, \"{}\", needs at least {} disks, but the pool is given {}",
                                 joined(words_, " "), least, disks));
  }

  Strings words(words_.begin(), first);
  std::size_t disk = 0;
  while (disk < disks - others) words.push_back(std::to_string(disk++));
  for (auto word = rest; word != words_.end(); ++word)
    words.push_back(is_disk_number(*word) ? std::to_string(disk++) : *word);
  return Layout(words);
}

// Without its log, a pool writes the intent log to its other disks.
bool Layout::survives(const DiskSet& failed) const {
  return std::ranges::all_of(
      vdevs_, [&](const Vdev& vdev) { return vdev.role == DiskRole::log || vdev.survives(failed); });
}

std::vector<DiskGroup> Layout::groups() const {
  std::vector<DiskGroup> groups;
  groups.reserve(roles_.size());
  for (const Vdev& vdev : vdevs_)
    groups.push_back({{vdev.disks.begin(), vdev.disks.end()},
                      vdev.role,
                      vdev.role == DiskRole::log ? vdev.disks.size() : vdev.parity});
  for (const auto& [disk, role] : roles_) {
    if (role == DiskRole::cache || role == DiskRole::spare) groups.push_back({{disk}, role, 1});
  }
  return groups;
}

double Layout::usable_disks() const {
  double usable = 0;
  for (const Vdev& vdev : vdevs_) {
    if (vdev.role != DiskRole::data) continue;
    usable += static_cast<double>((vdev.disks.size() - vdev.spares) * vdev.data_columns) /
              static_cast<double>(vdev.data_columns + vdev.parity);
  }
  return usable;
}

}  // namespace rotlab::zfs
