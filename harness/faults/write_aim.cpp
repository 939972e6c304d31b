#include "harness/faults/write_aim.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {
namespace {

WriteAim at_new_file_data(const SiteContext& context) {
  const Which which = chosen_copies(context.cell);
  const std::size_t copies = std::max<std::size_t>(context.control.copies_of_new_data(), 1);
  return {
      .description = {{"summary", fmt::format("new file data, {} {}", name_of(which),
                                              which == Which::all ? "copies" : "copy")}},
      .wants = [=, counter = NewDataCounter(context.control.is_new())](const Extent&, ByteView data) mutable {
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

// Whether at least half of the bytes that a write puts into a block, zeros aside, are those that it is to
// hold.
bool resembles(const Extent& write, ByteView data, const Extent& block, ByteView content) {
  std::size_t filled = 0;
  std::size_t equal = 0;
  for (std::uint64_t at = std::max(write.offset_bytes, block.offset_bytes);
       at < std::min(write.end_bytes(), block.end_bytes()); ++at) {
    const std::uint8_t byte = data[at - write.offset_bytes];
    filled += byte != 0 ? 1 : 0;
    equal += byte != 0 && byte == content[at - block.offset_bytes] ? 1 : 0;
  }
  return filled > 0 && 2 * equal >= filled;
}

// A block's place was the file's at the end of the control, and a trial may put something else there. A write
// is known to be the file's if it has the file's bytes. Where those differ from run to run, it is known by
// being the control's last write to that place, in a trial that has so far made only the control's writes.
struct WriteOfTheFile {
  bool operator()(const Extent& write, ByteView data) {
    has_diverged = has_diverged || std::ranges::count(control->requests, write) == 0;
    for (std::size_t copy = 0; copy < copies.size(); ++copy) {
      const Extent& place = copies[copy];
      if (!place.overlaps(write)) continue;
      const auto in_control =
          std::ranges::count_if(control->requests, [&](const Extent& each) { return each.overlaps(place); });
      const bool is_the_last = ++writes_seen[copy] == in_control && !has_diverged;
      if (is_the_last ||
          resembles(write, data, place, control->contents.at({place.disk, place.offset_bytes})))
        return true;
    }
    return false;
  }

  std::vector<Extent> copies;
  std::shared_ptr<const ControlWrites> control;
  std::map<std::size_t, std::ptrdiff_t> writes_seen;  // To each copy.
  bool has_diverged = false;
};

WriteAim at_block(SiteContext& context) {
  const ChosenBlock block = choose_block(context);
  if (context.site.written)
    return {block.summarised("the write"), WriteOfTheFile{block.copies, context.site.written}};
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
