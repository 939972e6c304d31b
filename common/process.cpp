#include "common/process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <algorithm>
#include <thread>

#include "common/error.hpp"

namespace rotlab {
namespace {

using namespace std::chrono_literals;

std::vector<char*> pointers_to(Strings& strings) {
  std::vector<char*> pointers;
  for (auto& text : strings) pointers.push_back(text.data());
  pointers.push_back(nullptr);
  return pointers;
}

Strings environment_with(Strings settings) {
  const Strings overrides = settings;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view setting = *entry;
    const auto name = setting.substr(0, setting.find('=') + 1);
    if (std::ranges::none_of(overrides, [&](const auto& other) { return other.starts_with(name); })) {
      settings.emplace_back(setting);
    }
  }
  return settings;
}

// The kernel signals only the child itself when its owner dies. That does not reach the child's own children,
// and mmdebstrap ignores it. So a second process waits for the same event, and then ends the child's whole
// group.
pid_t start_guard_of(pid_t group, int stop_signal) {
  const pid_t parent = ::getpid();
  sigset_t all;
  sigset_t before;
  ::sigfillset(&all);
  ::pthread_sigmask(SIG_SETMASK, &all, &before);
  if (const pid_t guard = ::fork(); guard != 0) {
    ::pthread_sigmask(SIG_SETMASK, &before, nullptr);
    if (guard > 0) ::setpgid(guard, guard);
    return guard;
  }
  // It must not hold the owner's locks and pipes.
  ::closefrom(0);
  ::prctl(PR_SET_NAME, "rotlab-guard");
  ::prctl(PR_SET_PDEATHSIG, SIGUSR1);
  while (::getppid() == parent && ::sigwaitinfo(&all, nullptr) != SIGUSR1) {
  }
  ::kill(-group, stop_signal);
  constexpr int kLooks = 50;
  for (int look = 0; look < kLooks && ::kill(-group, 0) == 0; ++look) ::usleep(20'000);
  ::kill(-group, SIGKILL);
  ::_exit(0);
}

}  // namespace

std::optional<Path> find_program(const std::string& name) {
  if (name.find('/') != std::string::npos) return name;
  const char* search = std::getenv("PATH");
  for (const auto& folder : split(fmt::format("{}:/usr/sbin:/sbin", search != nullptr ? search : ""), ":")) {
    const Path candidate = Path(folder) / name;
    if (::access(candidate.c_str(), X_OK) == 0) return std::filesystem::absolute(candidate);
  }
  return std::nullopt;
}

std::vector<pid_t> threads_of(pid_t process) {
  std::vector<pid_t> threads;
  std::error_code gone;
  for (std::filesystem::directory_iterator entry(fmt::format("/proc/{}/task", process), gone);
       !gone && entry != std::filesystem::end(entry); entry.increment(gone)) {
    threads.push_back(std::stoi(entry->path().filename()));
  }
  return threads;
}

Process::Process(const Command& command) : output_(memory_file()), stop_signal_(command.stop_signal) {
  const auto program = find_program(command.arguments.at(0));
  if (!program) {
    throw HarnessError(fmt::format("{} is not installed (see: rotlab doctor)", command.arguments[0]));
  }
  Strings arguments = command.arguments;
  Strings environment = environment_with(command.environment);
  const auto argument_pointers = pointers_to(arguments);
  const auto environment_pointers = pointers_to(environment);
  const Descriptor nothing = open_file("/dev/null", O_RDONLY);
  const pid_t parent = ::getpid();

  id_ = ::fork();
  if (id_ < 0) throw_errno("cannot start " + program->string());
  if (id_ > 0) {
    ::setpgid(id_, id_);
    if (stop_signal_ != SIGKILL) guard_ = start_guard_of(id_, stop_signal_);
    return;
  }
  // A group of its own keeps Ctrl-C from the child, and lets us stop its children with it.
  ::setpgid(0, 0);
  ::prctl(PR_SET_PDEATHSIG, stop_signal_);
  if (::getppid() != parent) ::_exit(127);
  ::dup2(nothing.get(), STDIN_FILENO);
  ::dup2(output_.get(), STDOUT_FILENO);
  ::dup2(output_.get(), STDERR_FILENO);
  if (command.inherited >= 0) ::fcntl(::dup2(command.inherited, 3), F_SETFD, 0);
  ::closefrom(command.inherited >= 0 ? 4 : 3);
  if (command.folder.empty() || ::chdir(command.folder.c_str()) == 0) {
    ::execve(program->c_str(), argument_pointers.data(), environment_pointers.data());
  }
  ::_exit(127);
}

Process::~Process() {
  if (!status_) {
    ::kill(-id_, stop_signal_);
    const bool has_ended = wait(5s).has_value();
    ::kill(-id_, SIGKILL);
    if (!has_ended) ::waitpid(id_, nullptr, 0);
  }
  if (guard_ <= 0) return;
  ::kill(guard_, SIGKILL);
  ::waitpid(guard_, nullptr, 0);
}

std::optional<int> Process::wait(std::chrono::milliseconds limit) {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  while (!status_) {
    int raw = 0;
    const pid_t ended = ::waitpid(id_, &raw, WNOHANG);
    if (ended > 0) {
      status_ = WIFEXITED(raw) ? WEXITSTATUS(raw) : 128 + WTERMSIG(raw);
    } else if (ended < 0 && errno == ECHILD) {
      status_ = 127;
    } else if (std::chrono::steady_clock::now() >= deadline) {
      break;
    } else {
      std::this_thread::sleep_for(2ms);
    }
  }
  return status_;
}

std::string Process::output() const { return read_file(shared_path(output_)); }

std::string run_command(const Command& command, const std::function<void()>& tick) {
  Process process(command);
  std::optional<int> status;
  while (!(status = process.wait(200ms))) {
    if (tick) tick();
  }
  if (*status != 0) {
    throw HarnessError(fmt::format("{} failed with status {}:\n{}", command.arguments[0], *status,
                                   last_lines(process.output(), 15)));
  }
  return process.output();
}

}  // namespace rotlab
