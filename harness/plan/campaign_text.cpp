#include "harness/plan/campaign_text.hpp"

#include <toml++/toml.h>

#include <sstream>

#include "common/error.hpp"
#include "common/requirement.hpp"
#include "common/text.hpp"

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

void spell_out_nulls(Json& value, bool in_require) {
  if (value.is_null() && in_require) value = kNullWord;
  if (!value.is_structured()) return;
  for (const auto& item : value.items())
    spell_out_nulls(item.value(), in_require || lower_case(item.key()) == "require");
}

}  // namespace

std::string campaign_text(Json campaign) {
  spell_out_nulls(campaign, false);
  std::ostringstream text;
  text << toml::toml_formatter(as_table(campaign), toml::format_flags::allow_unicode_strings) << "\n";
  return text.str();
}

}  // namespace rotlab
