#include "harness/trial/supported_calls.hpp"

#include <algorithm>
#include <set>

#include "common/named.hpp"
#include "harness/generate/kinds.hpp"

namespace rotlab {
namespace {

bool is_one_of(const std::string& error, const Strings& errors) {
  return std::ranges::count(errors, error) > 0;
}

// The ways in which file systems say that they lack a call.
bool is_refusal(const std::string& error) {
  return is_one_of(
      error, {"EOPNOTSUPP", "ENOTSUP", "ENOTTY", "ENOSYS", "EINVAL", "EPERM", "ENODEV", "EXDEV", "EAGAIN"});
}

// The first call that failed, unless the kernel has reported a bug or anything came out wrong.
const Action* only_failed_call(const Record& record) {
  const auto is_report = [](const Message& message) { return message.kind != Message::Kind::complaint; };
  if (std::ranges::any_of(record.messages, is_report)) return nullptr;
  for (const Event& event : record.events) {
    const Action& action = event.action;
    if (!action.mismatches.empty()) return nullptr;
    if (action.status == Status::ok) continue;
    return event.purpose == Purpose::operation && action.status == Status::failed ? &action : nullptr;
  }
  return nullptr;
}

// ext4 keeps all of an inode's attributes in one block, which may have as little as 1 KiB. Other file systems
// have room for more.
bool may_overfill_the_attributes(const Operation& setxattr, const Tree& tree) {
  constexpr std::uint64_t kSureBytes = 960;
  constexpr std::uint64_t kBytesForEach = 24;
  std::map<InodeNumber, std::map<std::string, std::uint64_t>> sizes;
  for (Tick tick = 1; tick <= tree.now(); ++tick) {
    const Applied& applied = tree.applied(tick);
    const Operation& operation = applied.operation;
    if (applied.error != 0) continue;
    if (operation.call == Call::removexattr) sizes[applied.subject].erase(operation.other);
    if (operation.call != Call::setxattr) continue;
    sizes[applied.subject][operation.other] = kBytesForEach + operation.other.size() + operation.amount;
    std::uint64_t total = 0;
    for (const auto& attribute : sizes[applied.subject]) total += attribute.second;
    if (operation == setxattr && total > kSureBytes) return true;
  }
  return false;
}

// Whether the program had changed the clone's source since its last commit.
bool clones_fresh_data(const Operation& clone, const Tree& tree) {
  std::set<InodeNumber> changed;
  for (Tick tick = 1; tick <= tree.now(); ++tick) {
    const Applied& applied = tree.applied(tick);
    const Call call = applied.operation.call;
    if (applied.operation == clone && changed.contains(applied.subject)) return true;
    if (call == Call::write || call == Call::truncate || call == Call::fallocate)
      changed.insert(applied.subject);
    if (call == Call::clone) changed.insert(applied.second);
    if (tick == tree.settled_at()) changed.clear();
  }
  return false;
}

Operations operations_of(const Tree& tree) {
  Operations operations;
  for (Tick tick = 1; tick <= tree.now(); ++tick) operations.push_back(tree.applied(tick).operation);
  return operations;
}

}  // namespace

// Journals, reserves and second copies can take the other three quarters of a small disk. A file system
// without holes needs room for a file's whole size.
bool may_fill_the_disk(const Operations& operations, std::uint64_t disk_bytes) {
  std::uint64_t bytes = 0;
  std::map<std::string, std::uint64_t> sizes;
  for (const Operation& operation : operations) {
    const bool has_range = operation.call == Call::write || operation.call == Call::fallocate;
    if (!has_range && operation.call != Call::truncate) continue;
    std::uint64_t& size = sizes[operation.path];
    const std::uint64_t grown = std::max(size, operation.offset + operation.amount);
    bytes += std::max(grown - size, has_range ? operation.amount : 0);
    size = grown;
  }
  return bytes > disk_bytes / 4;
}

bool SupportedCalls::refuses(const Program& probe, const RunProbe& run) {
  if (const auto known = refused_.find(probe.key()); known != refused_.end()) return known->second;
  const auto perform = [&](const WorkloadContext& context) {
    Tree tree;
    perform_as_probe(context, probe, tree);
  };
  const Record record = run({.run = perform}, {step::Start{}, step::BringUp{}, step::Run{}});
  const Action* failed = only_failed_call(record);
  return refused_[probe.key()] = failed != nullptr && is_refusal(failed->error);
}

bool SupportedCalls::is_unsupported(const Operation& operation, const std::string& error, const Tree& tree,
                                    const RunProbe& run) {
  constexpr std::uint64_t kPageBytes = 4096;
  if (operation.call == Call::setxattr && is_one_of(error, {"ENOSPC", "E2BIG", "ERANGE"}) &&
      may_overfill_the_attributes(operation, tree))
    return true;
  if (error == "ENOSPC") return may_fill_the_disk(operations_of(tree), disk_bytes_);
  if (!is_refusal(error)) return false;
  Program probe = require_named(all_kinds(), kind_of(operation), "kind of operation").sample;
  if (refuses(probe, run)) return true;
  // A direct write may have to be aligned to more than 512 bytes.
  if (operation.has(kDirect) && error == "EINVAL" &&
      (operation.offset | operation.amount) % kPageBytes != 0) {
    probe.run.back().offset = operation.offset % kPageBytes;
    probe.run.back().amount = kPageBytes + operation.amount % kPageBytes;
    return refuses(probe, run);
  }
  // Unless zfs_bclone_wait_dirty is set, OpenZFS clones only the blocks that it has committed. It gives
  // EAGAIN if there are none, and EINVAL if it has stopped short.
  if (operation.call == Call::clone && is_one_of(error, {"EAGAIN", "EINVAL"}) &&
      clones_fresh_data(operation, tree)) {
    probe.run.insert(probe.run.begin(), probe.setup.back());
    return refuses(probe, run);
  }
  return false;
}

const Action* SupportedCalls::unsupported_in(const Record& record, const Tree& tree, const RunProbe& run) {
  const Action* failed = only_failed_call(record);
  const std::optional<Operation> operation = failed != nullptr ? operation_in(failed->name) : std::nullopt;
  return operation && is_unsupported(*operation, failed->error, tree, run) ? failed : nullptr;
}

}  // namespace rotlab
