#include "reports/store/campaign_keys.hpp"

#include <toml++/toml.h>

#include <sstream>

#include "common/text.hpp"

namespace rotlab {

Json campaign_keys(const std::string& text) {
  std::ostringstream json;
  try {
    json << toml::json_formatter(toml::parse(text));
  } catch (const toml::parse_error&) {
    // The results can be read even if the text is damaged.
    return Json::object();
  }
  const Json keys = Json::parse(lower_case(json.str()), nullptr, false);
  return keys.is_object() ? keys : Json::object();
}

Json key_at(const Json& keys, std::initializer_list<std::string> path) {
  const Json* member = &keys;
  for (const std::string& key : path) {
    if (!member->contains(key)) return {};
    member = &member->at(key);
  }
  return *member;
}

}  // namespace rotlab
