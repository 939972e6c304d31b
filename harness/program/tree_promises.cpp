// What each call makes durable. common/rules.hpp has the words and the ground of each rule.
#include "harness/program/tree.hpp"

namespace rotlab {
namespace {

void promise_existence(Inode& inode, const Rule& rule) {
  if (inode.existence_rule.empty() && inode.links > 0) inode.existence_rule = rule.name;
}

}  // namespace

void Tree::promise_attributes(Inode& inode, Tick tick, const Rule& rule) {
  inode.content.promise(tick, rule);
  inode.mode.promise(tick, rule);
  for (auto& attribute : inode.attributes) attribute.second.promise(tick, rule);
}

void Tree::promise_entries(Inode& directory, Tick tick, const Rule& rule) {
  for (auto& [name, slot] : directory.entries) {
    slot.promise(tick, rule);
    promise_existence(inodes_[slot.possible().front().value], rule);
  }
}

// The directories that it is in must exist for that, but need not have their latest names.
void Tree::promise_names(InodeNumber number, Tick tick) {
  Inode& inode = inodes_[number];
  for (const Inode::Naming& naming : inode.namings) {
    if (naming.tick > tick) break;
    Inode& directory = inodes_[naming.slot.directory];
    Binding& slot = directory.entries.at(naming.slot.name);
    promise_existence(inode, rule::kFsyncNames);
    if (slot.all()[slot.place_at(naming.tick)].value != number) {
      slot.promise_gone(number, naming.tick);
    } else if (slot.all().back().since == naming.tick) {
      slot.promise(naming.tick, rule::kFsyncNames);
      promise_existence(directory, rule::kFsyncNames);
    }
  }
}

void Tree::promise_everything(const Rule& rule) {
  for (Inode& inode : inodes_) {
    promise_attributes(inode, now(), rule);
    promise_entries(inode, now(), rule);
  }
}

void Tree::acknowledge(Tick tick, Promise promise) {
  const Applied& done = applied(tick);
  const Operation& operation = done.operation;
  if (done.error != 0 || !is_acknowledgement(operation)) return;
  if (operation.call == Call::sync) return promise_everything(rule::kSync);
  Inode& subject = inodes_[done.subject];
  promise_entries(subject, tick, rule::kFsyncDirectory);
  if (operation.call == Call::fsync) {
    promise_attributes(subject, tick, rule::kFsyncFile);
    if (promise != Promise::posix) promise_names(done.subject, tick);
    return;
  }
  if (operation.call == Call::fdatasync) subject.content.promise(tick, rule::kFdatasync);
  if (operation.has(kDsync))
    subject.durable_ranges.push_back({tick, operation.offset, operation.offset + operation.amount});
  const auto is_creation = [&](const Inode::Naming& naming) {
    return naming.tick == subject.mode.all().front().since;
  };
  if (promise != Promise::posix && subject.type == FileType::file &&
      std::ranges::any_of(subject.namings, is_creation))
    promise_existence(subject, rule::kNewFile);
}

bool Tree::is_durable() const {
  const auto holds = [](const auto& timeline) { return timeline.possible().size() == 1; };
  const auto all_hold = [&](const auto& timelines) {
    return std::ranges::all_of(timelines, [&](const auto& named) { return holds(named.second); });
  };
  return std::ranges::all_of(inodes_, [&](const Inode& inode) {
    return holds(inode.content) && holds(inode.mode) && all_hold(inode.attributes) && all_hold(inode.entries);
  });
}

void Tree::forget_past() {
  descriptors_.clear();
  settled_at_ = now();
  for (Inode& inode : inodes_) {
    inode.content.forget_past();
    inode.mode.forget_past();
    std::erase_if(inode.attributes, [](const auto& attribute) { return attribute.second.now() == 0; });
    for (auto& attribute : inode.attributes) attribute.second.forget_past();
    for (const auto& [name, entry] : inode.entries) {
      if (entry.now() == kNoInode) inode.former_names.insert(name);
    }
    std::erase_if(inode.entries, [](const auto& entry) { return entry.second.now() == kNoInode; });
    for (auto& entry : inode.entries) entry.second.forget_past();
    inode.most_links = inode.links;
    inode.namings.clear();
    inode.durable_ranges.clear();
    inode.existence_rule = rule::kDurable.name;
  }
}

}  // namespace rotlab
