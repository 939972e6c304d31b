#include "harness/faults/write_aim.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {
namespace {

WriteAim at_new_file_data(const SiteContext& context) {
  const Which which = chosen_copies(context.cell);
  const std::size_t copies = std::max<std::size_t>(context.control.copies_of_new_data(), 1);
  return {.description = {{"summary", fmt::format("new file data, {} {}", name_of(which),
                                                  which == Which::all ? "copies" : "copy")}},
          .wants = [=, counter = NewDataCounter()](const Extent&, ByteView data) mutable {
            const auto copy = counter.count(data);
            return copy && is_chosen(which, *copy - 1, copies);
          }};
}

// Counts writes up to the first copy of the nth, and from there those that have the same bytes.
struct NthWrite {
  bool operator()(const Extent& /*extent*/, ByteView data) {
    if (++writes_seen < copies.first || copies_seen == copies.count) return false;
    if (copies_seen == 0) content = content_hash(data);
    return content == content_hash(data) && is_chosen(which, copies_seen++, copies.count);
  }

  WriteSurvey::Copies copies;
  Which which;
  std::size_t writes_seen = 0;
  std::size_t copies_seen = 0;
  std::size_t content = 0;
};

WriteAim at_nth_write(const SiteContext& context) {
  const std::size_t writes = context.control.workload_writes();
  const std::size_t nth =
      kNth.find(context.cell).value_or(1 + context.repeat % std::max<std::size_t>(writes, 1));
  const NthWrite wants{.copies = context.control.copies_of(nth), .which = chosen_copies(context.cell)};
  const std::string copies =
      wants.copies.count > 1 ? fmt::format("; {} of its {} copies", context.cell.copies, wants.copies.count)
                             : "";
  return {.description = {{"summary", fmt::format("write {} of the workload, which has {} with no fault{}",
                                                  nth, writes, copies)},
                          {"nth", nth},
                          {"writes", writes}},
          .wants = wants};
}

WriteAim at_block(SiteContext& context) {
  const ChosenBlock block = choose_block(context);
  return {.description = block.summarised("the write"),
          .wants = [copies = block.copies](const Extent& write, ByteView) {
            return std::ranges::any_of(copies, [&](const Extent& copy) { return copy.overlaps(write); });
          }};
}

}  // namespace

std::optional<WriteAim> aim_at_writes(SiteContext& context) {
  if (context.cell.site == kAnyWrite) return at_nth_write(context);
  if (context.site.pieces.empty()) return std::nullopt;
  if (context.cell.site == "file-data" && !kBlock.find(context.cell)) return at_new_file_data(context);
  return at_block(context);
}

}  // namespace rotlab
