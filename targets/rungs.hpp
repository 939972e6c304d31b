// The rungs that the ladders of most file systems have.
#pragma once

#include "targets/upkeep.hpp"

namespace rotlab {

// A mount with the `further` options after the user's own.
inline Rung read_only_rung(RungKind kind, const std::string& device, const std::string& type,
                           const std::string& options, const std::string& further) {
  return {.kind = kind,
          .command = "mount -o " + further,
          .script = {request::mount(device, type, options + "," + further)},
          .read_only = true};
}

// `script` is shell text, and has the device as "$0". A repair tool's status tells little, so the mount
// decides.
inline Rung repair_rung(const std::string& command, const std::string& script, const std::string& device,
                        const Script& mount) {
  return {.kind = RungKind::repair,
          .command = command,
          .script =
              Script{request::named(command, request::run({"sh", "-c", script + "\ntrue", device}))} + mount};
}

}  // namespace rotlab
