#include "reports/model/structure_maps.hpp"

#include <fmt/core.h>

#include <set>

#include "common/lists.hpp"
#include "reports/model/matrix.hpp"

namespace rotlab {
namespace {

// "file.ext4_inode" and "i_mode". Nothing unless the cell's site is a field on disk.
std::optional<std::pair<std::string, std::string>> structure_and_field(const Cell& cell) {
  if (!is_field_on_disk(cell)) return std::nullopt;
  const std::size_t dot = cell.site.find('.', cell.site.find('.') + 1);
  return std::pair(cell.site.substr(0, dot), cell.site.substr(dot + 1));
}

// A repair costs a file that could be read right before it. A field of one file can rightly cost that file.
constexpr const char* kRepairsQuery = R"(
  SELECT * FROM (SELECT id, CASE
      WHEN checker = 'crashed' OR rechecked = 'crashed' THEN 'the tool crashes or hangs'
      WHEN checker != 'clean' AND (SELECT COUNT(*) FROM json_each(injection, '$.lost')
           WHERE value != 'dir/file' AND value NOT IN (SELECT value FROM json_each(injection, '$.lost_before_repair'))) > 0
           AND injection -> 'lost_before_repair' IS NOT NULL THEN 'it costs other files, which could be read before'
      WHEN checker != 'clean' AND injection -> 'lost_before_repair' = '[]' AND files_lost > 0
           THEN 'it costs the probe file, which could be read before'
      WHEN checker = 'repaired' AND rechecked != 'clean' THEN 'it says that it has repaired, and damage remains'
    END AS harm FROM planned JOIN results USING (id) WHERE cell = ?) WHERE harm IS NOT NULL)";

}  // namespace

std::string StructureMap::title() const {
  return fmt::format("{} on {}, under {} checksum", structure, target,
                     recomputed ? "a recomputed" : "its old");
}

std::vector<StructureMap> structure_maps(const Results& results, const std::vector<CellRecord>& cells) {
  std::map<std::tuple<std::string, std::string, bool>, std::map<std::string, StructureMap::Field>> found;
  for (const CellRecord& record : cells) {
    const auto names = structure_and_field(record.cell);
    if (!names) continue;
    results.database().run(
        "SELECT id, outcome, injection ->> 'offset' AS at, IFNULL(kernel, '') AS kernel, "
        "IFNULL(checker, 'not run') AS checker, warned IS 1 AS warned FROM planned JOIN results USING (id) "
        "WHERE cell = ? AND at IS NOT NULL",
        {record.id}, [&](const Row& row) {
          StructureMap::Field& field =
              found[{record.cell.target, names->first, record.cell.axes.value("checksum", "") == "recompute"}]
                   [names->second];
          field.name = names->second;
          field.offset_bytes = row.integer("at");
          field.tally.add(stored_outcome(row.text("outcome")), 1);
          field.trials.push_back(row.integer("id"));
          if (row.text("kernel").empty()) return;
          ++field.kernel[row.text("kernel")];
          ++field.checker[row.text("checker")];
          if (row.text("kernel") != "believed" || row.text("checker") != "clean" ||
              row.integer("warned") != 0)
            ++field.noticed;
        });
  }
  std::vector<StructureMap> maps;
  for (auto& [key, fields] : found) {
    StructureMap& map = maps.emplace_back(StructureMap{std::get<0>(key), std::get<1>(key), std::get<2>(key)});
    for (auto& field : fields) map.fields.push_back(std::move(field.second));
    std::ranges::stable_sort(map.fields, {}, &StructureMap::Field::offset_bytes);
  }
  return maps;
}

Table map_table(const StructureMap& map) {
  Table table{.title = map.title(), .headings = {"field", "outcomes", "kernel", "checker"}};
  for (const StructureMap::Field& field : map.fields)
    table.rows.push_back(
        {field.name, describe(field.tally), with_counts(field.kernel), with_counts(field.checker)});
  return table;
}

Table unchecked_fields_table(const std::vector<StructureMap>& maps) {
  Table table{
      .title = "Fields that nothing checks", .headings = {"target", "structure", "fields"}, .labels = 2};
  for (const StructureMap& map : maps) {
    Strings names;
    for (const StructureMap::Field& field : map.fields) {
      if (map.recomputed && !field.kernel.empty() && field.noticed == 0) names.push_back(field.name);
    }
    if (!names.empty()) table.rows.push_back({map.target, map.structure, joined(names, ", ")});
  }
  return table;
}

Table harmful_repairs_table(const Results& results, const std::vector<CellRecord>& cells) {
  struct Group {
    std::set<std::string> fields;
    std::vector<TrialId> trials;
  };
  std::map<Strings, Group> groups;
  for (const CellRecord& record : cells) {
    const auto names = structure_and_field(record.cell);
    if (!names) continue;
    results.database().run(kRepairsQuery, {record.id}, [&](const Row& row) {
      Group& group = groups[{record.cell.target, row.text("harm"), names->first}];
      group.fields.insert(names->second);
      group.trials.push_back(row.integer("id"));
    });
  }
  Table table{.title = "Repairs that do harm",
              .headings = {"target", "harm", "structure", "fields", "trials", "example"},
              .labels = 3};
  for (const auto& [labels, group] : groups) {
    table.rows.push_back(labels + Strings{joined({group.fields.begin(), group.fields.end()}, ", "),
                                          std::to_string(group.trials.size()),
                                          std::to_string(group.trials[0])});
  }
  return table;
}

}  // namespace rotlab
