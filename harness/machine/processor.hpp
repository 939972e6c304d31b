// The model of a guest's processor.
#pragma once

#include "harness/machine/accelerator.hpp"

namespace rotlab {

// The value for QEMU's -cpu. An empty `model` stands for the usual one. Throws an InputError for one that
// cannot be emulated.
std::string cpu_argument(const std::string& model, Accelerator accelerator);

// Throws an InputError unless this QEMU has the model.
void require_cpu_model(const std::string& model);

// The host's model and features. Under KVM a guest can see them, whichever model it is given.
std::string host_processor();

}  // namespace rotlab
