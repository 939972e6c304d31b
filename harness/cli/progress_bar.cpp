#include "harness/cli/progress_bar.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <atomic>

#include "common/error.hpp"
#include "common/text.hpp"
#include "common/time.hpp"

namespace rotlab {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kBarColumns = 16;

std::atomic<bool> stop_requested = false;

// A second signal ends the program at once.
void request_stop(int signal) {
  stop_requested = true;
  std::signal(signal, SIG_DFL);
}

void say(const std::string& text) { std::fputs(text.c_str(), stderr); }

}  // namespace

ProgressBar::ProgressBar(Style style)
    : style_(style),
      on_terminal_(::isatty(STDERR_FILENO) != 0),
      earlier_interrupt_(std::signal(SIGINT, request_stop)),
      earlier_terminate_(std::signal(SIGTERM, request_stop)) {
  stop_requested = false;
}

ProgressBar::~ProgressBar() {
  erase();
  std::signal(SIGINT, earlier_interrupt_);
  std::signal(SIGTERM, earlier_terminate_);
}

void ProgressBar::erase() const {
  if (on_terminal_) say("\r\033[K");
}

void ProgressBar::note(const std::string& text) {
  erase();
  say(printable(trimmed(text)) + "\n");
  pace_since_ = std::chrono::steady_clock::now();
  finished_before_ = finished_;
}

void ProgressBar::trials(std::size_t finished, std::size_t planned) {
  if (planned_ == 0) finished_before_ = finished;
  if (finished != finished_) last_finish_ = std::chrono::steady_clock::now();
  finished_ = finished;
  planned_ = planned;
}

std::string ProgressBar::status() const {
  const auto now = std::chrono::steady_clock::now();
  if (search_) {
    const double share = search_->share_done();
    const std::string left =
        share > 0
            ? fmt::format(", {} left", minutes_and_seconds(Seconds(search_->seconds * (1 - share) / share)))
            : "";
    return fmt::format("[{:<{}}] {} programs, {} finding{}, {} so far{}",
                       std::string(static_cast<std::size_t>(kBarColumns * share), '#'), kBarColumns,
                       search_->programs, search_->findings, search_->findings == 1 ? "" : "s",
                       minutes_and_seconds(Seconds(search_->seconds)), left);
  }
  if (planned_ == 0) return fmt::format("working, {} so far", minutes_and_seconds(now - started_));
  std::string text =
      fmt::format("[{:<{}}] {} of {} trials, {} so far", std::string(kBarColumns * finished_ / planned_, '#'),
                  kBarColumns, finished_, planned_, minutes_and_seconds(now - started_));
  // Earlier trials say nothing of how long a build will hold up the rest.
  if (finished_ > finished_before_ && now - last_finish_ < 30s) {
    const double share =
        static_cast<double>(planned_ - finished_) / static_cast<double>(finished_ - finished_before_);
    text += fmt::format(", {} left", minutes_and_seconds((now - pace_since_) * share));
  }
  return text;
}

void ProgressBar::tick() {
  if (stop_requested) throw Interrupted();
  const auto now = std::chrono::steady_clock::now();
  if (style_ == Style::notes_only || now - shown_ < (on_terminal_ ? 200ms : 20s)) return;
  shown_ = now;
  erase();
  say(on_terminal_ ? status() : status() + "\n");
}

}  // namespace rotlab
