#include "reports/formats/formats.hpp"

#include <fmt/core.h>

#include <fstream>

#include "common/named.hpp"
#include "reports/formats/text.hpp"
#include "reports/html/page.hpp"

namespace rotlab {
namespace {

struct Format {
  std::string name;
  Strings extensions;
  std::string (*render)(const Report&, const Results&, const Terminal&);
};

const std::vector<Format>& formats() {
  static const std::vector<Format> known{
      {"text",
       {".txt", ".text", ""},
       [](auto& report, auto&, auto& terminal) { return text_report(report, terminal); }},
      {"html",
       {".html", ".htm"},
       [](auto& report, auto& results, auto&) { return html_report(report, results); }},
      {"md", {".md", ".markdown"}, [](auto& report, auto&, auto&) { return markdown_report(report); }},
      {"csv", {".csv"}, [](auto&, auto& results, auto&) { return csv_report(results); }},
      {"json", {".json"}, [](auto& report, auto& results, auto&) { return json_report(report, results); }},
      {"junit", {".xml"}, [](auto& report, auto&, auto&) { return junit_report(report); }},
  };
  return known;
}

bool is_database(const Path& file) {
  constexpr std::string_view kStart = "SQLite format 3";
  std::string start(kStart.size(), '\0');
  return std::ifstream(file, std::ios::binary).read(start.data(), kStart.size()) && start == kStart;
}

}  // namespace

std::string choose_format(const std::string& format, const Path& file) {
  if (!format.empty()) return require_named(formats(), lower_case(format), "format").name;
  for (const Format& candidate : formats()) {
    if (std::ranges::count(candidate.extensions, lower_case(file.extension().string())) > 0)
      return candidate.name;
  }
  throw InputError(fmt::format("cannot tell a format from the name {}: give one of {}", file.string(),
                               joined(names_of(formats()), ", ")));
}

std::string render_report(const Results& results, const std::string& format, const Terminal& terminal) {
  const Format& chosen = require_named(formats(), choose_format(format, {}), "format");
  std::string output;
  results.database().transaction([&] { output = chosen.render(make_report(results), results, terminal); });
  return output;
}

void write_report(const Results& results, const std::string& format, const Path& file) {
  namespace fs = std::filesystem;
  if (fs::is_regular_file(file) && is_database(file))
    throw InputError(file.string() + " is a database: write the report to another file");
  const std::string output = render_report(results, choose_format(format, file));
  const Path folder = fs::absolute(file).parent_path();
  if (!fs::is_directory(folder) || fs::is_directory(file))
    throw InputError(fmt::format("cannot write {}: name a file in a folder that exists", file.string()));
  // A device, a pipe or a link is written through.
  if (fs::is_symlink(file) || (fs::exists(file) && !fs::is_regular_file(file)))
    return write_file(file, output);
  const TemporaryFolder scratch(folder);
  write_file(scratch.path() / "report", output);
  fs::rename(scratch.path() / "report", file);
}

}  // namespace rotlab
