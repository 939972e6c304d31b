#include "harness/agent/guest/children.hpp"

#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <map>

#include "harness/agent/guest/call.hpp"

namespace rotlab::guest {
namespace {

Descriptor child_signals;
std::map<pid_t, std::optional<int>> kept_statuses;

std::vector<char*> pointers_to(Words& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size());
  for (std::string& word : words) pointers.push_back(word.data());
  return pointers;
}

// What is in the pipe at this moment.
void take_waiting(const Descriptor& pipe, const std::function<void(std::string_view)>& take) {
  int waiting_bytes = 0;
  checked(::ioctl(pipe.get(), FIONREAD, &waiting_bytes), "ioctl");
  if (waiting_bytes == 0) return;
  std::string bytes(waiting_bytes, '\0');
  bytes.resize(checked(::read(pipe.get(), bytes.data(), bytes.size()), "read"));
  take(bytes);
}

bool has_writers(const Descriptor& pipe) {
  pollfd state{.fd = pipe.get(), .events = POLLIN, .revents = 0};
  return ::poll(&state, 1, 0) == 0 || (state.revents & POLLHUP) == 0;
}

// A process that was left behind would otherwise die of SIGPIPE, or wait for a reader.
void discard_the_rest(const Descriptor& pipe) {
  if (checked(::fork(), "fork") != 0) return;
  close_all_but(pipe);
  std::array<char, 4096> buffer;
  while (::read(pipe.get(), buffer.data(), buffer.size()) > 0) {
  }
  ::_exit(0);
}

}  // namespace

void watch_children() {
  sigset_t signals;
  ::sigemptyset(&signals);
  ::sigaddset(&signals, SIGCHLD);
  child_signals = Descriptor(checked(::signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK), "signalfd"));
  // A service's keeper inherits this.
  ::sigaddset(&signals, SIGUSR1);
  checked(::sigprocmask(SIG_BLOCK, &signals, nullptr), "sigprocmask");
}

pid_t spawn(Words arguments, const Descriptor& output, Words settings, bool leads_a_group) {
  for (char** setting = environ; *setting != nullptr; ++setting) {
    const std::string_view name(*setting, std::string_view(*setting).find('=') + 1);
    if (std::ranges::none_of(settings, [&](const std::string& own) { return own.starts_with(name); }))
      settings.emplace_back(*setting);
  }
  std::vector<char*> words = pointers_to(arguments);
  std::vector<char*> environment = pointers_to(settings);
  words.push_back(nullptr);
  environment.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  ::posix_spawn_file_actions_adddup2(&actions, output.get(), STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, output.get(), STDERR_FILENO);
  sigset_t none;
  ::sigemptyset(&none);
  posix_spawnattr_t attributes;
  ::posix_spawnattr_init(&attributes);
  ::posix_spawnattr_setsigmask(&attributes, &none);
  ::posix_spawnattr_setflags(&attributes,
                             POSIX_SPAWN_SETSIGMASK | (leads_a_group ? POSIX_SPAWN_SETPGROUP : 0));
  pid_t child = 0;
  const int error = ::posix_spawnp(&child, words[0], &actions, &attributes, words.data(), environment.data());
  ::posix_spawnattr_destroy(&attributes);
  ::posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw CallFailed{error, "start " + arguments[0]};
  return child;
}

int shell_status(int wait_status) {
  return WIFEXITED(wait_status) ? WEXITSTATUS(wait_status) : 128 + WTERMSIG(wait_status);
}

void keep_status_of(pid_t child) { kept_statuses[child].reset(); }

void reap_children() {
  signalfd_siginfo signal{};
  while (::read(child_signals.get(), &signal, sizeof signal) > 0) {
  }
  int status = 0;
  for (pid_t child = 0; (child = ::waitpid(-1, &status, WNOHANG)) > 0;) {
    if (kept_statuses.contains(child)) kept_statuses[child] = shell_status(status);
  }
}

std::optional<int> take_status(pid_t child) {
  reap_children();
  const std::optional<int> status = kept_statuses.at(child);
  if (status) kept_statuses.erase(child);
  return status;
}

void await_news(std::chrono::milliseconds limit, const Descriptor& source) {
  std::array sources{pollfd{.fd = child_signals.get(), .events = POLLIN, .revents = 0},
                     pollfd{.fd = source.get(), .events = POLLIN, .revents = 0}};
  ::poll(sources.data(), sources.size(), static_cast<int>(limit.count()));
}

void close_all_but(const Descriptor& kept) {
  constexpr int kMostDescriptors = 128;
  for (int number = STDERR_FILENO + 1; number < kMostDescriptors; ++number) {
    if (number != kept.get()) ::close(number);
  }
}

int run_to_end(const Words& arguments, const std::function<void(std::string_view)>& take,
               const Words& settings, const std::function<bool()>& goes_on) {
  std::array<int, 2> ends{};
  checked(::pipe2(ends.data(), O_CLOEXEC), "pipe");
  const Descriptor output(ends[0]);
  Descriptor input(ends[1]);
  // So that any account can open /dev/stdout.
  checked(::fchmod(input.get(), 0666), "fchmod");
  const pid_t child = spawn(arguments, input, settings, static_cast<bool>(goes_on));
  keep_status_of(child);
  // While the agent holds this end too, the pipe never ends, and poll wakes only for news.
  std::optional<int> status;
  while (!(status = take_status(child))) {
    if (goes_on && !goes_on()) {
      ::kill(-child, SIGKILL);
      kept_statuses.erase(child);
      return 128 + SIGKILL;
    }
    if (!kept_statuses.at(child)) await_news(std::chrono::milliseconds(500), output);
    take_waiting(output, take);
  }
  ::close(input.release());
  const bool has_strays = has_writers(output);
  take_waiting(output, take);
  if (has_strays) discard_the_rest(output);
  return *status;
}

}  // namespace rotlab::guest
