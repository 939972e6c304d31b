// How an operator takes members out of a running array, and puts members in.
#pragma once

#include "targets/script.hpp"

namespace rotlab::md {

Request take_out(const Strings& devices);
// These two wait for the rebuild, and fail unless each device has become a full member.
Request add_new(const Strings& devices);
Request add_again(const Strings& devices);

}  // namespace rotlab::md
