// kernel.fail: one call of a kernel function returns at once, without doing anything.
#include <fmt/core.h>
#include <sys/syscall.h>

#include "harness/faults/call_traps.hpp"
#include "injectors/memory/running_task.hpp"
#include "injectors/memory/unwinder.hpp"

namespace rotlab {
namespace {

const Option<Json> kReturns{{.key = "returns", .kind = OptionSpec::Kind::returned}};
const auto kPossible = Option<bool>{{.key = "possible", .kind = OptionSpec::Kind::flag, .fallback = true}};

// The system calls that the agent makes for a workload. It also makes the first kind for its own ends, on
// pipes and on its line to the controller.
constexpr std::array kCallsOnDescriptors{SYS_read,     SYS_write, SYS_pread64, SYS_pwrite64,
                                         SYS_pwritev2, SYS_close, SYS_lseek,   SYS_fstat};
constexpr std::array kCallsOnFiles{
    SYS_open,      SYS_openat,     SYS_stat,       SYS_lstat,      SYS_newfstatat,  SYS_statx,
    SYS_access,    SYS_faccessat,  SYS_faccessat2, SYS_link,       SYS_linkat,      SYS_unlink,
    SYS_unlinkat,  SYS_rename,     SYS_renameat,   SYS_renameat2,  SYS_mkdir,       SYS_mkdirat,
    SYS_rmdir,     SYS_mknod,      SYS_mknodat,    SYS_symlink,    SYS_readlink,    SYS_truncate,
    SYS_ftruncate, SYS_fallocate,  SYS_fsync,      SYS_fdatasync,  SYS_syncfs,      SYS_msync,
    SYS_chdir,     SYS_getdents64, SYS_chmod,      SYS_fchmod,     SYS_setxattr,    SYS_fsetxattr,
    SYS_getxattr,  SYS_lgetxattr,  SYS_listxattr,  SYS_llistxattr, SYS_removexattr, SYS_fremovexattr,
    SYS_mount,     SYS_umount2,    SYS_ioctl,      SYS_statfs};

// All that a program does is the workload's. Of what the agent does, only its work on files is.
bool is_the_workloads(const RunningTask& task) {
  if (!task.serves_a_process()) return false;
  if (task.program() != "init") return true;
  const auto is_among = [call = task.system_call()](const auto& calls) {
    return call && std::ranges::count(calls, static_cast<int>(*call)) > 0;
  };
  return is_among(kCallsOnFiles) || (is_among(kCallsOnDescriptors) && !task.calls_on_a_stream());
}

Json result_for(const FunctionType& type, const Cell& cell) {
  using enum FunctionType::Result;
  if (type.result == nothing) return "nothing";
  if (const Json given = kReturns.find(cell).value_or(Json()); given.is_string()) {
    if (type.result == truth) throw NotApplicable("that function returns a bool: give returns as 0 or 1");
    if (type.result == integer && given == "null")
      throw NotApplicable("that function returns an integer: give returns as a number or an errno");
  }
  return kReturns.find(cell).value_or(type.result == pointer ? Json("null")
                                      : type.result == truth ? Json(0)
                                                             : Json("EIO"));
}

// An errno is negative, which as a pointer is an error pointer.
std::int64_t number_for(const Json& result) {
  if (result.is_number()) return result;
  return errno_numbers().contains(result) ? -errno_numbers().at(result) : 0;
}

class FailingCall {
 public:
  explicit FailingCall(const MemoryContext& context)
      : context_(context),
        function_(context.cell.site.substr(kCallPrefix.size())),
        nth_(kNthCall.of(context.cell) == "all" ? context.repeat + 1 : kNthCall.of(context.cell).get<int>()),
        traps_(context.processors) {
    arm();
    result_ = result_for(*type_, context.cell);
  }

  void arm() {
    traps_.clear();
    if (calls_ < nth_)
      type_ =
          &trap_calls(context_, traps_, function_, [this](StoppedProcessor& processor) { meet(processor); });
  }
  void lift() { traps_.clear(); }

  Evidence evidence() const {
    return {.reached = calls_ == nth_,
            .why_not_reached = calls_ == 0 ? "the workload does not call that function"
                                           : "the workload makes fewer calls of that function"};
  }

  void describe(Json& description) const {
    description = {{"function", function_}, {"nth", nth_}, {"calls", calls_}, {"returns", result_}};
    if (calls_ < nth_) {
      description["summary"] =
          fmt::format("waited for call {} of {}, and saw {}", nth_, function_, counted(calls_, "call"));
      return;
    }
    description["summary"] = fmt::format("made call {} of {}, by {}, return {} at once{}", nth_, function_,
                                         stack_.at(stack_.size() > 1 ? 1 : 0), describe_axis("", result_),
                                         is_possible_ ? "" : ", which the real function cannot do");
    description.update({{"stack", stack_}, {"possible", is_possible_}});
  }

 private:
  // Before Linux 6.9 the number of the flag's bit was a macro, and 15.
  bool must_not_fail(const Registers& registers) const {
    const KernelTypes& types = context_.kernel.types();
    const std::string name = "___GFP_NOFAIL_BIT";
    const std::size_t flags = type_->allocation_flags.value_or(registers.arguments.size());
    return flags < registers.arguments.size() &&
           (registers.arguments.at(flags) >> (types.has_enumerator(name) ? types.enumerator(name) : 15) &
            1) != 0;
  }

  void meet(StoppedProcessor& processor) {
    const Kernel& kernel = context_.kernel;
    const Registers registers = processor.registers();
    if (context_.running_request().actor != Actor::workload ||
        !is_the_workloads(RunningTask(kernel, registers)) || ++calls_ < nth_)
      return;
    traps_.clear();
    stack_ = call_stack(kernel, registers, kKeptFrames);
    is_possible_ = kPossible.of(context_.cell) && type_->result != FunctionType::Result::nothing &&
                   !must_not_fail(registers);
    processor.jump(Virtual{kernel.memory().read_word(registers.stack)}, registers.stack + 8,
                   number_for(result_));
  }

  const MemoryContext& context_;
  std::string function_;
  int nth_;
  Traps traps_;
  const FunctionType* type_ = nullptr;
  Json result_;
  int calls_ = 0;
  Strings stack_;
  bool is_possible_ = true;
};

Injection fail_a_call(MemoryContext& context) {
  const auto call = std::make_shared<FailingCall>(context);
  return {.evidence = [call](IoView) { return call->evidence(); },
          .complete = [call](Json& description) { call->describe(description); },
          .lift = [call] { call->lift(); },
          .meet_fresh_guest = [call] { call->arm(); }};
}

}  // namespace

Fault kernel_fail() {
  return {.name = "kernel.fail",
          .summary = "one call of a kernel function fails",
          .site = SiteKind::call,
          .options = {kNthCall, kReturns, kPossible},
          .caches = Caches::cold,
          .always_traps = true,
          .asks_if_usable = true,
          .judged_by = JudgedBy::workload_and_audit,
          .inject = injector(fail_a_call)};
}

}  // namespace rotlab
