// The addresses of a running kernel's variables and functions, its modules' too.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "injectors/memory/address_space.hpp"

namespace rotlab {

class Symbols {
 public:
  // The text of the guest's /proc/kallsyms.
  explicit Symbols(const std::string& kallsyms) : text_("\n" + kallsyms) {}

  // Throws a HarnessError for a name that the kernel lacks. Threads can share it.
  Virtual address(const std::string& name) const;
  std::optional<Virtual> find(const std::string& name) const;

 private:
  std::optional<Virtual> search(const std::string& name) const;

  std::string text_;
  std::unique_ptr<std::mutex> mutex_ = std::make_unique<std::mutex>();
  mutable std::map<std::string, std::optional<Virtual>> found_;
};

}  // namespace rotlab
