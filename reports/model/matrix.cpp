#include "reports/model/matrix.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/error.hpp"

namespace rotlab {
namespace {

const Strings kDimensions{"campaign", "target", "fault", "site", "copies", "workload", "axes"};

Strings labels_of(const CellRecord& record, const Strings& dimensions) {
  Strings labels;
  labels.reserve(dimensions.size());
  for (const auto& dimension : dimensions) labels.push_back(label_of(record, dimension));
  return labels;
}

void check_dimensions(const std::vector<CellRecord>& cells, const Strings& wanted) {
  std::set<std::string> known(kDimensions.begin(), kDimensions.end());
  for (const CellRecord& record : cells) {
    for (const auto& axis : record.cell.axes.items()) known.insert(axis.key());
  }
  for (const auto& name : wanted) {
    if (!known.contains(name)) {
      throw InputError(
          fmt::format("cells have no \"{}\"{}", name, suggestion(name, {known.begin(), known.end()})));
    }
  }
}

void show_defaults_beside_other_values(std::vector<CellRecord>& cells) {
  std::set<std::string> shown;
  for (const CellRecord& record : cells) {
    for (const auto& axis : record.cell.axes.items()) {
      if (std::ranges::count(record.cell.defaults, axis.key()) == 0) shown.insert(axis.key());
    }
  }
  for (CellRecord& record : cells)
    std::erase_if(record.cell.defaults, [&](const std::string& key) { return shown.contains(key); });
}

// What all its cells share goes into the title, and what tells them apart into the rows.
Matrix standard_matrix(std::vector<CellRecord> cells, const std::string& across) {
  show_defaults_beside_other_values(cells);
  Strings shared;
  Strings rows;
  for (const std::string dimension : {"target", "site", "copies", "axes", "workload"}) {
    if (dimension == across) continue;
    std::set<std::string> labels;
    for (const CellRecord& record : cells) {
      // Planning skips a cell before it has its axes. A cell that a guest has skipped has them.
      const bool unplanned = !record.skipped.empty() &&
                             record.cell.axes.size() == record.cell.defaults.size() &&
                             record.tally.finished() == 0;
      if (!unplanned || dimension != "axes") labels.insert(label_of(record, dimension));
    }
    const std::string label = labels.empty() ? "" : *labels.begin();
    if (labels.size() > 1 || (dimension == "site" && !cells[0].cell.site.empty())) {
      rows.push_back(dimension);
    } else if (!label.empty()) {
      shared.push_back(dimension == "axes" ? label : joined({dimension, label}, " "));
    }
  }
  Matrix matrix = pivot(cells, rows.empty() ? Strings{"fault"} : rows, {across});
  matrix.title = cells[0].cell.fault + (shared.empty() ? "" : " (" + joined(shared, ", ") + ")");
  return matrix;
}

}  // namespace

std::string label_of(const CellRecord& record, const std::string& dimension) {
  const Cell& cell = record.cell;
  if (dimension == "campaign") return record.campaign;
  if (dimension == "target") return cell.target;
  if (dimension == "fault") return cell.fault;
  if (dimension == "site") return cell.site;
  if (dimension == "copies") return cell.copies;
  if (dimension == "workload") return cell.workload;
  if (dimension == "axes") return describe_axes(without_defaults(cell).axes);
  if (!cell.axes.contains(dimension)) return "";
  return describe_axis(dimension, cell.axes[dimension]);
}

Matrix pivot(const std::vector<CellRecord>& cells, const Strings& rows, const Strings& columns) {
  check_dimensions(cells, rows);
  check_dimensions(cells, columns);
  Matrix matrix{.headings = rows};
  std::map<Strings, std::size_t> row_numbers;
  std::map<Strings, std::size_t> column_numbers;
  for (const CellRecord& record : cells) {
    const auto [row, new_row] = row_numbers.emplace(labels_of(record, rows), row_numbers.size());
    const auto [column, new_column] =
        column_numbers.emplace(labels_of(record, columns), column_numbers.size());
    if (new_row) matrix.rows.push_back({row->first});
    if (new_column) matrix.columns.emplace_back(trimmed(joined(column->first, " ")));
    auto& entries = matrix.rows[row->second].entries;
    entries.resize(std::max(entries.size(), column->second + 1));
    MatrixEntry& entry = entries[column->second];
    entry.tally += record.tally;
    entry.cells.push_back(record.id);
    if (entry.cells.size() == 1 || record.skipped.empty()) entry.skipped = record.skipped;
    if (entry.tally.finished() > 0) entry.skipped.clear();
  }
  for (auto& row : matrix.rows) row.entries.resize(matrix.columns.size());
  return matrix;
}

std::vector<Matrix> standard_matrices(const std::vector<CellRecord>& cells) {
  // Experiments on several targets share a matrix for each fault. Any other has its own.
  const auto experiment_of = [](const CellRecord& record) {
    return std::pair(record.campaign, record.cell.experiment);
  };
  std::map<std::pair<std::string, int>, std::set<std::string>> targets;
  for (const CellRecord& record : cells) targets[experiment_of(record)].insert(record.cell.target);
  const auto compares = [&](const CellRecord& record) { return targets[experiment_of(record)].size() > 1; };
  std::vector<std::vector<CellRecord>> groups;
  std::map<std::pair<Strings, int>, std::size_t> numbers;
  for (const CellRecord& record : cells) {
    const Strings key = labels_of(record, {"campaign", "fault"});
    const auto [number, fresh] =
        numbers.emplace(std::pair(key, compares(record) ? -1 : record.cell.experiment), groups.size());
    if (fresh) groups.emplace_back();
    groups[number->second].push_back(record);
  }
  std::vector<Matrix> matrices;
  for (const auto& group : groups) {
    matrices.push_back(standard_matrix(group, compares(group[0]) ? "target" : "workload"));
    if (cells.front().campaign != cells.back().campaign)
      matrices.back().title.insert(0, group[0].campaign + ": ");
  }
  return matrices;
}

std::vector<TallyPart> tally_parts(const Tally& tally, bool in_words) {
  std::vector<TallyPart> parts;
  for (const OutcomeInfo& entry : kOutcomes) {
    const std::size_t count = tally.of(entry.outcome);
    if (count == 0) continue;
    parts.push_back({entry.outcome, in_words ? fmt::format("{} {}", entry.name, count)
                                             : fmt::format("{}{}", entry.letter, count)});
  }
  if (tally.pending > 0)
    parts.push_back({std::nullopt, fmt::format("{}{}", in_words ? "pending " : "?", tally.pending)});
  return parts;
}

std::string describe(const Tally& tally, bool in_words) {
  Strings texts;
  for (const TallyPart& part : tally_parts(tally, in_words)) texts.push_back(part.text);
  return joined(texts, in_words ? ", " : " ");
}

}  // namespace rotlab
