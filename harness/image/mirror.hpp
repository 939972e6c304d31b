// The Debian mirror that a guest's packages come from.
#pragma once

#include "common/text.hpp"

namespace rotlab {

// A line of apt's sources.list.
struct AptSource {
  std::string options;  // With their brackets, or empty.
  std::string address;  // Empty leaves the choice, and that of the updates, to mmdebstrap.
  std::string suite;

  std::string line() const;
  // For messages: without a name and password.
  std::string shown_address() const;
};

struct Mirror {
  std::string options;
  std::string address;
  std::string security;  // The address of the archive of security updates.

  // The suite itself, and then its updates, which a mirror may lack.
  std::vector<AptSource> sources(const std::string& suite) const;
};

// $ROTLAB_MIRROR, or else the mirror of the host's apt, or else mmdebstrap's default. Throws an InputError.
Mirror chosen_mirror();

// Reads "[OPTIONS] ADDRESS SECURITY-ADDRESS", of which only ADDRESS is needed. Throws an InputError.
Mirror parse_mirror(std::string_view text);

// Finds Debian's mirror among a host's sources. Each line has an address, a suite, a component and, if apt
// has read that source, its label.
std::optional<Mirror> mirror_among(std::string_view sources);

}  // namespace rotlab
