// The table of requests that the agent serves.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "common/json.hpp"

namespace rotlab::guest {

struct Exchange {
  const Json& request;
  Json& reply;  // What is put here is sent even if a later call fails.
  std::function<void(Json)> send_interim;

  std::string text(const char* key) const { return request.at(key); }
  std::uint64_t number(const char* key) const { return request.at(key); }
};

using Operations = std::map<std::string, void (*)(const Exchange&)>;

Operations system_operations();
Operations mount_operations();
Operations ioctl_operations();
Operations file_operations();
Operations fileset_operations();

// The one that "open" keeps for later requests.
void close_held_file();

}  // namespace rotlab::guest
