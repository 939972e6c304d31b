#include "harness/faults/memory_moment.hpp"

#include <fmt/core.h>

#include "harness/faults/call_traps.hpp"
#include "harness/faults/first_read.hpp"
#include "harness/faults/memory_site.hpp"
#include "harness/plan/moment.hpp"
#include "injectors/memory/block_layer.hpp"
#include "injectors/memory/unwinder.hpp"

namespace rotlab {
namespace {

Injection strike_now(MemoryContext& context, const Strike& strike) {
  if (!context.site && !context.cell.site.empty()) context.site = site_in_memory(context);
  Injection injection = strike(context);
  injection.changes_memory = injection.changes_memory || !injection.pokes.empty();
  if (injection.pokes.empty()) return injection;
  std::vector<Physical> changed(injection.pokes.size());
  std::ranges::transform(injection.pokes, changed.begin(), &Poke::address);
  context.processors.note_changes(changed);
  if (kWatch.of(context.cell)) watch_first_read(context, injection);
  return injection;
}

// A fault that waits for its moment.
class Ambush {
 public:
  Ambush(MemoryContext& context, Strike strike, Moment moment)
      : context_(context),
        strike_(std::move(strike)),
        moment_(std::move(moment)),
        traps_(context.processors) {
    if (!context.cell.site.empty()) {
      first_place_ = site_in_memory(context);
      first_content_ = content_of(first_place_);
    }
    const auto on_stop = [this](StoppedProcessor& processor) { arrive(processor.registers()); };
    if (moment_.function.empty()) {
      traps_.set({.address = context.kernel.symbols().address(kRequestStarts), .on_stop = on_stop});
    } else {
      trap_calls(context, traps_, moment_.function, on_stop);
    }
  }

  Evidence evidence(IoView log) const {
    return struck_ ? struck_->evidence(log) : Evidence{.why_not_reached = why_not_struck()};
  }

  void describe(Json& description) const {
    description = struck_ ? struck_->description : Json{{"summary", "changed nothing: " + why_not_struck()}};
    if (!struck_) return;
    if (struck_->complete) struck_->complete(description);
    description["summary"] = fmt::format("{}, at {}", description.value("summary", ""), moment_.text());
    description["struck_in"] = stack_;
  }

  // The site was found in the guest that is left, so a fault that has not struck there never does.
  void pass_on(std::function<void()> Injection::*news) {
    traps_.clear();
    if (struck_ && *struck_.*news) (*struck_.*news)();
  }

 private:
  std::string why_not_struck() const {
    return arrivals_ < moment_.nth ? fmt::format("the moment {} never came", moment_.text())
                                   : fmt::format("the site was gone at the moment {}", moment_.text());
  }

  // Nothing of what is not mapped.
  Bytes content_of(const MemorySite& site) const {
    Bytes content;
    for (const BitRange& range : site) {
      if (!context_.kernel.memory().try_translate(range.address)) return {};
      content = std::move(content) +
                context_.kernel.memory().read(range.address, (range.first_bit + range.bits + 7) / 8);
    }
    return content;
  }

  // A locator refuses a site in a passing state, such as a page that is being written back. Its first place
  // then serves, if that still holds the same bytes.
  std::optional<MemorySite> site_now() const {
    const auto first_place = [&] {
      return content_of(first_place_) == first_content_ ? std::optional(first_place_) : std::nullopt;
    };
    try {
      return site_in_memory(context_);
    } catch (const HarnessError&) {
      return first_place();
    } catch (const NotApplicable&) {
      return first_place();
    }
  }

  void arrive(const Registers& registers) {
    const Kernel& kernel = context_.kernel;
    if (moment_.function.empty() &&
        !is_for_the_shim(kernel.object("request", Virtual{registers.arguments[0]})))
      return;
    if (++arrivals_ < moment_.nth) return;
    traps_.clear();
    if (!first_place_.empty() && !(context_.site = site_now())) return;
    stack_ = call_stack(kernel, registers, kKeptFrames);
    struck_ = strike_now(context_, strike_);
  }

  MemoryContext& context_;
  Strike strike_;
  Moment moment_;
  Traps traps_;
  MemorySite first_place_;
  Bytes first_content_;
  std::uint64_t arrivals_ = 0;
  Strings stack_;
  std::optional<Injection> struck_;
};

}  // namespace

Injection strike_at_its_moment(MemoryContext& context, const Strike& strike) {
  const auto at = kAt.find(context.cell);
  if (!at) return strike_now(context, strike);
  const auto ambush = std::make_shared<Ambush>(context, strike, Moment::parse(*at));
  return {.evidence = [ambush](IoView log) { return ambush->evidence(log); },
          .complete = [ambush](Json& description) { ambush->describe(description); },
          .lift = [ambush] { ambush->pass_on(&Injection::lift); },
          .meet_fresh_guest = [ambush] { ambush->pass_on(&Injection::meet_fresh_guest); },
          .changes_memory = true};
}

}  // namespace rotlab
