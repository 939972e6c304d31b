#include "harness/faults/first_read.hpp"

#include <algorithm>

#include "harness/faults/access_watch.hpp"
#include "harness/faults/call_traps.hpp"
#include "harness/faults/memory_site.hpp"
#include "injectors/memory/page_owner.hpp"
#include "injectors/memory/unwinder.hpp"

namespace rotlab {
namespace {

std::vector<Physical> addresses_of(const std::vector<Poke>& pokes) {
  std::vector<Physical> addresses(pokes.size());
  std::ranges::transform(pokes, addresses.begin(), &Poke::address);
  return addresses;
}

class FirstRead {
 public:
  FirstRead(const MemoryContext& context, const std::vector<Poke>& pokes)
      : kernel_(context.kernel),
        shim_(context.shim),
        log_start_(context.shim.log().size()),
        pokes_(pokes),
        watch_(context, runs_of(addresses_of(pokes)),
               {.on_read = [this](std::size_t run, auto& processor) { note_read(run, stack_of(processor)); },
                .on_write = [this](std::size_t run, auto& processor) { note_write(run, processor); },
                .on_sent_to_disk = [this](std::size_t run) { note_read(run, {std::string(kDiskConsumer)}); }},
               entry_of_site(context)) {}

  void end() { watch_.end(); }

  void add_to(Evidence& evidence) const {
    if (fate() != Fate::unknown) evidence.consumed = fate() == Fate::read;
    if (fate() == Fate::read) evidence.consumer = stack_.at(0);
  }

  void add_to(Json& description) const {
    description["fate"] = name_of(fate());
    if (fate() == Fate::read || fate() == Fate::overwritten) description["stack"] = stack_;
    if (read_at_ && fate() == Fate::read) description["read_at"] = raw(*read_at_);
  }

 private:
  Strings stack_of(StoppedProcessor& processor) const {
    return call_stack(kernel_, processor.registers(), kKeptFrames);
  }

  // Whether any of the run's bytes still has its damage. DMA can have replaced them unseen.
  bool is_damaged(std::size_t run) const {
    const RamRun& bytes = watch_.runs()[run];
    return std::ranges::any_of(pokes_, [&](const Poke& poke) {
      return raw(poke.address) - raw(bytes.start) < bytes.length_bytes &&
             still_there(kernel_.memory().ram(), {poke});
    });
  }

  bool is_in_a_slab(std::size_t run) const {
    try {
      return owner_on_record(kernel_, watch_.runs()[run].start).kind == "slab";
    } catch (const HarnessError&) {
      // Other flips have damaged the kernel's record of the page.
      return false;
    }
  }

  // The damage is gone by now if the instruction has written as well as read, or if a disk has been read into
  // that page. A slab's page is not one that disks are read into.
  void note_read(std::size_t run, Strings stack) {
    const IoView since = IoView(shim_.log()).subspan(std::min(log_start_, shim_.log().size()));
    may_have_been_replaced_ = !is_damaged(run) &&
                              std::ranges::count(since, IoRecord::Kind::read, &IoRecord::kind) > 0 &&
                              !is_in_a_slab(run);
    read_at_ = watch_.runs()[run].start;
    stack_ = std::move(stack);
    watch_.end();
  }

  void note_write(std::size_t run, StoppedProcessor& processor) {
    if (watch_.runs()[run].length_bytes > 1 && is_damaged(run)) return;
    watch_.end(run);
    overwritten_.insert(run);
    if (watch_.has_ended()) stack_ = stack_of(processor);
  }

  Fate fate() const {
    if (read_at_) return may_have_been_replaced_ ? Fate::unknown : Fate::read;
    if (overwritten_.size() == watch_.runs().size()) return Fate::overwritten;
    for (std::size_t run = 0; run < watch_.runs().size(); ++run) {
      if (watch_.is_blind_to(run)) return Fate::unknown;
    }
    return Fate::unread;
  }

  const Kernel& kernel_;
  Shim& shim_;
  std::size_t log_start_;
  std::vector<Poke> pokes_;
  bool may_have_been_replaced_ = false;
  std::optional<Physical> read_at_;
  std::set<std::size_t> overwritten_;
  Strings stack_;  // Of the read, or of the write that has replaced the last of the damage.
  AccessWatch watch_;
};

}  // namespace

void watch_first_read(const MemoryContext& context, Injection& injection) {
  const auto first = std::make_shared<FirstRead>(context, injection.pokes);
  injection.evidence = [first, own = injection.evidence](IoView log) {
    Evidence evidence = own(log);
    first->add_to(evidence);
    return evidence;
  };
  injection.complete = [first](Json& description) { first->add_to(description); };
  injection.lift = injection.meet_fresh_guest = [first] { first->end(); };
}

}  // namespace rotlab
