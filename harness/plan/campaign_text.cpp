#include "harness/plan/campaign_text.hpp"

#include <toml++/toml.h>

#include <sstream>

#include "common/error.hpp"

namespace rotlab {
namespace {

toml::table as_table(const Json& object);

template <typename Add>
void add_value(const Json& value, const std::string& key, Add add);

toml::array as_array(const Json& list, const std::string& key) {
  toml::array array;
  for (const Json& item : list) add_value(item, key, [&](auto node) { array.push_back(std::move(node)); });
  return array;
}

template <typename Add>
void add_value(const Json& value, const std::string& key, Add add) {
  if (value.is_object()) return add(as_table(value));
  if (value.is_array()) return add(as_array(value, key));
  if (value.is_string()) return add(value.get<std::string>());
  if (value.is_boolean()) return add(value.get<bool>());
  if (value.is_number_float()) return add(value.get<double>());
  if (value.is_null() || (value.is_number_unsigned() && value.get<std::uint64_t>() > INT64_MAX)) {
    throw InputError(key + " cannot be " + to_text(value));
  }
  add(value.get<std::int64_t>());
}

toml::table as_table(const Json& object) {
  toml::table table;
  for (const auto& item : object.items()) {
    add_value(item.value(), item.key(), [&](auto node) { table.insert(item.key(), std::move(node)); });
  }
  return table;
}

}  // namespace

std::string campaign_text(const Json& campaign) {
  std::ostringstream text;
  text << toml::toml_formatter(as_table(campaign), toml::format_flags::allow_unicode_strings) << "\n";
  return text.str();
}

}  // namespace rotlab
