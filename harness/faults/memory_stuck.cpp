// memory.stuck: bits of RAM keep their values until the fault is lifted. One is in a site, or several are
// anywhere, or in the buffers that file data is next read into.
#include <fmt/core.h>

#include "harness/agent/pattern.hpp"
#include "harness/faults/memory_moment.hpp"
#include "harness/faults/memory_site.hpp"
#include "harness/faults/stuck_bits.hpp"
#include "injectors/memory/block_layer.hpp"

namespace rotlab {
namespace {

enum class StuckAt { other, zero, one };
constexpr auto value_names(StuckAt /*any*/) { return std::array{"other", "zero", "one"}; }
enum class StuckPlace { anywhere, read_buffers };
constexpr auto value_names(StuckPlace /*any*/) { return std::array{"anywhere", "read-buffers"}; }

const auto kStuckAt = choice_option<StuckAt>({.key = "stuck_at", .fallback = StuckAt::other});
const auto kStuckPlace = choice_option<StuckPlace>({.key = "place", .fallback = StuckPlace::anywhere});
const auto kStuckBits = Option<std::size_t>{{.key = "bits", .fallback = 16, .least = 1, .most = 256}};

bool waits_for_reads(const Cell& cell) {
  return cell.site.empty() && kStuckPlace.of(cell) == StuckPlace::read_buffers;
}

class BadRam {
 public:
  explicit BadRam(MemoryContext& context) : context_(context), bits_(context), placing_(context.processors) {
    const AddressSpace& memory = context.kernel.memory();
    if (!context.cell.site.empty()) {
      const MemorySite site = site_in_memory(context);
      bit_of_site_ = chosen_bit(context, bits_in(site));
      const BitRange bit = part_of(site, *bit_of_site_, 1).at(0);
      stick(memory.translate(bit.address), bit.first_bit);
    } else if (waits_for_reads(context.cell)) {
      await_reads();
    } else {
      while (bits_.count() < kStuckBits.of(context.cell)) {
        const Physical byte{context.random.below(memory.ram().size())};
        stick(byte, context.random.below(8));
      }
    }
  }

  void lift() {
    placing_.clear();
    bits_.lift();
  }

  void meet_fresh_guest() {
    bits_.meet_fresh_guest();
    if (!placing_.empty()) await_reads();
  }

  Evidence evidence() const {
    return {.reached = bits_.has_changed_a_byte(),
            .why_not_reached = bits_.count() == 0 ? "no file data was read from the disks"
                                                  : "no stuck bit ever had to hold its other value"};
  }

  void describe(Json& description) const {
    description = {{"stuck", bits_.description()}};
    if (bit_of_site_) {
      description["bit"] = *bit_of_site_;
      description["summary"] = fmt::format("stuck bit {} of {} at {}", *bit_of_site_, context_.cell.site,
                                           to_text(description["stuck"][0]["value"]));
      return;
    }
    const bool in_buffers = waits_for_reads(context_.cell);
    description["summary"] =
        fmt::format("stuck {} {}", counted(bits_.count(), "bit"),
                    in_buffers ? "in buffers that file data was read into" : "of RAM at random");
    for (std::size_t index = 0; index < reads_.size(); ++index)
      description["stuck"][index].update(reads_[index]);
  }

 private:
  void stick(Physical byte, unsigned bit) {
    const bool present = (context_.kernel.memory().ram()[raw(byte)] >> bit & 1) != 0;
    const StuckAt wanted = kStuckAt.of(context_.cell);
    bits_.add(byte, bit, wanted == StuckAt::other ? !present : wanted == StuckAt::one);
  }

  void await_reads() {
    placing_.clear();
    placing_.set({.address = context_.kernel.symbols().address(kRequestEnds),
                  .on_stop = [this](StoppedProcessor& processor) { meet_request(processor.registers()); }});
  }

  // Each read of file data gets one bit, as if that bit had been bad before the buffer was allocated.
  void meet_request(const Registers& registers) {
    const KernelObject request = context_.kernel.object("request", Virtual{registers.arguments[0]});
    if (!is_for_the_shim(request)) return;
    const auto tag_at = [&](Physical sector) {
      return recognise_sector(context_.kernel.memory().ram().subspan(raw(sector), kSectorBytes));
    };
    std::vector<Physical> sectors = sectors_read_by(request);
    std::erase_if(sectors,
                  [&](Physical sector) { return raw(sector) % kSectorBytes != 0 || !tag_at(sector); });
    if (sectors.empty()) return;
    const Physical sector = sectors[context_.random.below(sectors.size())];
    const SectorTag tag = tag_at(sector).value();
    reads_.push_back(
        {{"file", tag.file}, {"sector", tag.sector}, {"during", context_.running_request().name}});
    const Physical byte{raw(sector) + context_.random.below(kSectorBytes)};
    stick(byte, context_.random.below(8));
    if (bits_.count() == kStuckBits.of(context_.cell)) placing_.clear();
  }

  MemoryContext& context_;
  StuckBits bits_;
  Traps placing_;
  std::optional<std::uint64_t> bit_of_site_;
  std::vector<Json> reads_;  // What had just been read where each bit was placed.
};

Injection make_bits_stick(MemoryContext& context) {
  const auto ram = std::make_shared<BadRam>(context);
  return {.evidence = [ram](IoView) { return ram->evidence(); },
          .complete = [ram](Json& description) { ram->describe(description); },
          .lift = [ram] { ram->lift(); },
          .meet_fresh_guest = [ram] { ram->meet_fresh_guest(); },
          .changes_memory = true};
}

}  // namespace

Fault memory_stuck() {
  return {.name = "memory.stuck",
          .summary = "bits of RAM keep their values, whatever is written to them",
          .site = SiteKind::memory,
          .options = {kBit, kStuckBits, kStuckPlace, kStuckAt, kAt},
          .wants_cold_caches = waits_for_reads,
          .can_do_without_site = true,
          .always_traps = true,
          .judged_by = JudgedBy::workload_and_audit,
          .inject = injector(in_memory<make_bits_stick>)};
}

}  // namespace rotlab
