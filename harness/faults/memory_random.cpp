#include "harness/faults/memory_random.hpp"

#include <fmt/core.h>

#include "harness/faults/memory_moment.hpp"
#include "harness/faults/own_memory.hpp"

namespace rotlab {
namespace {

const Option<std::size_t> kFlips{{.key = "flips", .fallback = 16, .most = 4096}};

struct RandomFlip {
  Physical address;
  unsigned bit = 0;
  PageOwner owner;
};

// All owners are found before the first flip can mislead the search.
std::vector<RandomFlip> draw_flips(MemoryContext& context) {
  PageOwners owners(context.kernel);
  for (const MemoryClaim& claim : context.target.memory_claims(context.kernel))
    owners.claim(claim.owner, claim.ranges);
  std::vector<RandomFlip> flips(kFlips.of(context.cell));
  for (RandomFlip& flip : flips) {
    flip.address = Physical{context.random.below(context.kernel.memory().ram().size())};
    flip.bit = context.random.below(8);
    flip.owner = with_programs_as_user_memory(owners.of(flip.address));
  }
  return flips;
}

Injection flip_at_random(MemoryContext& context, const std::optional<std::set<std::size_t>>& only) {
  const ByteSpan ram = context.kernel.memory().ram();
  std::vector<Poke> pokes;
  Json flips = Json::array();
  for (const RandomFlip& flip : draw_flips(context)) {
    const bool applied = flip.owner.kind != kUserMemory && (!only || only->contains(raw(flip.address)));
    flips.push_back({{"physical", raw(flip.address)},
                     {"bit", flip.bit},
                     {"owner", flip.owner.kind},
                     {"detail", flip.owner.detail},
                     {"applied", applied}});
    if (!applied) continue;
    const Poke& poke = pokes.emplace_back(invert(ram, flip.address, 1U << flip.bit));
    if (poke.before == poke.after) throw HarnessError("a flipped bit does not read back");
    flips.back().update({{"old", poke.before}, {"new", poke.after}});
  }
  const std::string summary = fmt::format("flipped {} random bits of RAM, and withheld {} in user memory",
                                          pokes.size(), flips.size() - pokes.size());
  return {.description = {{"summary", summary}, {"flips", flips}},
          .evidence =
              [ram, pokes](IoView) {
                const auto remains = [&](const Poke& poke) { return still_there(ram, {poke}); };
                return Evidence{.reached = !pokes.empty(), .in_memory = std::ranges::any_of(pokes, remains)};
              },
          .pokes = pokes};
}

Injection flip_all_at_random(MemoryContext& context) { return flip_at_random(context, std::nullopt); }

}  // namespace

Fault memory_random() {
  return {.name = "memory.random",
          .summary = "flip bits at random places in all of RAM",
          .options = {kFlips, kAt, kWatch},
          .judged_by = JudgedBy::workload_and_audit,
          .inject = injector(in_memory<flip_all_at_random>)};
}

Fault random_flips_only_at(const std::set<std::size_t>& addresses) {
  Fault fault = memory_random();
  const Strike strike = [addresses](MemoryContext& context) { return flip_at_random(context, addresses); };
  fault.inject.emplace<Injector<MemoryContext>>(
      [strike](MemoryContext& context) { return strike_at_its_moment(context, strike); });
  return fault;
}

}  // namespace rotlab
