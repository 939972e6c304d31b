#include "harness/plan/encoding.hpp"

#include <iconv.h>

#include <memory>
#include <optional>

#include "common/error.hpp"

namespace rotlab {
namespace {

std::optional<std::string> convert(std::string input, const char* encoding) {
  iconv_t opened = ::iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) return std::nullopt;
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, ::iconv_close);
  std::string output(3 * input.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t input_left = input.size();
  std::size_t output_left = output.size();
  if (::iconv(opened, &from, &input_left, &to, &output_left) == static_cast<std::size_t>(-1))
    return std::nullopt;
  output.resize(output.size() - output_left);
  return output;
}

// A campaign starts with an ASCII character, so a zero among its first two bytes gives UTF-16 away.
std::optional<std::string> to_utf8(std::string_view content) {
  const std::string bytes(content);
  if (content.starts_with("\xff\xfe") || content.find('\0') == 1) return convert(bytes, "UTF-16LE");
  if (content.starts_with("\xfe\xff") || content.starts_with('\0')) return convert(bytes, "UTF-16BE");
  if (auto text = convert(bytes, "UTF-8")) return text;
  return content.starts_with("\xef\xbb\xbf") ? std::nullopt : convert(bytes, "WINDOWS-1252");
}

}  // namespace

std::optional<int> line_in_unknown_code_page(std::string_view content) {
  if (content.find('\0') != std::string_view::npos || convert(std::string(content), "UTF-8"))
    return std::nullopt;
  int line = 1;
  int accents = 0;
  bool comment = false;
  unsigned char previous = 0;
  for (const unsigned char byte : content) {
    if (byte == '\n') ++line;
    comment = byte != '\n' && (comment || byte == '#');
    accents = byte >= 0x80 ? accents + 1 : 0;
    if (!comment && (accents == 3 || (previous == 0xc3 && (byte & 0xc0) == 0x80))) return line;
    previous = byte;
  }
  return std::nullopt;
}

std::string decode_text(std::string_view content) {
  const auto converted = to_utf8(content);
  if (!converted) throw InputError("this is not text in UTF-8, UTF-16 or Windows-1252");
  std::string_view rest = *converted;
  if (rest.starts_with("\xef\xbb\xbf")) rest.remove_prefix(3);
  std::string text;
  for (; !rest.empty(); rest.remove_prefix(1)) {
    if (!rest.starts_with("\r\n")) text += rest[0] == '\r' ? '\n' : rest[0];
  }
  return text;
}

}  // namespace rotlab
