#include "reports/store/earlier_defaults.hpp"

#include <algorithm>
#include <map>

#include "common/json.hpp"
#include "common/search.hpp"
#include "common/text.hpp"
#include "reports/store/campaign_keys.hpp"

namespace rotlab {
namespace {

// These tables describe released formats, so they never change, whatever becomes of the defaults.
const Json& defaults_by_fault() {
  static const Json defaults = parse_json(R"({
    "none": {},
    "disk.flip": {"node": 0, "checksum": "keep"},
    "disk.set": {"node": 0, "checksum": "keep", "value": "ones"},
    "disk.zeros": {"node": 0},
    "disk.junk": {"node": 0},
    "disk.read-error": {"node": 0, "persistence": "until-write"},
    "disk.write-error": {"node": 0, "persistence": "lasting"},
    "disk.lost-write": {"node": 0},
    "disk.torn-write": {"node": 0},
    "disk.misdirected-write": {"node": 0},
    "disk.slow": {"node": 0, "disks": "first", "delay": 0.02},
    "disk.fail": {"node": 0, "disks": "first"},
    "disk.flush-error": {"node": 0, "disks": "first", "nth": 1, "persistence": "lasting"},
    "disk.sector-errors": {"node": 0, "disks": "first", "model": "e-1"},
    "memory.flip": {"watch": false, "prune": false},
    "memory.scribble": {"watch": false, "length": 8, "pattern": "junk"},
    "memory.random": {"watch": false, "flips": 16},
    "memory.stuck": {"bits": 16, "place": "anywhere", "stuck_at": "other"},
    "memory.ecc": {},
    "kernel.fail": {"nth": 1, "possible": true},
    "power.cut": {"node": "all", "disk_cache": "honest", "lose_disk": "none"}})");
  return defaults;
}

const Strings kWorkloadsWithPromise{"write",        "create",         "link",         "unlink",
                                    "rename",       "truncate",       "mkdir",        "rmdir",
                                    "append-fsync", "rename-replace", kSearchWorkload};
const Strings kWorkloadsWithDuration{"reread", "varmail", "oltp", "webserver", "fileserver"};

// Only the campaign's text tells its `programs`, which took a promise, from its applications, which did not.
Json defaults_of(const std::string& fault, const std::string& workload, const Json& programs) {
  Json defaults{{"states", 1}};
  // Any other name is a scenario's, whose keys are in its steps.
  if (!defaults_by_fault().contains(fault)) return defaults;
  defaults.update(defaults_by_fault().at(fault));
  const auto is_among = [&](const Strings& names) { return std::ranges::count(names, workload) > 0; };
  if (is_among(kWorkloadsWithPromise) || programs.contains(workload)) defaults["promise"] = "linux";
  if (is_among(kWorkloadsWithDuration)) defaults["duration"] = 10.0;
  if (workload == "rename-replace") defaults["fsync"] = true;
  return defaults;
}

}  // namespace

void list_earlier_defaults(const Database& database) {
  const std::int64_t format = database.integer("PRAGMA user_version");
  if (format != 1 && format != 2) return;
  std::map<std::int64_t, Json> programs;
  database.run("SELECT id, text FROM sources", {}, [&](const Row& row) {
    programs[row.integer("id")] = key_at(campaign_keys(row.text("text")), {"program"});
  });
  database.run_script("CREATE TEMP TABLE earlier_defaults (cell INTEGER PRIMARY KEY, defaults TEXT)");
  database.run("SELECT id, fault, workload, axes, source FROM main.cells", {}, [&](const Row& row) {
    const Json axes = parse_json(row.text("axes"));
    const Json all = defaults_of(row.text("fault"), row.text("workload"), programs[row.integer("source")]);
    Json held = Json::object();
    for (const auto& entry : all.items()) {
      if (axes.value(entry.key(), entry.value()) == entry.value()) held[entry.key()] = entry.value();
    }
    database.run("INSERT INTO earlier_defaults VALUES (?, ?)", {row.value("id"), to_text(held)});
  });
}

}  // namespace rotlab
