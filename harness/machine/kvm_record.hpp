// Remembers in the cache what the known-answer trials gave under KVM.
#pragma once

#include "harness/image/cache.hpp"
#include "harness/machine/accelerator.hpp"

namespace rotlab {

// All that the answer can depend on: the host's name, processor and kernel, and QEMU's and rotlab's versions.
Json kvm_setting(const std::string& backend);

// The answer of `trials`, which are run only if the cache has none for the setting. If they throw because
// they cannot be run, that is the answer, and it is not remembered.
std::optional<std::string> remembered_answer(const Cache& cache, const Json& setting, const KvmCheck& trials);

}  // namespace rotlab
