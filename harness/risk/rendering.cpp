// A risk as text, as a page and as JSON.
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <numeric>

#include "harness/risk/risk.hpp"
#include "injectors/disk/sector_error_model.hpp"
#include "reports/formats/formats.hpp"
#include "reports/html/templates.hpp"

namespace rotlab {
namespace {

const std::string kFlipInMemory = "a flip in memory";
const std::array<std::pair<const char*, Estimate YearlyRisk::*>, 3> kColumns{
    {{"total_losses", &YearlyRisk::total_losses},
     {"file_losses", &YearlyRisk::file_losses},
     {"silent", &YearlyRisk::silent}}};
const Strings kCaveats{
    "Figures are events a year. Each kind of harm has its own rank, marked #, and a layout that lacks a "
    "measurement "
    "has none.",
    "An interval takes every assumed rate at the same end of its range, and each measured chance at that end "
    "of its "
    "95% interval. So it is wide where there are few trials, and more repeats narrow it.",
    "Disks are taken to fail independently, and real ones often do not. Power cuts, bugs and mistakes are "
    "not counted."};

std::string figure(double value) {
  return value == 0      ? "0"
         : value >= 10   ? fmt::format("{:.0f}", value)
         : value >= 1e-3 ? fmt::format("{:.2g}", value)
                         : fmt::format("{:.1e}", value);
}

std::string figures(const Estimate& estimate) {
  if (estimate.low == estimate.high) return figure(estimate.value);
  return fmt::format("{} [{}, {}]", figure(estimate.value), figure(estimate.low), figure(estimate.high));
}

// A few trials without harm do not show that there is none, so they give only a bound.
std::string measured_figures(const Estimate& estimate, bool lacks_a_measurement = false) {
  if (estimate.high == 0) return "none, at the rates given";
  if (lacks_a_measurement) return estimate.value > 0 ? "at least " + figure(estimate.value) : "not measured";
  return estimate.value > 0 ? figures(estimate) : "none seen, at most " + figure(estimate.high);
}

Table ranking(const Risk& risk) {
  Table table{.title = "Yearly risk, by losses of the whole file system",
              .headings = {"layout", "usable disks", "total losses", "losses of files", "silent corruptions",
                           "more from memory"}};
  for (const YearlyRisk& each : risk.layouts) {
    const MeasuredLayout& layout = each.layout;
    Strings row{
        layout.target,
        fmt::format("{} of {}", layout.usable_disks > 0 ? fmt::format("{:g}", layout.usable_disks) : "?",
                    layout.disks)};
    for (const auto& [name, column] : kColumns) {
      const std::optional<std::size_t> rank = rank_of(each, column, risk);
      row.push_back((rank ? fmt::format("#{}: ", *rank) : "") + measured_figures(each.*column, !rank));
    }
    row.push_back(each.silent_from_memory ? measured_figures(*each.silent_from_memory) : "not measured");
    table.rows.push_back(row);
  }
  return table;
}

Strings all_missing(const YearlyRisk& risk) {
  Strings missing = risk.missing;
  if (!risk.silent_from_memory) missing.push_back(kFlipInMemory);
  return missing;
}

std::string way_to_measure(const std::string& what) {
  if (what == kFlipInMemory) return "memory.random, with an audit";
  return what == kUnknownGroups || what == kDependentGroups ? "nothing that rotlab has" : "a scenario";
}

Table missing_table(const Risk& risk) {
  std::map<std::string, Strings> layouts;
  for (const YearlyRisk& each : risk.layouts) {
    for (const std::string& what : all_missing(each)) layouts[what].push_back(each.layout.target);
  }
  Table table{.title = "Not measured", .headings = {"what", "measure it with", "layouts"}};
  for (const auto& [what, names] : layouts)
    table.rows.push_back({what, way_to_measure(what), joined(names, ", ")});
  return table;
}

std::string tallied(const Endings& endings) {
  Strings parts;
  const std::size_t spared = endings.trials - endings.all_lost - endings.files_lost - endings.silent;
  for (const auto& [count, words] : {std::pair{endings.silent, "silent corruption"},
                                     {endings.all_lost, "everything lost"},
                                     {endings.files_lost, "files lost"},
                                     {spared, "nothing lost"}}) {
    if (count > 0) parts.push_back(fmt::format("{} in {} of {}", words, count, endings.trials));
  }
  return joined(parts, ", ");
}

Table measured_table(const Risk& risk) {
  Table table{.title = "Measured", .headings = {"layout", "faults", "trials"}, .labels = 2};
  for (const YearlyRisk& each : risk.layouts) {
    const MeasuredLayout& layout = each.layout;
    for (const MeasuredGroups& groups : layout.groups) {
      for (const auto& [hazard, endings] : groups.hazards) {
        const bool is_overruled = groups.is_fatal(hazard) && endings.all_lost < endings.trials;
        table.rows.push_back(
            {layout.target, describe(hazard, groups, layout),
             tallied(endings) +
                 (is_overruled ? ", but more than the layout tolerates, so taken as a total loss" : "")});
      }
    }
    if (layout.flip_in_memory) {
      table.rows.push_back({layout.target, kFlipInMemory,
                            fmt::format("the chance of bad data under {}: {}", layout.flipped_under,
                                        measured_figures(*layout.flip_in_memory))});
    }
  }
  return table;
}

Table not_counted_table(const Risk& risk) {
  Table table{.title = "Not counted", .headings = {"layout", "why", "trials"}, .labels = 2};
  for (const YearlyRisk& each : risk.layouts) {
    for (const auto& [reason, trials] : each.layout.not_counted)
      table.rows.push_back({each.layout.target, reason, std::to_string(trials)});
  }
  return table;
}

Table assumed_table(const Assumptions& assumed) {
  const auto& interval = assumed.scrub_interval;
  Table table{
      .title = "Assumed",
      .headings = {"input", "value", "means, and where it is from"},
      .rows = {
          {"disk size", fmt::format("{:.4g} TiB", std::ldexp(static_cast<double>(assumed.disk_bytes), -40)),
           "Every error on a data disk is taken to hit data."},
          {"rebuild", fmt::format("{:.4g} hours", assumed.rebuild.count() / 3600),
           "From a disk's death until it is rebuilt."},
          {"scrub",
           interval
               ? fmt::format("{}, every {:.4g} days", name_of(assumed.scrub_order), interval->count() / 86400)
               : "never",
           interval ? "Spread evenly over that time." : "Errors stay unknown for two and a half years."}}};
  for (const Rate& rate : assumed.rates)
    table.rows.push_back(
        {rate.name, figures(rate.estimate), fmt::format("{} ({})", rate.meaning, rate.source)});
  return table;
}

Table scrub_table(const Risk& risk) {
  Table table{.title =
                  "Simulated: how many hours bad sectors stay unknown, for the drive models of Schroeder and "
                  "others, FAST 2010",
              .headings = {"drive model", "sequential", "staggered", "gain"}};
  if (!risk.assumed.scrub_interval) return table;
  const double hours = risk.assumed.scrub_interval->count() / 3600;
  const auto add = [&](std::string_view name, double sequential, double staggered) {
    table.rows.push_back({std::string(name), fmt::format("{:.1f}", hours * sequential),
                          fmt::format("{:.1f}", hours * staggered),
                          fmt::format("{:.0f}%", 100 * (1 - staggered / sequential))});
  };
  const auto& sequential = risk.waits.at(ScrubOrder::sequential);
  const auto& staggered = risk.waits.at(ScrubOrder::staggered);
  for (std::size_t model = 0; model < kDriveModels.size(); ++model)
    add(kDriveModels.at(model).name, sequential[model], staggered[model]);
  add("mean", std::reduce(sequential.begin(), sequential.end()) / kDriveModels.size(),
      std::reduce(staggered.begin(), staggered.end()) / kDriveModels.size());
  return table;
}

std::vector<Table> input_tables(const Risk& risk) {
  std::vector tables{missing_table(risk), assumed_table(risk.assumed), measured_table(risk),
                     not_counted_table(risk), scrub_table(risk)};
  std::erase_if(tables, [](const Table& table) { return table.rows.empty(); });
  return tables;
}

// The scale is logarithmic, between whole powers of ten.
Json risk_plot(const Risk& risk) {
  double least = 0.1;
  double most = 1;
  for (const YearlyRisk& each : risk.layouts) {
    for (const Estimate& estimate : {each.total_losses, each.file_losses, each.silent}) {
      if (estimate.low > 0) least = std::min(least, estimate.low);
      if (estimate.value > 0) least = std::min(least, estimate.value);
      most = std::max(most, estimate.high);
    }
  }
  const double left = std::floor(std::log10(least));
  const double right = std::ceil(std::log10(most));
  const auto place = [&](double value) {
    return fmt::format("{:.1f}",
                       value > 0 ? 100 * std::max(0.0, std::log10(value) - left) / (right - left) : 0);
  };
  Json plot{{"decade", fmt::format("{:.3f}", 100 / (right - left))},
            {"axis", fmt::format("{:g} to {:g} a year; each line is ten times the last", std::pow(10, left),
                                 std::pow(10, right))}};
  for (const YearlyRisk& each : risk.layouts) {
    Json marks = Json::array();
    for (const Estimate& estimate : {each.total_losses, each.file_losses, each.silent}) {
      marks.push_back({{"low", place(estimate.low)},
                       {"high", place(estimate.high)},
                       {"at", estimate.value > 0 && each.missing.empty() ? place(estimate.value) : ""},
                       {"text", measured_figures(estimate, !each.missing.empty())}});
    }
    plot["rows"].push_back({{"name", each.layout.target}, {"marks", marks}});
  }
  return plot;
}

Json estimate_json(const Estimate& estimate) {
  return {{"value", estimate.value}, {"low", estimate.low}, {"high", estimate.high}};
}

Json risk_json(const Risk& risk) {
  const Assumptions& assumed = risk.assumed;
  Json all{{"assumed",
            {{"disk_bytes", assumed.disk_bytes},
             {"rebuild_seconds", assumed.rebuild.count()},
             {"scrub_seconds", assumed.scrub_interval ? Json(assumed.scrub_interval->count()) : Json()},
             {"scrub_order", assumed.scrub_order}}}};
  for (const Rate& rate : assumed.rates) {
    all["assumed"]["rates"][rate.name] = estimate_json(rate.estimate);
    all["assumed"]["rates"][rate.name]["source"] = rate.source;
  }
  for (const auto& [order, waits] : risk.waits) {
    for (std::size_t model = 0; model < waits.size(); ++model)
      all["waits"][name_of(order)][std::string(kDriveModels.at(model).name)] = waits[model];
  }
  for (const YearlyRisk& each : risk.layouts) {
    Json ranks = Json::object();
    for (const auto& [name, column] : kColumns) {
      if (const auto rank = rank_of(each, column, risk)) ranks[name] = *rank;
    }
    all["layouts"].push_back(
        {{"target", each.layout.target},
         {"disks", each.layout.disks},
         {"usable_disks", each.layout.usable_disks},
         {"losses", estimate_json(each.losses)},
         {"total_losses", each.total_losses.value},
         {"total_losses_range", {each.total_losses.low, each.total_losses.high}},
         {"file_losses", estimate_json(each.file_losses)},
         {"silent", estimate_json(each.silent)},
         {"silent_from_memory", each.silent_from_memory ? estimate_json(*each.silent_from_memory) : Json()},
         {"worst_case", each.worst_case},
         {"ranks", ranks},
         {"not_counted", each.layout.not_counted},
         {"missing", all_missing(each)}});
  }
  return all;
}

}  // namespace

std::string render_risk(const Risk& risk, const std::string& format, const Path& file,
                        const Terminal& terminal) {
  const std::string chosen = choose_format(format, file);
  if (chosen == "json") return to_text(risk_json(risk)) + "\n";
  if (chosen == "html") {
    Json page{{"ranking", table_values(ranking(risk))}, {"caveats", kCaveats}, {"plot", risk_plot(risk)}};
    for (const Table& table : input_tables(risk)) page["tables"].push_back(table_values(table));
    return fill_template("risk.mustache", page);
  }
  if (chosen != "text") throw InputError("a risk can be written as text, html or json, and not as " + chosen);
  std::string text = terminal.table(ranking(risk)) + "\n" + terminal.paragraph(joined(kCaveats, " "));
  for (const Table& table : input_tables(risk)) text += "\n" + terminal.table(table);
  return text;
}

}  // namespace rotlab
