// memory.ecc: one cache line of a site has an error that ECC detects and cannot correct.
//
// No wrong byte is ever handed out. If the memory controller's scrub finds the error first, it raises a
// machine check, so Linux can drop the page if it has another copy, or can report the loss. A read of the
// line raises one too, which is fatal if the kernel is the reader. A real scrub takes hours, so either can
// come first.
#include <fmt/core.h>

#include "harness/faults/access_watch.hpp"
#include "harness/faults/call_traps.hpp"
#include "harness/faults/memory_moment.hpp"
#include "harness/faults/memory_site.hpp"
#include "injectors/memory/unwinder.hpp"

namespace rotlab {
namespace {

constexpr std::uint64_t kLineBytes = 64;

const Option<std::string> kFoundBy{
    {.key = "found_by", .kind = OptionSpec::Kind::choice, .choices = {"read", "scrub"}}};

// Without the key, a cell's trials take turns. The harder case comes first, so that one trial cannot pass by
// luck.
bool is_found_by_scrub(const MemoryContext& context) {
  return kFoundBy.find(context.cell).value_or(context.repeat % 2 == 0 ? "read" : "scrub") == "scrub";
}

class PoisonedLine {
 public:
  PoisonedLine(const MemoryContext& context, Physical line)
      : context_(context),
        line_(line),
        watch_(context, {{line, kLineBytes}},
               {.on_read = [this](std::size_t, StoppedProcessor& processor) { consume(processor); }},
               entry_of_site(context)) {
    if (is_found_by_scrub(context)) context.processors.raise({.address = line});
  }

  void end() { watch_.end(); }
  const Strings& readers() const { return readers_; }

 private:
  void consume(StoppedProcessor& processor) {
    watch_.end();
    readers_ = call_stack(context_.kernel, processor.registers(), kKeptFrames);
    context_.processors.raise({.address = line_, .reader = processor.number()});
  }

  const MemoryContext& context_;
  Physical line_;
  Strings readers_;
  AccessWatch watch_;
};

Injection poison(MemoryContext& context) {
  if (!context.kernel.symbols().find("memory_failure"))
    throw NotApplicable("the guest's kernel was built without CONFIG_MEMORY_FAILURE");
  // X86_VENDOR_INTEL is 0. Linux grades an AMD processor's machine checks otherwise, and panics at this one.
  if (context.kernel.variable("cpuinfo_x86", "boot_cpu_data").number("x86_vendor") != 0)
    throw NotApplicable(
        "rotlab raises only Intel's machine checks, and the guest's cpu_model is not Intel's");
  const MemorySite site = site_in_memory(context);
  const std::uint64_t bit = chosen_bit(context, bits_in(site));
  const Virtual byte = part_of(site, bit, 1).at(0).address;
  const Physical line{raw(context.kernel.memory().translate(byte)) / kLineBytes * kLineBytes};
  const auto poisoned = std::make_shared<PoisonedLine>(context, line);
  const auto end = [poisoned] { poisoned->end(); };
  const bool by_scrub = is_found_by_scrub(context);
  const std::string place = fmt::format("the line with bit {} of {}", bit, context.cell.site);
  return {.description = {{"summary", by_scrub ? "had a scrub of memory raise a machine check for " + place
                                               : "had the first read of " + place + " raise a machine check"},
                          {"found_by", by_scrub ? "scrub" : "read"},
                          {"bit", bit},
                          {"virtual", fmt::format("{:#x}", raw(byte))},
                          {"physical", raw(line)}},
          .evidence =
              [poisoned, by_scrub](IoView) {
                const Strings& readers = poisoned->readers();
                return Evidence{
                    .reached = by_scrub || !readers.empty(),
                    .why_not_reached = by_scrub || !readers.empty() ? "" : "no processor read that line",
                    .consumed = !readers.empty(),
                    .consumer = readers.empty() ? "" : readers[0]};
              },
          .complete =
              [poisoned](Json& description) {
                description["fate"] = name_of(poisoned->readers().empty() ? Fate::unread : Fate::read);
                if (!poisoned->readers().empty()) description["stack"] = poisoned->readers();
              },
          .lift = end,
          .meet_fresh_guest = end,
          .changes_memory = true,
          .awaited =
              by_scrub ? fmt::format("Memory failure: {:#x}: recovery action", raw(line) / kPageBytes) : ""};
}

}  // namespace

Fault memory_ecc() {
  return {.name = "memory.ecc",
          .summary = "an error in a kernel object or a cached block that ECC detects and cannot correct",
          .site = SiteKind::memory,
          .options = {kBit, kAt, kFoundBy},
          .always_traps = true,
          .judged_by = JudgedBy::workload_and_audit,
          .inject = injector(in_memory<poison>)};
}

}  // namespace rotlab
