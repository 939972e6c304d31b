// Joining the shards of a campaign.
#include <fmt/core.h>

#include "common/error.hpp"
#include "reports/store/results.hpp"
#include "reports/store/store.hpp"

namespace rotlab {
namespace {

constexpr const char* kCopyPlan = R"(
INSERT INTO sources SELECT * FROM other.sources;
INSERT INTO campaigns SELECT * FROM other.campaigns;
INSERT INTO cells SELECT * FROM other.cells;
INSERT INTO planned SELECT * FROM other.planned;
)";

// A verdict replaces a harness error, and nothing replaces a verdict.
constexpr const char* kCopyResults = R"(
CREATE TEMP TABLE replaced AS SELECT id FROM other.results AS theirs JOIN main.results AS ours USING (id)
  WHERE ours.outcome = 'harness-error' AND theirs.outcome != 'harness-error';
DELETE FROM main.details WHERE id IN replaced;
DELETE FROM main.results WHERE id IN replaced;
DROP TABLE replaced;
INSERT OR IGNORE INTO main.versions SELECT * FROM other.versions;
INSERT OR IGNORE INTO main.results SELECT * FROM other.results;
INSERT OR IGNORE INTO main.details SELECT * FROM other.details;
UPDATE main.planned SET withdrawn = 1 WHERE id IN (SELECT id FROM other.planned WHERE withdrawn)
  AND id NOT IN (SELECT id FROM main.results);
)";

}  // namespace

// A trial's id is a hash of its campaign's name and seed, its cell and its repeat.
void Store::check_same_plan(const Path& other) const {
  const auto refuse_any = [&](const char* sql, const char* difference) {
    if (const Json found = database_.value(sql); !found.is_null()) {
      throw InputError(fmt::format("{} is no shard of what {} holds: {} {}", other.string(),
                                   database_.file().string(), difference, to_text(found)));
    }
  };
  refuse_any("SELECT name FROM other.campaigns EXCEPT SELECT name FROM main.campaigns",
             "it has the campaign");
  refuse_any("SELECT seed, name FROM other.campaigns EXCEPT SELECT seed, name FROM main.campaigns",
             "it has the seed");
  refuse_any(
      "SELECT target, planned.id, setup FROM other.planned JOIN other.cells ON cells.id = cell EXCEPT "
      "SELECT target, planned.id, setup FROM main.planned JOIN main.cells ON cells.id = cell",
      "it has other trials or settings for the target");
  refuse_any(
      "SELECT component FROM other.versions AS theirs JOIN main.versions AS ours USING (campaign, component) "
      "WHERE theirs.version != ours.version",
      "it ran on another version of");
}

void Store::merge(const Path& other) {
  const Results checked(other);
  if (std::filesystem::equivalent(other, database_.file())) return;
  const std::lock_guard lock(mutex_);
  database_.run("ATTACH ? AS other", Json::array({std::filesystem::absolute(other).string()}));
  try {
    database_.transaction([&] {
      if (database_.value("SELECT COUNT(*) FROM main.campaigns") == 0) database_.run_script(kCopyPlan);
      check_same_plan(other);
      database_.run_script(kCopyResults);
    });
  } catch (...) {
    database_.run("DETACH other");
    throw;
  }
  database_.run("DETACH other");
}

}  // namespace rotlab
