// Joining lists, such as the words of a command or the requests of a script.
#pragma once

#include <vector>

namespace rotlab {

template <typename Item>
std::vector<Item> operator+(std::vector<Item> first, const std::vector<Item>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace rotlab
