#include "harness/plan/toml_text.hpp"

#include <pthread.h>

#include <algorithm>
#include <future>

#include "common/error.hpp"
#include "common/unicode.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {
namespace {

void run_on_stack_of(std::size_t bytes, const std::function<void()>& work) {
  using Task = std::packaged_task<void()>;
  Task task(work);
  pthread_attr_t attributes;
  ::pthread_attr_init(&attributes);
  ::pthread_attr_setstacksize(&attributes, bytes);
  const auto start = [](void* given) -> void* {
    (*static_cast<Task*>(given))();
    return nullptr;
  };
  pthread_t thread{};
  const int error = ::pthread_create(&thread, &attributes, start, &task);
  ::pthread_attr_destroy(&attributes);
  if (error != 0) throw HarnessError("cannot start a thread to read the campaign: " + errno_name(error));
  ::pthread_join(thread, nullptr);
  task.get_future().get();
}

}  // namespace

// ASCII text in UTF-16 is valid UTF-8, but half of its bytes are zero.
std::string utf8_text(std::string_view content, const std::string& source) {
  if (content.starts_with("\xef\xbb\xbf")) content.remove_prefix(3);
  std::string text;
  while (!content.empty()) {
    const Character next = first_character(content);
    if (next.code.value_or(0) == 0) {
      reject(source, 1 + static_cast<int>(std::ranges::count(text, '\n')),
             "this is not UTF-8 text: save the file as UTF-8");
    }
    if (!content.starts_with("\r\n")) text += content.substr(0, next.bytes);
    content.remove_prefix(next.bytes);
  }
  return text;
}

// toml++ bounds the nesting of values, but not that of keys: it recurses once for each dot of a key, both
// when it builds a table and when it frees one. So it gets a stack that is deep enough for all the dots there
// are.
void read_toml(const std::string& text, const std::string& source,
               const std::function<void(const toml::table&)>& read) {
  constexpr std::size_t kUsualStackBytes = 8 << 20;
  constexpr std::size_t kBytesForADot = 2 << 10;
  const std::size_t dots = std::min<std::size_t>(std::ranges::count(text, '.'), text.size() / 2);
  run_on_stack_of(kUsualStackBytes + dots * kBytesForADot, [&] {
    try {
      read(toml::parse(text));
    } catch (const toml::parse_error& error) {
      reject(source, static_cast<int>(error.source().begin.line), std::string(error.description()));
    }
  });
}

}  // namespace rotlab
