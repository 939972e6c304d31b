#include "reports/store/store.hpp"

#include <fmt/core.h>

#include "reports/store/merge.hpp"
#include "reports/store/results.hpp"
#include "reports/store/searches.hpp"

namespace rotlab {
namespace {

void insert_version(const Database& database, const std::string& campaign, const std::string& component,
                    const std::string& version) {
  database.run("INSERT OR IGNORE INTO versions VALUES (?, ?, ?)", {campaign, component, version});
}

// Another worker may have found meanwhile that the cell does not apply. A verdict counts even then.
void record_result(const Database& database, TrialId trial, const TrialResult& result) {
  if (database.value("SELECT withdrawn FROM planned WHERE id = ?", {trial}) == Value(1)) {
    if (result.outcome == Outcome::harness_error) return;
    database.run("UPDATE planned SET withdrawn = 0 WHERE id = ?", {trial});
  }
  insert_result(database, trial, result);
}

}  // namespace

// A run that ends without a result, as that of a shard with nothing left to do, still leaves its plan.
Store::~Store() {
  try {
    if (held_ && !refused_ && std::uncaught_exceptions() == 0) write([](const Database&) {});
  } catch (const std::exception&) {
    // The file keeps its earlier plan, and the next run brings this one again.
    return;
  }
}

void Store::write(const Writer::Work& work) {
  writer_.write([&](const Database& database) {
    if (held_) {
      if (held_->overwrites) forget_campaign(database, held_->plan.name);
      adopt_plan(database, held_->plan);
      for (const auto& [component, version] : held_->versions)
        insert_version(database, held_->plan.name, component, version);
    }
    work(database);
  });
  held_.reset();
}

std::vector<PlannedTrial> Store::adopt(const Plan& plan, bool overwrite) {
  const std::lock_guard lock(mutex_);
  if (held_ && held_->plan.name == plan.name) held_.reset();
  if (held_) write([](const Database&) {});
  std::vector<PlannedTrial> pending;
  if (overwrite) {
    writer_.rehearse([&](const Database& database) {
      forget_campaign(database, plan.name);
      pending = adopt_plan(database, plan);
    });
    held_ = {.plan = plan, .overwrites = true};
    return pending;
  }
  Versions versions;
  writer_.rehearse([&](const Database& database) {
    if (versions_of_campaign(database, plan.name).empty()) return;
    pending = adopt_plan(database, plan);
    versions = versions_of_campaign(database, plan.name);
  });
  if ((!pending.empty() || is_search(plan)) && !versions.empty()) {
    held_ = {.plan = plan, .versions = versions};
  } else {
    write([&](const Database& database) { pending = adopt_plan(database, plan); });
  }
  return pending;
}

void Store::note_version(const std::string& campaign, const std::string& component,
                         const std::string& version) {
  const std::lock_guard lock(mutex_);
  const auto check = [&](const std::string& known) {
    if (known == version) return;
    refused_ = true;
    refuse_to_mix(writer_.file(), fmt::format("from {} {}, and this is {}", component, known, version));
  };
  if (held_ && held_->plan.name == campaign)
    return check(held_->versions.try_emplace(component, version).first->second);
  write([&](const Database& database) {
    insert_version(database, campaign, component, version);
    check(versions_of_campaign(database, campaign)[component]);
  });
}

void Store::note_guest(const GuestRecord& guest) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) {
    database.run("INSERT OR REPLACE INTO guests VALUES (?, ?, ?, ?)",
                 {guest.campaign, guest.target, guest.family, to_text(guest.versions)});
  });
}

void Store::note_explanation(TrialId trial, const Explanation& explanation) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) {
    database.run("UPDATE details SET explanation = ? WHERE id = ?", {to_text(explanation), trial});
  });
}

void Store::withdraw_from(TrialId trial) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) { withdraw_trials_from(database, trial); });
}

void Store::skip_cell_of(TrialId trial, const std::string& reason) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) { skip_cell_of_trial(database, trial, printable(reason)); });
}

void Store::record(TrialId trial, const TrialResult& result) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) { record_result(database, trial, result); });
}

void Store::record(const std::map<TrialId, TrialResult>& results) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) {
    for (const auto& [trial, result] : results) record_result(database, trial, result);
  });
}

std::set<std::pair<std::string, std::string>> Store::fields_with_misses(const std::string& campaign) {
  const std::lock_guard lock(mutex_);
  std::set<std::pair<std::string, std::string>> fields;
  if (held_ && held_->overwrites) return fields;
  writer_.rehearse([&](const Database& database) {
    database.run(
        "SELECT DISTINCT target, site FROM trials WHERE campaign = ? AND axes ->> 'prune' AND injection ->> "
        "'missed'",
        {campaign}, [&](const Row& row) { fields.emplace(row.text("target"), row.text("site")); });
  });
  return fields;
}

void Store::begin_search(const std::string& campaign, const SearchSettings& settings, double seconds_spent) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) {
    write_search(database, campaign, {.settings = settings, .seconds = seconds_spent});
  });
}

void Store::note_repertoire(const std::string& campaign, const std::string& target,
                            const Repertoire& repertoire) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) { write_repertoire(database, campaign, target, repertoire); });
}

void Store::record(const SearchProgress& progress) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) { write_progress(database, progress); });
}

void Store::record(const Retest& retest) {
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) { write_retest(database, retest); });
}

std::map<int, std::string> Store::searched(const std::string& campaign, const Cell& cell, int first,
                                           int end) {
  const std::lock_guard lock(mutex_);
  std::map<int, std::string> numbers;
  writer_.rehearse(
      [&](const Database& database) { numbers = read_searched(database, campaign, cell, first, end); });
  return numbers;
}

std::vector<FindingPattern> Store::patterns(const std::string& campaign, const std::string& target) {
  const std::lock_guard lock(mutex_);
  std::vector<FindingPattern> patterns;
  writer_.rehearse([&](const Database& database) { patterns = read_patterns(database, campaign, target); });
  return patterns;
}

void Store::merge(const Path& other) {
  std::error_code absent;
  if (std::filesystem::equivalent(other, writer_.file(), absent)) return;
  const Results shard(other);
  shard.check_whole();
  const std::lock_guard lock(mutex_);
  write([&](const Database& database) {
    shard.database().transaction([&] { merge_shard(database, shard.database()); });
  });
}

void merge_shards(const Path& database, const std::vector<Path>& shards) {
  for (const Path& shard : shards) Results(shard).check_whole();
  Store store(database);
  for (const Path& shard : shards) store.merge(shard);
}

}  // namespace rotlab
