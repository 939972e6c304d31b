#include "harness/reproduce/templates.hpp"

#include <kainjow/mustache.hpp>
#include <regex>

#include "common/embedded.hpp"
#include "common/error.hpp"
#include "common/text.hpp"

namespace rotlab {

const EmbeddedFiles& reproducer_files();

std::string_view reproducer_file(const std::string& name) { return reproducer_files().at(name); }

std::string filled_file(const std::string& name, const std::map<std::string, bool>& conditions,
                        const std::map<std::string, std::string>& values) {
  namespace mustache = kainjow::mustache;
  mustache::data data;
  for (const auto& [key, holds] : conditions) data.set(key, holds);
  for (const auto& [key, value] : values) data.set(key, value.empty() ? mustache::data(false) : value);
  // The library drops a tag's own line only if a section is filled there, so each end gets an empty one.
  mustache::mustache file{std::regex_replace(std::string(reproducer_file(name)),
                                             std::regex(R"(\{\{/\w+\}\})"), "$&{{^never}}{{/never}}")};
  file.set_custom_escape([](const std::string& value) { return value; });
  std::string text = file.render(data);
  if (!file.is_valid()) throw HarnessError("the template " + name + " is broken: " + file.error_message());
  return text;
}

std::string on_one_line(std::string_view text) { return joined(split(printable(text), "\n"), " "); }

std::string with_prefix(std::string_view prefix, std::string_view lines) {
  Strings prefixed = split(lines, "\n");
  for (std::string& line : prefixed) line.insert(0, prefix);
  return joined(prefixed, "\n");
}

}  // namespace rotlab
