#include "harness/workloads/application_requests.hpp"

#include <fmt/core.h>

#include "harness/agent/protocol.hpp"
#include "targets/guest_needs.hpp"
#include "targets/node.hpp"

namespace rotlab {
namespace {

constexpr Seconds kUsualServiceLimit{120};

constexpr const char* kBoot = R"sh(
  mkdir -p /dev/shm /dev/pts
  for place in /dev/shm /root /home /var/tmp /var/log; do busybox mount -t tmpfs tmpfs $place; done
  busybox mount -t devpts -o gid=5,mode=620 devpts /dev/pts || true
  ln -s /proc/self/fd /dev/fd; ln -s fd/0 /dev/stdin; ln -s fd/1 /dev/stdout; ln -s fd/2 /dev/stderr
  echo localhost >/proc/sys/kernel/hostname
  busybox ip link set lo up || true
  [ -z "$0" ] || install -d -o "$0" "/home/$0")sh";

}  // namespace

std::string ApplicationRequests::name_for(const std::string& what, int node) const {
  return fmt::format("{}: {}{}", application_.name, what,
                     application_.nodes > 1 ? fmt::format(" on node {}", node) : "");
}

Strings ApplicationRequests::words(const std::string& command, int node, const std::string& variables) const {
  if (command.empty()) return {};
  const std::string& user = application_.user;
  Strings peers;
  for (int peer = 0; peer < application_.nodes; ++peer) peers.push_back(std::to_string(peer));
  const std::string script = fmt::format(
      "cd {}; umask 022; export {} FILES={} NODE={} PEERS='{}' HOME={} USER={} LOGNAME={} "
      "LANG=C.UTF-8\n{}\n{}",
      mount_point_of(node), variables, kGuestFiles, node, joined(peers, " "),
      user.empty() ? "/root" : "/home/" + user, user.empty() ? "root" : user, user.empty() ? "root" : user,
      application_.prelude, command);
  Strings shell{"sh", "-ec", script};
  if (user.empty()) return shell;
  // One of Debian's own accounts may have no group of its name.
  const std::string group = contains_any(" nobody sync _apt ", {" " + user + " "}) ? "nogroup" : user;
  return Strings{"setpriv", "--reuid", user, "--regid", group, "--clear-groups"} + shell;
}

Request ApplicationRequests::run(const std::string& what, const Strings& words, int node) const {
  return {.name = name_for(what, node),
          .body = {{"op", "run"}, {"arguments", words}, {"exact", true}},
          .patience = application_.timeout};
}

Script ApplicationRequests::load() const {
  return request::add_common_programs() +
         Script{request::named("boot as an installed system",
                               request::run({"sh", "-ec", kBoot, application_.user}))};
}

Script ApplicationRequests::fill() const {
  Script script;
  for (int node = 0; node < application_.nodes; ++node) {
    if (!application_.user.empty())
      script.push_back(request::run({"chown", application_.user + ":", mount_point_of(node)}));
    if (!application_.setup.empty()) script.push_back(run("setup", words(application_.setup, node), node));
  }
  if (!application_.is_service()) return script;
  script = script + serve_all();
  if (!application_.populate.empty()) script.push_back(run("populate", words(application_.populate, 0), 0));
  for (int node = 0; node < application_.nodes; ++node) script.push_back(stop(node));
  return script;
}

Request ApplicationRequests::round(int round, int node) const {
  Request request = run(fmt::format("round {}", round),
                        words(application_.run, node, fmt::format("ROUND={}", round)), node);
  request.body["mark"] = round;
  return request;
}

Request ApplicationRequests::check(int node, int acknowledged, int begun) const {
  if (application_.judge.empty()) return run("check", words(application_.check, node), node);
  return run("judge",
             words(application_.judge, node, fmt::format("ROUND=0 ACKED={} BEGUN={}", acknowledged, begun)),
             node);
}

Request ApplicationRequests::serve(int node) const {
  const std::chrono::duration<double, std::milli> limit = application_.timeout.value_or(kUsualServiceLimit);
  std::vector<ServiceOrder> services;
  services.reserve(application_.nodes);
  for (int each = 0; each < application_.nodes; ++each) {
    services.push_back({.node = each,
                        .place = mount_point_of(each),
                        .limit_milliseconds = std::llround(limit.count()),
                        .start = words(application_.start, each),
                        .ready = words(application_.ready, each),
                        .stop = words(application_.stop, each)});
  }
  return {.name = name_for("service", node),
          .body = {{"op", "serve"}, {"node", node}, {"services", services}}};
}

Script ApplicationRequests::serve_all() const {
  Script script;
  for (int node = 0; node < application_.nodes; ++node) script.push_back(serve(node));
  return script;
}

Request ApplicationRequests::stop(int node, bool gently) const {
  return {.name = name_for("stop", node),
          .body = {{"op", "stop-service"}, {"node", node}, {"gently", gently}}};
}

}  // namespace rotlab
