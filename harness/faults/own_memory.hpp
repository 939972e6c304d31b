// The agent is the oracle. Damage to its memory, or to the programs that it runs, would make it blame the
// file system for its own error. So faults that can land anywhere spare user memory, with the page tables
// that map it.
#pragma once

#include "injectors/memory/page_owner.hpp"

namespace rotlab {

inline PageOwner with_programs_as_user_memory(const PageOwner& owner) {
  const bool program = owner.kind == "page cache" && (owner.detail == "erofs" || owner.detail == "rootfs");
  return program ? PageOwner{std::string(kUserMemory)} : owner;
}

}  // namespace rotlab
