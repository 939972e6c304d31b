#include "harness/trial/operator.hpp"

#include "harness/session/tree_requests.hpp"

namespace rotlab {

void Operator::repair_as_a_boot_would() {
  if (std::exchange(needs_repair_, false) && file_system_.disks_out().empty() && file_system_.attach())
    file_system_.check(CheckerRun::Kind::at_boot);
}

bool Operator::bring_up() {
  if (!session_.alive()) {
    if (power_.has_guest()) note_cut();
    power_.restart(Phase::workload);
  }
  repair_as_a_boot_would();
  return mount(context_);
}

void Operator::stop_service() {
  if (service_ && file_system_.state() == MountState::mounted) service_->stop(context_);
}

// The unmount is rotlab's own, and its failure no harm.
void Operator::shut_down() {
  power_.take_complaints();
  session_.begin(Phase::flush);
  stop_service();
  if (file_system_.flush() && session_.all_succeeded()) acknowledge(context_);
  session_.begin(Phase::workload);
  power_.switch_off();
}

// A script that fails can leave anything mounted or not, so the next step gets another guest.
void Operator::bring_in(const Script& script) {
  if (!file_system_.perform(script)) return shut_down();
  file_system_.note(MountState::mounted);
  file_system_.note_disks_out({});
}

// Where the stack cannot let go of the disks, they are swapped with the power off.
void Operator::replace() {
  const DiskSet disks = injections_.failed_disks();
  if (disks.empty()) return;
  const Upkeep upkeep = target_.upkeep(disks);
  const bool is_hot = upkeep.take_out && bring_up() && file_system_.perform(*upkeep.take_out);
  if (!is_hot) {
    power_.take_complaints();
    power_.switch_off();
  }
  injections_.revive_disks(true);
  if ((is_hot || bring_up()) && upkeep.take_out) bring_in(upkeep.rebuild);
}

void Operator::take_back() {
  const DiskSet disks = injections_.failed_disks();
  injections_.revive_disks(false);
  if (bring_up() && !disks.empty()) bring_in(target_.upkeep(disks).take_back);
}

// Without a scrub, the checker serves, and needs the file system unmounted.
void Operator::scrub() {
  if (!bring_up()) return;
  target_.upkeep(file_system_.disks_out()).scrub ? file_system_.scrub() : file_system_.check();
  if (session_.alive()) mount(context_);
}

void Operator::remount() {
  if (session_.alive() && file_system_.state() == MountState::mounted) {
    if (!file_system_.unmount() || !session_.perform_all(target_.detach())) return;
    file_system_.note(MountState::detached);
    acknowledge(context_);
    context_.model.lose_guest();
  }
  bring_up();
}

void Operator::recover() {
  if (power_.has_guest()) shut_down();
  power_.restart(Phase::workload);
  repair_as_a_boot_would();
  rotlab::recover(context_);
}

void Operator::do_chore(Chore chore) {
  switch (chore) {
    case Chore::replace:
      return replace();
    case Chore::take_back:
      return take_back();
    case Chore::lift:
      injections_.lift();
      return session_.note_lifted();
    case Chore::scrub:
      return scrub();
    case Chore::sync:
      if (bring_up()) commit(context_);
      return;
    case Chore::evict:
      if (bring_up()) session_.perform_all(target_.upkeep(file_system_.disks_out()).evict);
      return;
    case Chore::remount:
      return remount();
    case Chore::fill:
      if (bring_up() && session_.perform(request::fill_space())) file_system_.commit();
      return session_.note_full();
    case Chore::recover:
      return recover();
    case Chore::restart:
      if (!bring_up() || !service_) return;
      stop_service();
      return service_->serve(context_);
  }
}

std::string Operator::account() {
  constexpr std::size_t kMostBytes = 16 << 10;
  const Upkeep upkeep = target_.upkeep(file_system_.disks_out());
  const Script& script =
      file_system_.state() == MountState::mounted ? upkeep.account : upkeep.account_unmounted;
  std::string text;
  for (const Request& request : script) text += session_.query(request).value_or("");
  return printable(text.substr(0, kMostBytes));
}

}  // namespace rotlab
