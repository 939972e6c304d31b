#include "reports/formats/formats.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <fstream>
#include <sstream>

#include "common/named.hpp"
#include "reports/formats/descriptor_stream.hpp"
#include "reports/formats/text.hpp"
#include "reports/html/page.hpp"

namespace rotlab {
namespace {

struct Job {
  std::ostream& output;
  const Results& results;
  const Terminal& terminal;
};

struct Format {
  std::string name;
  Strings extensions;
  void (*write)(const Job& job);
};

const std::vector<Format>& formats() {
  static const std::vector<Format> known{
      {.name = "text",
       .extensions = {".txt", ".text", ""},
       .write = [](const Job& job) { job.output << text_report(make_report(job.results), job.terminal); }},
      {.name = "html",
       .extensions = {".html", ".htm"},
       .write = [](const Job& job) { stream_html(job.output, make_report(job.results), job.results); }},
      {.name = "md",
       .extensions = {".md", ".markdown"},
       .write = [](const Job& job) { job.output << markdown_report(make_report(job.results)); }},
      {.name = "csv",
       .extensions = {".csv"},
       .write = [](const Job& job) { stream_csv(job.output, job.results); }},
      {.name = "json",
       .extensions = {".json"},
       .write = [](const Job& job) { stream_json(job.output, make_report(job.results), job.results); }},
      {.name = "junit",
       .extensions = {".xml"},
       .write = [](const Job& job) { stream_junit(job.output, make_report(job.results), job.results); }},
  };
  return known;
}

// `name` is the file as the user knows it.
void stream_to_file(const Path& file, const Path& name, const std::function<void(std::ostream&)>& write) {
  const Descriptor output(::open(file.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (!output) throw_errno("cannot write " + name.string());
  stream_to_descriptor(output.get(), name, write);
  // Some file systems, NFS among them, find the disk full only now. A pipe or a device cannot be synced.
  if (::fdatasync(output.get()) != 0 && errno != EINVAL && errno != EROFS)
    throw_errno("cannot write " + name.string());
}

bool is_database(const Path& file) {
  constexpr std::string_view kStart = "SQLite format 3";
  std::string start(kStart.size(), '\0');
  return std::filesystem::is_regular_file(file) &&
         std::ifstream(file, std::ios::binary).read(start.data(), kStart.size()) && start == kStart;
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

void stream_report(std::ostream& output, const Results& results, const std::string& format,
                   const Terminal& terminal) {
  const Format& chosen = require_named(formats(), choose_format(format, {}), "format");
  results.database().transaction([&] {
    results.check_whole();
    chosen.write({.output = output, .results = results, .terminal = terminal});
  });
}

std::string render_report(const Results& results, const std::string& format) {
  std::ostringstream output;
  stream_report(output, results, format);
  return std::move(output).str();
}

void write_output(const Path& file, const std::function<void(std::ostream& output)>& write) {
  namespace fs = std::filesystem;
  if (is_database(file)) throw InputError(file.string() + " is a database: write the report to another file");
  const Path folder = (fs::current_path() / file).parent_path();
  if (!fs::is_directory(folder) || fs::is_directory(file))
    throw InputError(fmt::format("cannot write {}: name a file in a folder that exists", file.string()));
  // A device, a pipe or a link is written through.
  if (fs::is_symlink(file) || (fs::exists(file) && !fs::is_regular_file(file)))
    return stream_to_file(file, file, write);
  const TemporaryFolder scratch(folder);
  stream_to_file(scratch.path() / "report", file, write);
  fs::rename(scratch.path() / "report", file);
}

void write_report(const Results& results, const std::string& format, const Path& file) {
  // A database is refused as such, and not for its extension.
  const std::string chosen = is_database(file) ? format : choose_format(format, file);
  write_output(file, [&](std::ostream& output) { stream_report(output, results, chosen); });
}

}  // namespace rotlab
