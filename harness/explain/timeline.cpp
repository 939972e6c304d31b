#include "harness/explain/timeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

namespace rotlab {
namespace {

std::string describe_bytes(std::uint64_t bytes) {
  return bytes >= 1024 && bytes % 1024 == 0 ? fmt::format("{} KiB", bytes >> 10) : counted(bytes, "byte");
}

// A happening, and how many like ones it stands for.
struct Entry {
  Happening happening;
  std::string likeness;  // Empty for one that stands alone.
  std::uint64_t bytes = 0;
  std::size_t count = 1;
};

Entry entry_of(const Act& act) {
  using Kind = Act::Kind;
  if (act.kind == Kind::step) return {{"step", "", act.name}};
  if (!act.is_call()) {
    const char* what = act.kind == Kind::round_begun    ? "begins"
                       : act.kind == Kind::round_failed ? "fails"
                                                        : "is acknowledged";
    return {{"round", "", fmt::format("round {} {}", act.round, what)}};
  }
  std::string what = joined(split(act.name + "\n" + act.path + "\n" + act.new_path, "\n"), " ");
  if (act.name == "open" && act.kind != Kind::other)
    what += act.kind == Kind::create ? ", creating" : ", truncating";
  if (act.is_synchronous) what += ", synchronous";
  if (act.has_failed()) return {{"call", act.process, what + " fails with " + error_of(act)}};
  if (act.offset < 0) return {{"call", act.process, what}};
  return {{"call", act.process, fmt::format("{}: {} at {}", what, describe_bytes(act.result), act.offset)},
          what + ": {} calls",
          static_cast<std::uint64_t>(act.result)};
}

Entry entry_of(const IoRecord& request, const Sender* sender) {
  Happening happening{"disk", sender != nullptr ? sender->process : "", describe_request(request)};
  const std::string sort = sender != nullptr && sender->is_metadata ? ", metadata" : "";
  happening.what += sort;
  if (request.result != kDone) happening.what += " fails";
  if (request.result != kDone || request.kind != IoRecord::Kind::write) return {happening};
  return {happening, fmt::format("{{}} writes on disk {}{}", request.extent.disk, sort),
          request.extent.length_bytes};
}

void append(std::vector<Entry>& entries, Entry entry, const std::string& note) {
  entry.happening.note = note;
  Entry* last = entries.empty() ? nullptr : &entries.back();
  if (last == nullptr || entry.likeness.empty() || last->likeness != entry.likeness ||
      last->happening.note != note || last->happening.who != entry.happening.who) {
    entries.push_back(std::move(entry));
    return;
  }
  last->bytes += entry.bytes;
  std::string what = last->likeness;
  what.replace(what.rfind("{}"), 2, std::to_string(++last->count));
  last->happening.what = what + ", " + describe_bytes(last->bytes) + " in all";
}

std::vector<Happening> shortened(const std::vector<Entry>& entries) {
  constexpr std::size_t kWhole = 120;
  constexpr std::size_t kNear = 15;
  constexpr std::size_t kMostNoted = 8;
  std::vector<bool> kept(entries.size(), entries.size() <= kWhole);
  std::size_t noted = 0;
  for (std::size_t place = 0; place < entries.size(); ++place) {
    const Happening& happening = entries[place].happening;
    if (place + 1 < entries.size() && happening.kind != "fault" &&
        (happening.note.empty() || ++noted > kMostNoted))
      continue;
    for (std::size_t near = place - std::min(place, kNear); near < std::min(entries.size(), place + kNear);
         ++near)
      kept[near] = true;
  }
  std::vector<Happening> happenings;
  for (std::size_t place = 0, left_out = 0; place < entries.size(); ++place) {
    if (!kept[place]) {
      ++left_out;
      continue;
    }
    if (left_out > 0) happenings.push_back({"gap", "", fmt::format("{} more", std::exchange(left_out, 0))});
    happenings.push_back(entries[place].happening);
  }
  return happenings;
}

template <typename Value>
const Value* value_at(const std::map<std::size_t, Value>& values, std::size_t place) {
  const auto found = values.find(place);
  return found == values.end() ? nullptr : &found->second;
}

}  // namespace

std::string describe_request(const IoRecord& request) {
  const Extent& extent = request.extent;
  if (request.kind == IoRecord::Kind::flush) return fmt::format("flush of disk {}", extent.disk);
  return fmt::format("{} of {} at {} on disk {}", request.kind == IoRecord::Kind::read ? "read" : "write",
                     describe_bytes(extent.length_bytes), extent.offset_bytes, extent.disk);
}

std::string error_of(const Act& call) {
  constexpr std::int64_t kMostErrno = 4095;
  const char* name = call.result >= -kMostErrno ? ::strerrorname_np(static_cast<int>(-call.result)) : nullptr;
  return name != nullptr ? name : std::to_string(call.result);
}

// A call stands where it returns, so the requests that it has waited for come before it.
std::vector<Happening> timeline_of(const Course& course) {
  std::vector<Entry> entries;
  std::size_t served = 0;
  auto insertion = course.insertions.begin();
  const auto serve_until = [&](std::size_t end) {
    for (;; ++served) {
      for (; insertion != course.insertions.end() && insertion->first <= served; ++insertion)
        entries.push_back({insertion->second});
      if (served >= std::min(end, course.log.size())) return;
      const IoRecord& request = course.log[served];
      const std::string* note = value_at(course.request_notes, served);
      if (note != nullptr || request.kind != IoRecord::Kind::read || request.result != kDone)
        append(entries, entry_of(request, value_at(course.senders, served)), note != nullptr ? *note : "");
    }
  };
  for (std::size_t place = 0; place < course.acts.size(); ++place) {
    const Act& act = course.acts[place];
    serve_until(act.io_end);
    const std::string* note = value_at(course.act_notes, place);
    const bool is_routine = act.kind == Act::Kind::other && (!act.has_failed() || act.result == -EAGAIN);
    if (note != nullptr || !is_routine) append(entries, entry_of(act), note != nullptr ? *note : "");
  }
  serve_until(course.log.size());
  for (; insertion != course.insertions.end(); ++insertion) entries.push_back({insertion->second});
  return shortened(entries);
}

}  // namespace rotlab
