// A campaign file from data of the same shape, such as a Python dict.
#pragma once

#include "common/json.hpp"

namespace rotlab {

// Throws an InputError for what TOML cannot hold.
std::string campaign_text(const Json& campaign);

}  // namespace rotlab
