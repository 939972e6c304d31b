// A campaign file from data of the same shape, such as a Python dict.
#pragma once

#include "common/json.hpp"

namespace rotlab {

// Throws an InputError for what TOML cannot hold. Within `require`, a null becomes the word for it.
std::string campaign_text(Json campaign);

}  // namespace rotlab
