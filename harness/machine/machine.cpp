#include "harness/machine/machine.hpp"

#include "harness/machine/qemu.hpp"

namespace rotlab {

const std::vector<Backend>& backends() {
  static const std::vector<Backend> known{{"qemu", start_qemu}};
  return known;
}

}  // namespace rotlab
