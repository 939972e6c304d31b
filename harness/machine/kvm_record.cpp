#include "harness/machine/kvm_record.hpp"

#include <sys/utsname.h>

#include "common/error.hpp"
#include "common/version.hpp"
#include "harness/machine/processor.hpp"
#include "harness/machine/qemu.hpp"

namespace rotlab {

Json kvm_setting(const std::string& backend) {
  utsname host{};
  ::uname(&host);
  return {+host.nodename, +host.release, +host.version, host_processor(), qemu_version(), backend, version()};
}

std::optional<std::string> remembered_answer(const Cache& cache, const Json& setting,
                                             const KvmCheck& trials) {
  const auto run = [&](const Path& entry) { write_file(entry / "failure", trials().value_or("")); };
  try {
    // A campaign cannot be resumed under another accelerator, so the answer must last.
    const std::string failure =
        read_file(cache.entry("kvm", setting, run, {Worth::irreplaceable}).folder / "failure");
    return failure.empty() ? std::nullopt : std::optional(failure);
  } catch (const HarnessError& error) {
    return error.what();
  } catch (const InputError& error) {
    return error.what();
  }
}

}  // namespace rotlab
