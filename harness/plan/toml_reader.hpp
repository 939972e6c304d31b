// Values of a campaign file by their type. A mistake is rejected with its line.
#pragma once

#include <fmt/core.h>
#include <toml++/toml.h>

#include "common/quantity.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {

inline int line_of(const toml::node& node) { return static_cast<int>(node.source().begin.line); }

class TomlReader {
 public:
  TomlReader(std::string source, Path folder) : source_(std::move(source)), folder_(std::move(folder)) {}

  const std::string& source() const { return source_; }
  // Empty unless a file was named.
  Path folder_used() const { return file_lines_.empty() ? Path() : folder_; }
  const std::map<Path, int>& file_lines() const { return file_lines_; }

  // The file is not read.
  HostFile host_file(const toml::node& node, const std::string& name) {
    if (file_lines_.empty())
      folder_ = std::filesystem::absolute(folder_.empty() ? "." : folder_).lexically_normal();
    Path path = (folder_ / name).lexically_normal();
    if (!path.has_filename()) path = path.parent_path();
    file_lines_.emplace(path, line_of(node));
    return {.path = path};
  }

  [[noreturn]] void fail(const toml::node& node, const std::string& cause) const {
    reject(source_, line_of(node), cause);
  }

  // By key in lower case. With no `known` keys, any is allowed.
  std::map<std::string, const toml::node*> entries(const toml::table& source,
                                                   const Strings& known = {}) const {
    std::map<std::string, const toml::node*> found;
    for (const auto& [written, node] : source) {
      const std::string key = lower_case(trimmed(written.str()));
      if (!known.empty() && std::ranges::count(known, key) == 0) {
        fail(node, fmt::format("unknown key \"{}\"{} (known here: {})", written.str(), suggestion(key, known),
                               joined(known, ", ")));
      }
      if (!found.emplace(key, &node).second)
        fail(node, fmt::format("\"{}\" is given twice, in different letter cases", key));
    }
    return found;
  }

  const toml::table& table(const toml::node& node, const char* form) const {
    if (!node.is_table()) fail(node, fmt::format("expected a table: write {}", form));
    return *node.as_table();
  }

  std::string text(const toml::node& node, const std::string& key) const {
    if (!node.is_string()) fail(node, key + " must be text in quotes");
    if (node.as_string()->get().find('\0') != std::string::npos)
      fail(node, key + " must not hold a zero byte");
    return node.as_string()->get();
  }

  template <NamedEnum Enum>
  Enum choice(const toml::node& node, const std::string& key) const {
    const std::string name = lower_case(trimmed(text(node, key)));
    try {
      return value_named<Enum>(name);
    } catch (const InputError& error) {
      fail(node, key + ": " + error.what());
    }
  }

  std::int64_t integer(const toml::node& node, const std::string& key, std::int64_t least,
                       std::int64_t most) const {
    if (!node.is_integer()) fail(node, key + " must be a whole number");
    const std::int64_t value = node.as_integer()->get();
    if (value < least || value > most) fail(node, fmt::format("{} must be from {} to {}", key, least, most));
    return value;
  }

  Json scalar(const toml::node& node, const std::string& key) const {
    if (node.is_string()) return trimmed(text(node, key));
    if (node.is_integer()) return node.as_integer()->get();
    if (node.is_floating_point()) return node.as_floating_point()->get();
    if (node.is_boolean()) return node.as_boolean()->get();
    fail(node, key + " must be text, a number, true or false, or a list of those");
  }

  Strings words(const toml::node& node, const std::string& key) const {
    Strings found;
    bool in_word = false;
    char quote = 0;
    for (const char letter : text(node, key)) {
      const bool blank = quote == 0 && std::isspace(static_cast<unsigned char>(letter)) != 0;
      if (!blank && !in_word) found.emplace_back();
      in_word = !blank;
      if (letter == quote) {
        quote = 0;
      } else if (quote == 0 && (letter == '"' || letter == '\'')) {
        quote = letter;
      } else if (in_word) {
        found.back() += letter;
      }
    }
    if (quote != 0) fail(node, key + " has a quote that is not closed");
    return found;
  }

  // A single text stands for a list of one.
  Strings texts(const toml::node& node, const std::string& key) const {
    if (!node.is_array()) return {std::string(trimmed(text(node, key)))};
    Strings found;
    for (const toml::node& item : *node.as_array()) found.emplace_back(trimmed(text(item, key)));
    return found;
  }

  // In bytes, rounded up to whole mebibytes.
  std::uint64_t mebibytes(const toml::node& node, const std::string& key, std::uint64_t least,
                          std::uint64_t most) const {
    const Json value = scalar(node, key);
    std::uint64_t bytes = 0;
    try {
      bytes = parse_large_size(value);
    } catch (const InputError& error) {
      fail(node, key + ": " + error.what());
    }
    if (bytes < least << 20 || bytes > most << 20)
      fail(node, fmt::format("{} must be from {}MiB to {}GiB", key, least, most >> 10));
    return (bytes + (1 << 20) - 1) >> 20 << 20;
  }

 private:
  std::string source_;
  Path folder_;
  std::map<Path, int> file_lines_;
};

}  // namespace rotlab
