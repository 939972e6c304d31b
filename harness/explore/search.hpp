// `rotlab explore`: a search for crash bugs, into a database.
#pragma once

#include <functional>
#include <optional>

#include "common/campaign_source.hpp"
#include "common/search.hpp"
#include "harness/runner/runner.hpp"

namespace rotlab {

// A search that is given no bound takes this long.
inline constexpr double kUsualSearchSeconds = 600;

// What a source has for now: the next program, or else none yet, or else no more.
struct Supply {
  std::optional<Program> program;
  bool is_delayed = false;
};
// It must not keep its caller waiting for long. It is called from any thread, by one at a time.
using ProgramSource = std::function<Supply()>;

struct SearchRequest {
  Campaign lender;  // Of the guest and of targets. It may be empty.
  std::int64_t seed = 1;
  SearchSettings settings;  // With no targets, they are all that the lender defines.
  ProgramSource source;     // In the place of rotlab's own programs.

  // Of the campaign, and of its usual database: "explore", "explore-supplied", "explore-posix" or
  // "explore-seed-7".
  std::string name() const;
};

// Nothing for no name. Throws an InputError that names the choices.
std::optional<Promise> promise_named(const std::optional<std::string>& name);

// Tries the programs that the database lacks. Whatever stops it, every finished one is stored, and so is
// every failure that has shown. `progress` is called on this thread alone.
void run_search(SearchRequest request, const RunOptions& options, Progress& progress);

// Goes on with a search that the database has, until its bound.
void resume_search(const CampaignSource& source, const RunOptions& options, Progress& progress);

}  // namespace rotlab
