// The addresses of a running kernel's variables and functions, its modules' too.
#pragma once

#include <string>

#include "injectors/memory/address_space.hpp"

namespace rotlab {

class Symbols {
 public:
  // The text of the guest's /proc/kallsyms.
  explicit Symbols(const std::string& kallsyms) : text_("\n" + kallsyms) {}

  // Throws a HarnessError for a name that the kernel lacks.
  Virtual address(const std::string& name) const;

 private:
  std::string text_;
};

}  // namespace rotlab
