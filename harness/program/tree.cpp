// What each call changes.
#include "harness/program/tree.hpp"

#include <array>
#include <utility>

namespace rotlab {

Tree::Tree(std::uint32_t first_file) : first_file_(first_file), inodes_(kRootInode + 1) {
  inodes_[kRootInode].type = FileType::directory;
  inodes_[kRootInode].links = 1;
}

InodeNumber Tree::make(FileType type, const std::string& text) {
  const std::uint64_t mode = type == FileType::directory ? 0755 : type == FileType::symlink ? 0777 : 0644;
  inodes_.push_back({.type = type,
                     .content = Timeline<Content>({}, now()),
                     .mode = decltype(Inode::mode)(mode, now()),
                     .text = text});
  return static_cast<InodeNumber>(inodes_.size() - 1);
}

// Unless it `notes` the change, the inodes that gain and lose the name are not told of it.
void Tree::bind(const Slot& slot, InodeNumber inode, bool notes) {
  Binding& entry = inodes_[slot.directory].entries[slot.name];
  const InodeNumber earlier = entry.now();
  entry.set(now(), inode);
  inodes_[slot.directory].modified_seconds.reset();
  if (earlier != kNoInode) {
    --inodes_[earlier].links;
    if (notes) inodes_[earlier].namings.push_back({now(), slot});
  }
  if (inode == kNoInode) return;
  Inode& named = inodes_[inode];
  ++named.links;
  if (notes) named.namings.push_back({now(), slot, earlier != kNoInode});
  named.is_fresh_tmpfile = false;
  if (named.type == FileType::directory) named.parent = slot.directory;
}

Stamp Tree::next_stamp(InodeNumber inode) {
  return {.file = first_file_ + inode, .version = inodes_[inode].stamps++};
}

// A few random bytes can happen to equal those that they replace, and their loss would then pass. So versions
// are skipped until the bytes at each of the `offsets` differ from zero, and from those of the `earlier`
// operations.
Stamp Tree::next_distinct_stamp(InodeNumber inode, const std::vector<std::uint64_t>& offsets,
                                const std::function<std::set<Tick>(std::uint64_t offset)>& earlier) {
  constexpr int kMostTries = 64;
  const auto byte_of = [](Stamp stamp, std::uint64_t offset) {
    std::array<std::uint8_t, 1> byte{};
    fill_bytes(byte, stamp, offset);
    return byte[0];
  };
  std::map<std::uint64_t, std::set<std::uint8_t>> taken;
  for (const std::uint64_t offset : offsets) {
    taken[offset].insert(0);
    for (const Tick tick : earlier(offset))
      taken[offset].insert(tick == 0 ? 0 : byte_of(applied(tick).stamp, offset));
  }
  for (int tries = 1;; ++tries) {
    const Stamp stamp = next_stamp(inode);
    const auto repeats = [&](const auto& place) {
      return place.second.contains(byte_of(stamp, place.first));
    };
    if (tries == kMostTries || std::ranges::none_of(taken, repeats)) return stamp;
  }
}

// A whole sector has a tag that no other write has, so only an end that lies within a sector needs care.
Stamp Tree::stamp_for_write(InodeNumber file, const Operation& write) {
  constexpr std::size_t kRecentContents = 32;
  const std::uint64_t end = write.offset + write.amount;
  std::vector<std::uint64_t> ends;
  if ((write.offset | end) % kSectorBytes != 0) ends = {write.offset, end - 1};
  return next_distinct_stamp(file, ends, [&](std::uint64_t offset) {
    const auto contents = inode(file).content.all();
    std::set<Tick> writes;
    for (const auto& entry : contents.last(std::min(contents.size(), kRecentContents)))
      writes.insert(entry.value.at(offset).source);
    return writes;
  });
}

// A value of a few bytes has no whole tag.
Stamp Tree::stamp_for_attribute(InodeNumber owner, const Operation& setxattr) {
  constexpr std::uint64_t kTagBytes = 8;
  if (setxattr.amount >= kTagBytes) return next_stamp(owner);
  return next_distinct_stamp(owner, {0}, [&](std::uint64_t /*offset*/) {
    std::set<Tick> values;
    for (const auto& entry : inodes_[owner].attributes[setxattr.other].all()) values.insert(entry.value);
    return values;
  });
}

void Tree::change_names(Applied& applied, const Places& places) {
  const auto& [first, second] = places;
  const Call call = applied.operation.call;
  if (call < Call::link) {
    constexpr std::array kTypes{FileType::file, FileType::directory, FileType::fifo, FileType::symlink};
    applied.subject = make(kTypes.at(static_cast<std::size_t>(call)), applied.operation.other);
  }
  if (call <= Call::link) {
    bind(call == Call::link ? second.slot : first.slot, applied.subject);
    ++inodes_[applied.subject].most_links;
  } else if (call < Call::rename) {
    bind(first.slot, kNoInode);
  } else if (first.inode != second.inode) {
    // XFS changes only the directories in an exchange (xfs_cross_rename), so a file's fsync does not cover
    // one.
    const bool renames = call == Call::rename;
    bind(second.slot, first.inode, renames);
    bind(first.slot, renames ? kNoInode : second.inode, renames);
  }
}

// A line that takes several system calls leaves a value for each.
void Tree::change_data(Applied& applied, const Places& places) {
  const Operation& operation = applied.operation;
  if (operation.call == Call::clone && places.second.inode == kNoInode) {
    applied.second = make(FileType::file);
    bind(places.second.slot, applied.second);
    ++inodes_[applied.second].most_links;
  }
  Inode& file = inodes_[operation.call == Call::clone ? applied.second : applied.subject];
  Content content = file.content.now();
  const std::uint64_t end = operation.offset + operation.amount;
  if (operation.call == Call::clone) {
    content = inode(applied.subject).content.now();
  } else if (operation.call == Call::truncate) {
    content.resize(operation.amount);
  } else {
    if (!operation.has(kKeepSize) && !operation.has(kPunch)) content.grow_to(end);
    if (operation.has(kMapped)) file.content.set(now(), content);
    if (operation.has(kPunch) || operation.has(kZero)) content.fill(operation.offset, end, Content::kZeros);
    if (operation.call == Call::write) {
      applied.stamp = stamp_for_write(applied.subject, operation);
      content.fill(operation.offset, end, now());
    }
  }
  file.content.set(now(), std::move(content));
  file.modified_seconds.reset();
}

void Tree::change_the_rest(Applied& applied) {
  const Operation& operation = applied.operation;
  if (operation.call == Call::tmpfile) {
    applied.directory = std::exchange(applied.subject, make(FileType::file));
    inodes_[applied.subject].is_fresh_tmpfile = true;
  }
  if (operation.call == Call::open || operation.call == Call::tmpfile)
    descriptors_[operation.other] = applied.subject;
  if (operation.call == Call::close) descriptors_.erase(operation.path);
  Inode& subject = inodes_[applied.subject];
  if (operation.call == Call::chmod) subject.mode.set(now(), operation.amount);
  if (operation.call == Call::removexattr) subject.attributes[operation.other].set(now(), 0);
  if (operation.call == Call::setxattr) {
    applied.stamp = stamp_for_attribute(applied.subject, operation);
    subject.attributes[operation.other].set(now(), now());
  }
}

Applied Tree::foresee(const Operation& operation) const {
  const Places places = places_of(operation);
  return {.operation = operation,
          .error = error_of(operation, places),
          .subject = places.first.inode,
          .directory = places.first.slot.directory,
          .second = places.second.inode != kNoInode ? places.second.inode : places.second.slot.directory};
}

const Applied& Tree::apply(const Operation& operation) {
  const Places places = places_of(operation);
  Applied& applied = applied_.emplace_back(foresee(operation));
  if (applied.error != 0) return applied;
  if (operation.call <= Call::exchange) {
    change_names(applied, places);
  } else if (operation.call <= Call::clone) {
    change_data(applied, places);
  } else {
    change_the_rest(applied);
  }
  return applied;
}

}  // namespace rotlab
