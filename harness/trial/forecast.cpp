#include "harness/trial/forecast.hpp"

#include <fmt/core.h>

#include "harness/faults/access_watch.hpp"
#include "harness/faults/memory_site.hpp"
#include "harness/trial/trial.hpp"
#include "harness/verdict/verdict.hpp"

namespace rotlab {
namespace {

// What is watched for a flip: a whole field, or one byte of a larger site.
struct Granule {
  std::string site;
  std::uint64_t first_bit = 0;
  std::uint64_t bits = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied comparison with 0 for a pointer's.
  auto operator<=>(const Granule&) const = default;
};
using Granules = std::set<Granule>;

class Forecaster {
 public:
  Forecaster(Testbed& testbed, const TrialSpec& spec, const Control& control)
      : testbed_(testbed), spec_(spec), control_(control) {}

  // Nothing for a site that is not there.
  std::map<std::string, std::uint64_t> sizes_of(const std::set<std::string>& sites) {
    std::map<std::string, std::uint64_t> sizes;
    run(false, [&](MemoryContext& context) {
      for (const std::string& site : sites) {
        try {
          sizes[site] = bits_in(locate_in_memory(context, site));
        } catch (const std::runtime_error&) {
          continue;  // Its trials are run, and say why.
        }
      }
    });
    return sizes;
  }

  // A stop tells of only one of the granules that an instruction has read. So the unread neighbours of those
  // that were read are watched again, without them.
  Granules unread_among(Granules watched) {
    constexpr int kMostRuns = 10;
    Granules unread;
    for (int count = 0; count < kMostRuns && !watched.empty(); ++count) watched = watch(watched, unread);
    return unread;
  }

 private:
  // The trial's own steps, up to its audit.
  bool run(bool whole, const std::function<void(MemoryContext&)>& prepare) {
    Fault fault = *spec_.fault;
    fault.inject =
        decltype(Fault::inject)(std::in_place_type<Injector<MemoryContext>>, [&](MemoryContext& context) {
          prepare(context);
          return Injection{.description = Json::object(), .evidence = constant({.reached = true})};
        });
    Steps steps = steps_for(fault, spec_.cell.audit);
    const auto last = std::ranges::find_if(steps, [&](const Step& step) {
      return whole ? std::holds_alternative<step::Lift>(step) : std::holds_alternative<step::Inject>(step);
    });
    steps.erase(last + 1, steps.end());
    return !find_trouble(run_steps(steps, testbed_, spec_, control_, {}));
  }

  // Adds to `unread`, and returns those that are in doubt.
  Granules watch(const Granules& granules, Granules& unread) {
    constexpr std::uint64_t kWidestAccessBytes = 32;
    std::vector<const Granule*> owners;  // Of each run.
    std::optional<AccessWatch> watch;
    std::set<std::size_t> read;
    const auto note = [&](std::size_t run) {
      read.insert(run);
      watch->end(run);
    };
    const bool is_clean = run(true, [&](MemoryContext& context) {
      std::vector<RamRun> runs;
      std::pair<std::string, MemorySite> site;
      for (const Granule& granule : granules) {
        if (site.first != granule.site) site = {granule.site, locate_in_memory(context, granule.site)};
        runs = std::move(runs) +
               runs_of(bytes_of(context, part_of(site.second, granule.first_bit, granule.bits)));
        owners.resize(runs.size(), &granule);
      }
      watch.emplace(context, runs,
                    AccessWatch::Handlers{.on_read = [&](std::size_t run, StoppedProcessor&) { note(run); },
                                          .on_sent_to_disk = note});
    });
    if (!is_clean) return {};
    Granules quiet = granules;
    Granules doubtful;
    const std::vector<RamRun>& runs = watch->runs();
    for (std::size_t run = 0; run < runs.size(); ++run) {
      const Extent near{0, raw(runs[run].start), runs[run].length_bytes + kWidestAccessBytes};
      const auto is_near = [&](std::size_t other) {
        return near.overlaps({0, raw(runs[other].start), runs[other].length_bytes + kWidestAccessBytes});
      };
      if (read.contains(run) || watch->is_blind_to(run)) quiet.erase(*owners[run]);
      if (std::ranges::any_of(read, is_near)) doubtful.insert(*owners[run]);
    }
    std::erase_if(doubtful, [&](const Granule& granule) { return !quiet.contains(granule); });
    std::ranges::set_difference(quiet, doubtful, std::inserter(unread, unread.end()));
    return doubtful;
  }

  static std::vector<Physical> bytes_of(const MemoryContext& context, const MemorySite& site) {
    std::vector<Physical> bytes;
    for (const BitRange& range : site) {
      for (std::uint64_t byte = 0; 8 * byte < range.first_bit + range.bits; ++byte)
        bytes.push_back(context.kernel.memory().translate(range.address + byte));
    }
    return bytes;
  }

  Testbed& testbed_;
  const TrialSpec& spec_;
  const Control& control_;
};

}  // namespace

std::map<TrialId, std::uint64_t> forecast_unread(Testbed& testbed, const TrialSpec& spec,
                                                 const Control& control,
                                                 const std::vector<FlipToCome>& flips) {
  // QEMU goes through all its watchpoints at each access to a page that has one.
  constexpr std::size_t kMostAtOnce = 512;
  if (control.routine.harm) return {};
  Forecaster forecaster(testbed, spec, control);
  std::set<std::string> sites;
  for (const FlipToCome& flip : flips) sites.insert(flip.cell.site);
  const auto sizes = forecaster.sizes_of(sites);

  std::map<Granule, std::map<TrialId, std::uint64_t>> flips_in;
  for (const auto& [cell, trial] : flips) {
    const auto size = sizes.find(cell.site);
    if (size == sizes.end() || kBit.find(cell).value_or(0) >= size->second) continue;
    FaultContext context{.cell = cell, .repeat = trial.repeat, .random = Random(trial.seed)};
    const std::uint64_t bit = chosen_bit(context, size->second);
    flips_in[size->second <= 64 ? Granule{cell.site, 0, size->second} : Granule{cell.site, bit / 8 * 8, 8}]
            [trial.id] = bit;
  }
  std::map<TrialId, std::uint64_t> unread;
  for (auto next = flips_in.begin(); next != flips_in.end();) {
    Granules some;
    for (; next != flips_in.end() && some.size() < kMostAtOnce; ++next) some.insert(next->first);
    for (const Granule& granule : forecaster.unread_among(some)) unread.merge(flips_in.at(granule));
  }
  return unread;
}

TrialResult pruned_result(const Control& control, const Cell& cell, std::uint64_t bit) {
  TrialResult result = control.verdict;
  result.outcome = Outcome::masked;
  result.reason = "it was not run: with no fault, nothing read that byte or sent it to a disk";
  result.reached = result.pruned = true;
  result.injection = {{"summary", fmt::format("would flip bit {} of {}", bit, cell.site)}, {"bit", bit}};
  return result;
}

}  // namespace rotlab
