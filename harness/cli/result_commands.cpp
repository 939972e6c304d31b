// The commands that read a database.
#include "harness/cli/commands.hpp"
#include "reports/formats/text.hpp"

namespace rotlab {

int report_command(const Path& database, const std::string&, const Path&) {
  print_result(text_report(make_report(Results(database)), Terminal::of(STDOUT_FILENO)));
  return kSucceeded;
}

int show_command(const Path& database, TrialId trial) {
  print_result(trial_story(Results(database).trial(trial), Terminal::of(STDOUT_FILENO)));
  return kSucceeded;
}

}  // namespace rotlab
