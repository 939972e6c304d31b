#include "harness/replay/debugger.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/process.hpp"
#include "harness/replay/crash_traps.hpp"
#include "harness/replay/symbol_file.hpp"
#include "harness/replay/vmcore.hpp"
#include "injectors/memory/block_layer.hpp"

namespace rotlab {
namespace {

bool has_somebody_to_type() {
  int waiting_bytes = 0;
  return ::isatty(STDIN_FILENO) != 0 ||
         (::ioctl(STDIN_FILENO, FIONREAD, &waiting_bytes) == 0 && waiting_bytes > 0);
}

}  // namespace

Debugger::Debugger(const PreparedCell& cell, VirtualTestbed& testbed, const ReplayOptions& options,
                   Progress& progress)
    : cell_(cell),
      testbed_(testbed),
      stop_at_(options.stop_at),
      progress_(progress),
      debug_files_(debug_files(Cache(progress), cell.resolved.needs.build, options.fetches_debug_files)),
      traps_(testbed.guest()) {}

Debugger::~Debugger() {
  testbed_.guest().look_at_stops({});
  if (gdb_ == 0) return;
  while (::waitpid(gdb_, nullptr, 0) < 0 && errno == EINTR) {
  }
  ::sigaction(SIGINT, &on_interrupt_, nullptr);
}

// After a power cut there is no guest until the audit's. A scenario is looked into there too, with all its
// steps done.
void Debugger::add_to(Steps& steps) {
  const ResolvedCell& spec = cell_.resolved;
  const bool is_late = cell_.recording != nullptr || !spec.scenario.empty();
  const bool strikes_later = kAt.find(spec.cell) || spec.fault->site == SiteKind::call;
  if (stop_at_ == StopAt::injection && !strikes_later) {
    const auto at_once = [this](Guest& guest) {
      guest.pause();
      start("the fault is in place");
    };
    is_late ? visit_after<step::Reopen>(steps, at_once) : visit_after<step::Inject>(steps, at_once);
    return;
  }
  if (stop_at_ == StopAt::read && is_late)
    throw InputError(
        "a power cut or a scenario has no first read of its damage: stop at the injection or the crash");
  add_after<step::Inject>(steps, step::Follow{[this](std::function<Evidence()> evidence) {
                            evidence_ = std::move(evidence);
                            set_traps();
                          }});
  visit_after<step::Reopen>(steps, [this](Guest&) {
    if (stop_at_ == StopAt::crash) set_traps();
  });
  testbed_.guest().look_at_stops([this] {
    if (has_started_ || !evidence_) return;
    if (stop_at_ == StopAt::crash) {
      if (!crash_stack_.empty()) start("the kernel has crashed:\n" + crash_stack_ + "it is stopped there");
    } else if (const Evidence now = evidence_(); stop_at_ == StopAt::read && now.consumed) {
      if (*now.consumed) start(now.consumer + " has just read the damage");
    } else if (now.reached) {
      start(stop_at_ == StopAt::read ? "the damage has just arrived in the guest"
                                     : "the fault has just struck");
    }
  });
}

// A fault in memory has traps of its own. One on disk is looked for at the end of each request.
void Debugger::set_traps() {
  const Kernel kernel = testbed_.kernel();
  if (stop_at_ == StopAt::crash) {
    trap_crashes(kernel, traps_, [this, kernel](const Registers& registers) {
      crash_stack_ = decoded_stack(kernel, registers);
    });
  } else if (!cell_.resolved.fault->needs<MemoryContext>()) {
    traps_.set({.address = kernel.symbols().address(kRequestEnds), .on_stop = [](StoppedProcessor&) {}});
  }
}

void Debugger::start(const std::string& where) {
  has_started_ = true;
  const Path socket = testbed_.guest().folder() / "gdb";
  const Path script = folder_.short_path() / "symbols.gdb";
  write_file(folder_.path() / "symbols.elf", symbol_file(*cell_.symbols));
  write_file(script, gdb_script(folder_.short_path() / "symbols.elf", *cell_.symbols, debug_files_.files));
  testbed_.guest().lend_to_debugger(socket);
  const std::string connect = "target remote " + socket.string();
  if (debug_files_.files.empty()) progress_.note("gdb has symbols, and no types: --debug-info fetches those");
  if (has_somebody_to_type() && find_program("gdb")) {
    progress_.note(where + ", and the trial goes on when gdb continues or ends");
    return run_gdb({"gdb", "-q", "-ix", script, "-ex", connect});
  }
  progress_.note(fmt::format("{}, and the trial goes on when the debugger continues: gdb -ex '{}' -ix {}",
                             where, connect, script.string()));
}

// It shares the terminal, where Ctrl-C is from now on meant for it alone.
void Debugger::run_gdb(const Strings& arguments) {
  std::vector<char*> words;
  for (const std::string& word : arguments) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);
  const pid_t started = ::fork();
  if (started < 0) throw_errno("cannot start gdb");
  if (started == 0) {
    ::prctl(PR_SET_PDEATHSIG, SIGTERM);
    ::execvp(words[0], words.data());
    ::_exit(127);
  }
  gdb_ = started;
  struct sigaction ignore {};
  ignore.sa_handler = SIG_IGN;
  ::sigaction(SIGINT, &ignore, &on_interrupt_);
}

}  // namespace rotlab
