#include "harness/machine/processor.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/error.hpp"
#include "common/process.hpp"
#include "harness/machine/qemu.hpp"

namespace rotlab {

// Haswell has the instructions by which Linux and ZFS choose their code for checksums, parity and ciphers:
// CRC32, PCLMULQDQ, AES-NI and AVX2. With "erms" the kernel would copy memory by `rep movsb`, which QEMU
// emulates one byte at a time.
std::string cpu_argument(const std::string& model, Accelerator accelerator) {
  const bool emulated = accelerator == Accelerator::tcg;
  if (model.empty()) return std::string("Haswell-noTSX,check=off") + (emulated ? ",erms=off" : "");
  if (emulated && split(model, ",").at(0) == "host")
    throw InputError(
        "cpu_model = \"host\" needs KVM, and guests are emulated here: name a model, or \"max\"");
  return model;
}

// Each model is the first word of a line, after "x86" in older releases. The list of features follows them.
void require_cpu_model(const std::string& model) {
  const std::string help = run_command({{kQemuProgram, "-cpu", "help"}});
  const std::size_t features = std::min(help.find("Recognized CPUID flags"), help.size());
  Strings models{"host"};
  for (const std::string& line : split(help.substr(0, features), "\n")) {
    if (const Strings words = split(line, " "); !words.empty())
      models.push_back(words.at(words[0] == "x86" ? 1 : 0));
  }
  const std::string name = split(model, ",").at(0);
  if (std::ranges::count(models, name) == 0) {
    throw InputError(fmt::format("QEMU has no cpu_model \"{}\"{} (see: {} -cpu help)", name,
                                 suggestion(name, models), kQemuProgram));
  }
}

std::string host_processor() {
  static const std::string processor = [] {
    const std::string all = read_file("/proc/cpuinfo");
    return joined(lines_with(all.substr(0, all.find("\n\n")), {"model", "flags"}), "\n");
  }();
  return processor;
}

}  // namespace rotlab
