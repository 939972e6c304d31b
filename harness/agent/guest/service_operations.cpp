// Requests that start and stop an application's services: one for each node.
//
// A service is every process that its start command leads to. A keeper process inherits those that detach
// themselves, and ends with the last of them.
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/children.hpp"
#include "harness/agent/guest/operations.hpp"
#include "harness/agent/protocol.hpp"

namespace rotlab::guest {
namespace {

using std::chrono::milliseconds;
using std::chrono::steady_clock;

void signal_descendants(pid_t ancestor, int signal) {
  std::multimap<pid_t, pid_t> children;
  for (const auto& process : std::filesystem::directory_iterator("/proc")) {
    const pid_t id = std::atoi(process.path().filename().c_str());
    std::string status;
    // "ID (NAME) STATE PARENT ...", where the name can have any letter.
    if (id > 0 && std::getline(std::ifstream(process.path() / "stat"), status, '\0'))
      children.emplace(std::atoi(status.c_str() + status.rfind(')') + std::strlen(") S ")), id);
  }
  for (std::vector parents{ancestor}; !parents.empty();) {
    const auto [first, end] = children.equal_range(parents.back());
    parents.pop_back();
    for (auto child = first; child != end; ++child) {
      ::kill(child->second, signal);
      parents.push_back(child->second);
    }
  }
}

// SIGUSR1 tells the keeper that the service is being stopped. Otherwise a start command that fails takes the
// rest with it.
int keep(const Words& start, const Descriptor& log) {
  close_all_but(log);
  ::setsid();
  ::prctl(PR_SET_CHILD_SUBREAPER, 1);
  const pid_t first = spawn(start, log);
  int last = 0;
  int failure = 0;
  int status = 0;
  for (pid_t child = 0; (child = ::wait(&status)) > 0;) {
    last = shell_status(status);
    sigset_t pending;
    ::sigpending(&pending);
    if (child != first || last == 0 || ::sigismember(&pending, SIGUSR1) == 1) continue;
    failure = last;
    signal_descendants(::getpid(), SIGKILL);
  }
  return failure != 0 ? failure : last;
}

class Service {
 public:
  explicit Service(ServiceOrder order)
      : order_(std::move(order)), log_(checked(::memfd_create("log", MFD_CLOEXEC), "memfd_create")) {
    checked(::fcntl(log_.get(), F_SETFL, O_APPEND), "fcntl");
    keeper_ = checked(::fork(), "fork");
    if (keeper_ != 0) {
      keep_status_of(keeper_);
      return;
    }
    try {
      ::_exit(keep(order_.start, log_));
    } catch (...) {
      ::_exit(127);
    }
  }

  const std::string& place() const { return order_.place; }
  // Another node has started, so this one may have to catch up.
  void doubt() { is_ready_ = false; }

  void await_ready(const Exchange& exchange) {
    set_deadline();
    std::string said;
    for (milliseconds pause(20); !is_ready_ && is_alive(); pause = std::min(2 * pause, milliseconds(300))) {
      if (!has_time(exchange)) {
        end_ = "the service was not ready in time" + (said.empty() ? "" : ": " + said);
        kill_all();
        return;
      }
      said.clear();
      is_ready_ = order_.ready.empty() ||
                  run(order_.ready, said, [&] { return is_alive() && has_time(exchange); }) == 0;
      was_ready_ = was_ready_ || is_ready_;
      if (!is_ready_) await_news(pause);
    }
  }

  // A service that has died needs no stopping. With "gently", it gets SIGTERM in place of its stop command,
  // which may be one that kills it.
  void stop(const Exchange& exchange) {
    if (!is_alive()) return;
    ::kill(keeper_, SIGUSR1);
    set_deadline();
    std::string said;
    const bool runs_command = !order_.stop.empty() && !exchange.request.value("gently", false);
    const bool failed = runs_command && run(order_.stop, said, [&] { return has_time(exchange); }) != 0;
    if (!runs_command || failed) signal_descendants(keeper_, SIGTERM);
    while (is_alive() && has_time(exchange)) await_news(milliseconds(500));
    if (is_alive()) {
      kill_all();
      stop_failure_ = "the service did not stop in time, and was killed";
    }
    if (failed) stop_failure_ = "its stop command failed: " + said;
  }

  void report_stop(Json& reply) {
    reply["status"] = stop_failure_.empty() ? 0 : 1;
    reply["output"] = take_log() + stop_failure_;
  }

  void report(Json& reply) {
    const bool is_up = is_alive();
    reply["status"] = is_up ? 0 : 1;
    reply["value"] = is_up ? "up" : was_ready_ ? "died" : "refused";
    reply["output"] = take_log() + end_;
  }

 private:
  bool is_alive() {
    if (!end_.empty()) return false;
    const std::optional<int> status = take_status(keeper_);
    if (status) end_ = "the service ended with status " + std::to_string(*status);
    return !status;
  }

  void set_deadline() { deadline_ = steady_clock::now() + milliseconds(order_.limit_milliseconds); }

  // It also shows the controller that the guest has not hung.
  bool has_time(const Exchange& exchange) {
    if (steady_clock::now() > next_sign_) {
      exchange.send_interim(Json::object());
      next_sign_ = steady_clock::now() + milliseconds(500);
    }
    return steady_clock::now() < deadline_;
  }

  static int run(const Words& command, std::string& said, const std::function<bool()>& goes_on) {
    constexpr std::size_t kSaidBytes = 400;
    const auto take = [&](std::string_view bytes) {
      said = (said + std::string(bytes)).substr(0, kSaidBytes);
    };
    return run_to_end(command, take, {}, goes_on);
  }

  // A process that waits for a disk cannot be killed, so this does not wait for long.
  void kill_all() const {
    for (int attempt = 0; attempt < 20 && ::kill(keeper_, 0) == 0; ++attempt) {
      signal_descendants(keeper_, SIGKILL);
      await_news(milliseconds(100));
      reap_children();
    }
  }

  // What it has printed since the last call: the start and the end, if that is much.
  std::string take_log() {
    constexpr off_t kPartBytes = 1500;
    const auto part = [&](off_t offset_bytes, off_t length_bytes) {
      std::string text(length_bytes, '\0');
      text.resize(checked(::pread(log_.get(), text.data(), text.size(), offset_bytes), "pread"));
      return text;
    };
    const off_t size_bytes = checked(::lseek(log_.get(), 0, SEEK_END), "lseek");
    std::string text = size_bytes <= 2 * kPartBytes
                           ? part(0, size_bytes)
                           : part(0, kPartBytes) + "\n[...]\n" + part(size_bytes - kPartBytes, kPartBytes);
    checked(::ftruncate(log_.get(), 0), "ftruncate");
    if (!text.empty() && text.back() != '\n') text += '\n';
    return text;
  }

  ServiceOrder order_;
  Descriptor log_;
  pid_t keeper_ = 0;
  bool is_ready_ = false;
  bool was_ready_ = false;
  std::string end_;  // How it has ended. Empty while it runs.
  std::string stop_failure_;
  Deadline deadline_;
  Deadline next_sign_;
};

std::map<int, Service> services;

// One that has died stays so until it is stopped.
void launch_services(const Exchange& exchange) {
  for (const ServiceOrder& order : exchange.request.at("services").get<std::vector<ServiceOrder>>()) {
    if (!services.try_emplace(order.node, order).second) continue;
    for (auto& entry : services) entry.second.doubt();
  }
}

// All are launched before any is waited for, since the nodes of a cluster may wait for each other.
void serve_node(const Exchange& exchange) {
  launch_services(exchange);
  Service& service = services.at(exchange.request.at("node"));
  service.await_ready(exchange);
  service.report(exchange.reply);
}

void stop_node(const Exchange& exchange) {
  auto service = services.extract(exchange.request.at("node").get<int>());
  if (!service) return;
  service.mapped().stop(exchange);
  service.mapped().report_stop(exchange.reply);
}

}  // namespace

void stop_service_in(const std::string& place, const Exchange& exchange) {
  const auto found =
      std::ranges::find(services, place, [](const auto& entry) { return entry.second.place(); });
  if (found != services.end()) services.extract(found).mapped().stop(exchange);
}

Handlers service_operations() { return {{"serve", serve_node}, {"stop-service", stop_node}}; }

}  // namespace rotlab::guest
