// The guest that a target of a campaign ran in.
#pragma once

#include <map>
#include <string>

namespace rotlab {

struct GuestRecord {
  std::string campaign;
  std::string target;
  std::string family;  // The same for targets that differ only in their guests' versions.
  std::map<std::string, std::string> versions;  // By component.
};

}  // namespace rotlab
