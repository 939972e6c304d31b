// The table of requests that the agent serves.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "common/json.hpp"

namespace rotlab::guest {

struct Exchange {
  const Json& request;
  Json& reply;                             // What is put here is sent even if a later call fails.
  std::function<void(Json)> send_interim;  // Waits for the receipt, if the message is one that gets one.

  std::string text(const char* key) const { return request.at(key); }
  std::uint64_t number(const char* key) const { return request.at(key); }
};

using Handlers = std::map<std::string, void (*)(const Exchange&)>;

Handlers system_operations();
Handlers mount_operations();
Handlers ioctl_operations();
Handlers file_operations();
Handlers fileset_operations();
Handlers program_operations();
Handlers usage_operations();
Handlers space_operations();
Handlers service_operations();

// The one that "open" keeps for later requests.
void close_held_file();
// Those that programs have left open.
void close_descriptors();
// The one whose files are mounted there, if it runs.
void stop_service_in(const std::string& place, const Exchange& exchange);

}  // namespace rotlab::guest
