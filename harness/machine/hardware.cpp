#include "harness/machine/hardware.hpp"

#include "common/hash.hpp"
#include "harness/machine/processor.hpp"
#include "harness/machine/qemu.hpp"

namespace rotlab {
namespace {

// nokaslr: symbols stay where they were linked. slab_nomerge: a slab page has one owner. norandmaps:
// translated code serves each run of a tool. oops=panic: a damaged kernel goes no further.
// no5lvl: page tables have the four levels that rotlab walks.
// tsc=unstable: QEMU's emulated time-stamp counter never goes back, even when a snapshot is loaded. A kernel
// that kept time by it would find each trial to start as much later as all earlier ones took.
constexpr const char* kKernelArguments =
    "console=ttyS0 quiet printk.time=0 nokaslr norandmaps slab_nomerge mitigations=off panic=-1 oops=panic "
    "tsc=unstable no5lvl no_timer_check cryptomgr.notests sysrq_always_enabled";
// KVM ignores a write to the time-stamp counter that is within a second of the value that it expects, so a
// rewind may not set the counter. The guest keeps time by kvmclock, which a rewind does set. With this, its
// timer does not depend on the counter either.
constexpr const char* kArgumentsUnderKvm = " lapic=notscdeadline";

}  // namespace

Hardware::Hardware(const Backend& backend, GuestImage guest_image, std::uint64_t memory,
                   const GuestNeeds& needs)
    : image(std::move(guest_image)),
      accelerator(backend.accelerator),
      cpu(cpu_argument(needs.cpu_model, accelerator)),
      cpus(needs.cpus),
      memory_bytes(memory),
      disks(needs.disks),
      disk_bytes(needs.disk_bytes),
      sectors(needs.sectors) {
  identity =
      hash_text(to_text({image.identity, disk_bytes, qemu_version(), backend.describe(spec("", "ram", true)),
                         accelerator == Accelerator::kvm ? host_processor() : ""}));
}

MachineSpec Hardware::spec(const Path& place, const Path& ram, bool boots) const {
  const bool emulated = accelerator != Accelerator::kvm;
  return {.emulated = emulated,
          .cpu = cpu,
          .cpus = cpus,
          .kernel = boots ? place / image.kernel.filename() : Path(),
          .initramfs = boots ? place / image.initramfs.filename() : Path(),
          .kernel_arguments = std::string(kKernelArguments) + (emulated ? "" : kArgumentsUnderKvm),
          .tools = place / image.tools.filename(),
          .modules = place / image.modules.filename(),
          .ram = ram,
          .memory_bytes = memory_bytes,
          .disk_socket = place / "disks",
          .disks = disks,
          .sectors = sectors,
          .console_fifos = place / "console",
          .agent_fifos = place / "agent",
          .qtest_fifos = emulated ? place / "qtest" : Path()};
}

}  // namespace rotlab
