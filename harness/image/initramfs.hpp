// The archive that the kernel unpacks at boot (Documentation/driver-api/early-userspace/buffer-format.rst).
// cpio(1) could not put a device in it without root.
#pragma once

#include <string>
#include <string_view>

namespace rotlab {

class Initramfs {
 public:
  void add_folder(std::string_view name);
  void add_file(std::string_view name, std::string_view content);
  // dev/console, which the kernel opens for init's output.
  void add_console();
  std::string finish();

 private:
  void add(std::string_view name, unsigned mode, std::string_view content = {}, unsigned major = 0,
           unsigned minor = 0);

  std::string archive_;
};

}  // namespace rotlab
