// memory.random: bits go wrong at uniformly random places in all of RAM.
#include <fmt/core.h>

#include "harness/faults/fault.hpp"
#include "injectors/memory/page_owner.hpp"

namespace rotlab {
namespace {

// The agent is the oracle. A flip in its memory, or in the programs that it runs, would make it blame the
// file system for its own error. So those flips are drawn and recorded, but withheld.
PageOwner with_programs_as_user_memory(const PageOwner& owner) {
  const bool program = owner.kind == "page cache" && (owner.detail == "erofs" || owner.detail == "rootfs");
  return program ? PageOwner{std::string(kUserMemory)} : owner;
}

Injection flip_at_random(FaultContext& context) {
  const ByteSpan ram = context.kernel->memory().ram();
  PageOwners owners(*context.kernel);
  for (const MemoryClaim& claim : context.target.memory_claims(*context.kernel))
    owners.claim(claim.owner, claim.ranges);

  // All owners are found before the first flip can mislead the search.
  Json flips = Json::array();
  while (flips.size() < context.cell.axes.at("flips")) {
    const Physical address{context.random.below(ram.size())};
    const PageOwner owner = with_programs_as_user_memory(owners.of(address));
    flips.push_back({{"physical", raw(address)},
                     {"bit", context.random.below(8)},
                     {"owner", owner.kind},
                     {"detail", owner.detail},
                     {"applied", owner.kind != kUserMemory}});
  }
  std::vector<Poke> pokes;
  for (Json& flip : flips) {
    if (!flip["applied"]) continue;
    const Poke& poke = pokes.emplace_back(
        invert(ram, Physical{flip["physical"].get<std::uint64_t>()}, 1U << flip["bit"].get<unsigned>()));
    if (poke.before == poke.after) throw HarnessError("a flipped bit does not read back");
    flip.update({{"old", poke.before}, {"new", poke.after}});
  }
  const std::string summary = fmt::format("flipped {} random bits of RAM, and withheld {} in user memory",
                                          pokes.size(), flips.size() - pokes.size());
  return {{{"summary", summary}, {"flips", flips}},
          [ram, pokes] {
            const auto remains = [&](const Poke& poke) { return still_there(ram, {poke}); };
            return Evidence{.reached = !pokes.empty(), .in_memory = std::ranges::any_of(pokes, remains)};
          },
          pokes};
}

}  // namespace

Fault memory_random() {
  return {{"memory.random",
           "flip bits at random places in all of RAM",
           SiteKind::none,
           {{"flips", OptionSpec::Kind::count, 16, 0, 4096}}},
          true,
          Harm::later,
          flip_at_random};
}

}  // namespace rotlab
