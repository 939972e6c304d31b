// What each step does.
#pragma once

#include "harness/trial/control.hpp"
#include "harness/trial/injections.hpp"
#include "harness/trial/operator.hpp"
#include "harness/trial/steps.hpp"

namespace rotlab {

// The files as they are when the workload begins.
Tree starting_tree(const Workload& workload, const TrialSpec& spec);

class StepRunner {
 public:
  StepRunner(Testbed& testbed, const TrialSpec& spec, const Control& control, const PlannedTrial& trial);

  void operator()(const step::Start& step);
  void operator()(const step::Recall& step);
  void operator()(const step::Inject& step);
  void operator()(const step::SetUp& step);
  void operator()(const step::Run& step);
  void operator()(const step::Commit& step);
  void operator()(const step::TakeCalls& step);
  void operator()(const step::TryUse& step);
  void operator()(const step::Flush& step);
  void operator()(const step::Observe& step);
  void operator()(const step::Lift& step);
  void operator()(const step::EndIfUnreached& step);
  void operator()(const step::Reopen& step);
  void operator()(const step::Repair& step);
  void operator()(const step::Mount& step);
  void operator()(const step::Verify& step);
  void operator()(const step::MakeFiles& step);
  void operator()(const step::Check& step);
  void operator()(const step::CheckApart& step);
  void operator()(const step::DeleteFiles& step);
  void operator()(const step::Begin& step);
  void operator()(const step::BringUp& step);
  void operator()(const step::Prime& step);
  void operator()(const step::KeepWrites& step);
  void operator()(const step::Mark& step);
  void operator()(const step::PowerOff& step);
  void operator()(const step::Do& step);
  void operator()(const step::Recover& step);
  void operator()(const step::Account& step);
  void operator()(const step::Follow& step);
  void operator()(const step::Visit& step);

  bool has_ended() const { return ended_; }
  Record finish();
  // What has been seen, for a trial that cannot go on. It asks nothing of the guest.
  Record break_off();

 private:
  void begin(Phase phase);
  void await_message(const std::string& text);
  void prepare_mount_for_a_cut();
  bool is_mounted() const { return session_.alive() && file_system_.state() == MountState::mounted; }

  Testbed& testbed_;
  const TrialSpec& spec_;
  bool is_read_only_;  // The target is mounted so.
  Workload workload_;
  Record record_;
  Session session_;
  FileSystem file_system_;
  Model model_;
  WorkloadContext context_;
  Injections injections_;
  Observer observer_;

  Power power_;
  Operator operator_;
  // What a cut goes back to: the model and the disks that were out at the mark.
  std::optional<std::pair<Model, DiskSet>> at_mark_;
  std::optional<Recording> own_run_;  // From the mark to the cut.
  std::optional<Phase> observed_;
  std::string
      missing_site_;  // Why a step found no site after an earlier fault, which may have taken it away.
  bool has_taken_calls_ = false;
  bool looked_at_tree_ = false;
  bool made_files_ = false;
  bool ended_ = false;
};

}  // namespace rotlab
