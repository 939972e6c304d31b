#include "harness/machine/devices.hpp"

#include <fmt/core.h>

#include "common/lists.hpp"
#include "injectors/disk/nbd_server.hpp"

namespace rotlab {

Strings device_arguments(const MachineSpec& spec) {
  Strings words;
  const auto add = [&](const char* option, const std::string& value) {
    words = words + Strings{option, value};
  };
  add("-cpu", spec.cpu);
  add("-machine", "memory-backend=ram");
  add("-object", fmt::format("memory-backend-file,id=ram,share=on,size={},mem-path={}", spec.memory_bytes,
                             spec.ram.string()));
  // The date is part of the snapshot, so that a trial goes the same way on any day.
  add("-rtc", "base=2025-01-01T00:00:00,clock=vm");
  // After a reset, the firmware must not read the disks under test in search of a boot sector.
  add("-boot", "strict=on");
  add("-chardev", fmt::format("pipe,id={},path={}", kConsoleDevice, spec.console_fifos.string()));
  add("-device", fmt::format("isa-serial,chardev={}", kConsoleDevice));
  add("-chardev", "pipe,id=agent,path=" + spec.agent_fifos.string());
  add("-device", "virtio-serial-pci,max_ports=2");
  add("-device", "virtserialport,chardev=agent");
  add("-blockdev", "driver=file,node-name=tools,read-only=on,locking=off,filename=" + spec.tools.string());
  add("-blockdev",
      "driver=qcow2,node-name=system,read-only=on,backing=tools,file.driver=file,file.locking=off,"
      "file.filename=" +
          spec.modules.string());
  add("-device", "virtio-blk-pci,drive=system,bootindex=1");
  // No device has this drive. QEMU flushes it before the devices' disks, because it is made first
  // (bdrv_next).
  add("-drive", fmt::format("if=none,id=stops,driver=nbd,export={},server.type=unix,server.path={}",
                            kStopExport, spec.disk_socket.string()));
  for (std::size_t disk = 0; disk < spec.disks; ++disk) {
    add("-blockdev", fmt::format("driver=nbd,node-name=disk{0},export={0},server.type=unix,server.path={1}",
                                 disk, spec.disk_socket.string()));
    // Errors must reach the guest, and a bad block must not fail its neighbour.
    add("-device", fmt::format("virtio-blk-pci,drive=disk{},werror=report,rerror=report,request-merging=off,"
                               "discard=off,write-zeroes=off,logical_block_size={},physical_block_size={}",
                               disk, logical_bytes(spec.sectors), physical_bytes(spec.sectors)));
  }
  if (!spec.qtest_fifos.empty()) {
    add("-chardev", "pipe,id=qtest,path=" + spec.qtest_fifos.string());
    add("-object", "qtest,id=qtest,chardev=qtest,log=none");
  }
  if (!spec.kernel.empty()) {
    add("-kernel", spec.kernel);
    add("-initrd", spec.initramfs);
    add("-append", spec.kernel_arguments);
  }
  return words;
}

}  // namespace rotlab
