// The programs that the agent starts. As the guest's init, it also inherits every orphan.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/descriptor.hpp"

namespace rotlab::guest {

using Words = std::vector<std::string>;
using Deadline = std::chrono::steady_clock::time_point;

// Comes before any thread or child exists.
void watch_children();

// With no input, and both outputs on `output`. `settings` are NAME=VALUE. A process group can be killed
// whole, but its leader cannot start a session, and setsid(1) then returns early.
pid_t spawn(Words arguments, const Descriptor& output, Words settings = {}, bool leads_a_group = false);
// As the shell gives it.
int shell_status(int wait_status);

// From now on the child's status is kept, until `take_status` has returned it.
void keep_status_of(pid_t child);
// Nothing while it runs.
std::optional<int> take_status(pid_t child);
// Buries all that have ended.
void reap_children();
// Returns when a child ends, `source` can be read, or the time is up.
void await_news(std::chrono::milliseconds limit, const Descriptor& source = {});

// For a forked child, which must not keep the agent's files open.
void close_all_but(const Descriptor& kept);

// Runs a program, hands over what it prints, and returns its status. Processes that it leaves behind are not
// waited for. `goes_on` is asked twice a second, and the program is killed if it says no.
int run_to_end(const Words& arguments, const std::function<void(std::string_view)>& take,
               const Words& settings = {}, const std::function<bool()>& goes_on = {});

}  // namespace rotlab::guest
