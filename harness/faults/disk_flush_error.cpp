// disk.flush-error: a disk says that it could not empty its cache. The writes in the cache stay, so only a
// power cut can lose them.
#include <fmt/format.h>

#include "harness/faults/disk_choice.hpp"
#include "injectors/disk/whole_disk.hpp"

namespace rotlab {
namespace {

enum class Unflushable { once, lasting };
constexpr auto value_names(Unflushable /*any*/) { return std::array{"once", "lasting"}; }

const auto kUnflushable =
    choice_option<Unflushable>({.key = "persistence", .fallback = Unflushable::lasting});
const Option<Json> kNthFlush{
    {.key = "nth", .kind = OptionSpec::Kind::ordinal, .fallback = 1, .least = 1, .most = 1e9}};

// A later flush that succeeds is no sign of anything, since a file system goes on flushing anyway.
Evidence failed_flushes(const DiskSet& disks, IoView log) {
  const auto has_failed = [&](const IoRecord& record) {
    return record.kind == IoRecord::Kind::flush && record.result != kDone &&
           disks.contains(record.extent.disk);
  };
  const auto first = first_request(log, has_failed);
  return {
      .reached = first.has_value(), .why_not_reached = "the disk got too few flushes", .first_met = first};
}

Injection fail_flushes(DiskContext& context) {
  const DiskSet disks = chosen_disks(context);
  const Json given = kNthFlush.of(context.cell);
  const std::size_t nth = given == "all" ? context.repeat + 1 : given.get<std::size_t>();
  const bool once = kUnflushable.of(context.cell) == Unflushable::once;
  for (const std::size_t disk : disks)
    context.shim.add_rule(disk, std::make_unique<FailingFlushes>(nth, once ? nth : SIZE_MAX));
  return {
      .description = {{"summary", fmt::format("set flush {}{} of disk {} to fail", nth,
                                              once ? "" : " and each later one", fmt::join(disks, " and "))},
                      {"disks", disks},
                      {"nth", nth}},
      .evidence = [disks](IoView log) { return failed_flushes(disks, log); }};
}

}  // namespace

Fault disk_flush_error() {
  return {.name = "disk.flush-error",
          .summary = "fail a disk's flushes",
          .options = {kDisks, kNthFlush, kUnflushable},
          .caches = Caches::cold,
          .judged_by = JudgedBy::workload_and_audit,
          .waits_for_request = true,
          .inject = injector(fail_flushes)};
}

}  // namespace rotlab
