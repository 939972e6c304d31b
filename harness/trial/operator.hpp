// The operator of a scenario, who does its chores with the stack's own tools.
#pragma once

#include "harness/trial/injections.hpp"
#include "harness/trial/power.hpp"

namespace rotlab {

class Operator {
 public:
  Operator(const Target& target, const std::optional<Service>& service, const WorkloadContext& context,
           Power& power, Injections& injections)
      : target_(target),
        service_(service),
        context_(context),
        session_(context.session),
        file_system_(context.file_system),
        power_(power),
        injections_(injections) {}

  // Whether the file system is mounted, once a guest has been started and has mounted if need be.
  bool bring_up();
  // The power has gone, so the next boot runs the checker if the file system cannot recover without it.
  void note_cut() {
    needs_repair_ = !target_.recovers_by_itself();
    file_system_.note_cut();
  }
  void repair_as_a_boot_would();

  void stop_service();
  void do_chore(Chore chore);
  // What the stack's own tools say of it.
  std::string account();

 private:
  void replace();
  void take_back();
  void bring_in(const Script& script);
  void scrub();
  void remount();
  void recover();
  void shut_down();

  const Target& target_;
  const std::optional<Service>& service_;
  const WorkloadContext& context_;
  Session& session_;
  FileSystem& file_system_;
  Power& power_;
  Injections& injections_;
  bool needs_repair_ = false;
};

}  // namespace rotlab
