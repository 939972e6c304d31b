#include "common/unicode.hpp"

#include <utf8proc.h>

namespace rotlab {

Character first_character(std::string_view text) {
  if (static_cast<unsigned char>(text[0]) < 0x80) return {.code = text[0]};
  utf8proc_int32_t code = 0;
  const auto bytes =
      utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
  if (bytes <= 0) return {};
  return {code, static_cast<std::size_t>(bytes), static_cast<std::size_t>(utf8proc_charwidth(code))};
}

}  // namespace rotlab
