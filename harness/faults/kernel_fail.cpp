// kernel.fail: one call of a kernel function returns at once, without doing anything.
#include <fmt/core.h>
#include <sys/syscall.h>

#include <algorithm>
#include <array>
#include <string_view>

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

// A type cannot tell whether a function fails with NULL or with an error pointer. These allocators and
// lookups fail with NULL. Linux 6.10 added "_noprof" to the names of many.
bool fails_with_null(std::string_view function) {
  static const Strings kKnown = split(
      "__alloc_pages __kmalloc __kmalloc_cache __kmalloc_node __kmalloc_node_track_caller __kvmalloc_node "
      "__vmalloc alloc_buffer_head alloc_pages d_alloc folio_alloc iget5_locked iget_locked kmalloc_trace "
      "kmem_cache_alloc kmem_cache_alloc_lru kmem_cache_alloc_node kmem_cache_alloc_trace kmemdup krealloc "
      "kstrdup kvmalloc_node new_inode vmalloc vzalloc",
      " ");
  if (function.ends_with("_noprof")) function.remove_suffix(std::string_view("_noprof").size());
  return std::ranges::count(kKnown, function) > 0;
}

// OpenZFS keeps the positive errors of Solaris, except in the functions that Linux itself calls.
bool has_positive_errors(const std::string& function, const FunctionType& type) {
  static const Strings kModules{"zfs", "zcommon", "znvpair"};
  static const Strings kCalledByLinux{"zfsdev_open", "zfsdev_ioctl", "zfsdev_compat_ioctl",
                                      "zvol_open",   "zvol_ioctl",   "zvol_compat_ioctl"};
  return type.result == FunctionType::Result::integer && std::ranges::count(kModules, type.module) > 0 &&
         !contains_any(function, {"zpl_"}) && std::ranges::count(kCalledByLinux, function) == 0;
}

// Nothing is guessed where a wrong guess would be a failure that the function cannot have.
Json result_for(const std::string& function, const FunctionType& type, const Cell& cell) {
  using enum FunctionType::Result;
  if (type.result == nothing) return "nothing";
  if (const std::optional<Json> given = kReturns.find(cell)) {
    if (given->is_string() && type.result == truth)
      throw NotApplicable("that function returns a bool: give returns as 0 or 1");
    if (*given == "null" && type.result != pointer)
      throw NotApplicable("that function returns an integer: give returns as a number or an errno");
    return *given;
  }
  if (type.result == pointer && !fails_with_null(function))
    throw NotApplicable(
        "rotlab cannot tell whether that function fails with NULL or with an error pointer: see its source, "
        "and "
        R"(give returns as "null" or as an errno such as "ENOMEM")");
  if (type.result == other_number)
    throw NotApplicable(
        "that function returns an unsigned number or an enumeration, which need not be an errno: see its "
        "source, "
        "and give returns as what it gives on failure");
  if (type.result == pointer) return "null";
  return type.result == truth ? Json(0) : Json("EIO");
}

// As a pointer, a negative errno is an error pointer.
std::int64_t number_for(const Json& result, bool has_positive_errors) {
  if (result.is_number()) return result;
  if (!errno_numbers().contains(result)) return 0;
  return has_positive_errors ? errno_numbers().at(result) : -errno_numbers().at(result);
}

class FailingCall {
 public:
  explicit FailingCall(const MemoryContext& context)
      : context_(context),
        function_(context.cell.site.substr(kCallPrefix.size())),
        nth_(kNthCall.of(context.cell) == "all" ? context.repeat + 1 : kNthCall.of(context.cell).get<int>()),
        traps_(context.processors) {
    arm();
    result_ = result_for(function_, *type_, context.cell);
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
    const std::int64_t number = number_for(result_, has_positive_errors(function_, *type_));
    is_possible_ = (number == 0 || !fails_with_null(function_)) && kPossible.of(context_.cell) &&
                   type_->result != FunctionType::Result::nothing && !must_not_fail(registers);
    processor.jump(Virtual{kernel.memory().read_word(registers.stack)}, registers.stack + 8, number);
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
