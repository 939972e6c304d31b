#include "injectors/memory/symbols.hpp"

#include <cstring>

#include "common/error.hpp"
#include "common/text.hpp"

namespace rotlab {

Virtual Symbols::address(const std::string& name) const {
  if (const auto found = find(name)) return *found;
  throw HarnessError("the guest's kernel has no symbol " + name + " (variables need CONFIG_KALLSYMS_ALL)");
}

std::optional<Virtual> Symbols::find(const std::string& name) const {
  const std::lock_guard lock(*mutex_);
  if (!found_.contains(name)) found_.emplace(name, search(name));
  return found_.at(name);
}

// A line reads "ADDRESS KIND NAME", and then a tab and "[MODULE]" if it has one. A trial needs a handful of
// the hundred thousand, so searching the text costs less than indexing it.
std::optional<Virtual> Symbols::search(const std::string& name) const {
  for (const char* ending : {"\n", "\t"}) {
    const std::string wanted = " " + name + ending;
    const auto* found =
        static_cast<const char*>(::memmem(text_.data(), text_.size(), wanted.data(), wanted.size()));
    if (found == nullptr) continue;
    const auto line = std::string_view(text_).substr(text_.rfind('\n', found - text_.data()) + 1);
    if (const auto address = parse_number(line.substr(0, line.find(' ')), 16)) return Virtual{*address};
  }
  return std::nullopt;
}

}  // namespace rotlab
