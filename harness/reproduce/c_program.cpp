#include "harness/reproduce/c_program.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <set>
#include <utility>

#include "common/lists.hpp"
#include "harness/program/probe_tree.hpp"
#include "harness/program/tree.hpp"
#include "harness/reproduce/c_calls.hpp"
#include "harness/reproduce/c_checks.hpp"
#include "harness/reproduce/templates.hpp"

namespace rotlab {
namespace {

std::string result_name(int error) { return error == 0 ? "success" : ::strerrorname_np(error); }

// POSIX lets a directory that is in the way give either.
std::string result_test(int error) {
  if (error == ENOTEMPTY) return "error == ENOTEMPTY || error == EEXIST";
  return error == 0 ? "!error" : "error == " + result_name(error);
}

class ProgramWriter {
 public:
  explicit ProgramWriter(const Finding& finding)
      : finding_(finding), operations_(parse_operations(finding.setup)), setup_size_(operations_.size()) {
    std::ranges::transform(operations_, operations_.begin(), in_a_setup);
    operations_ = operations_ + parse_operations(finding.run);
    for (const Mismatch& mismatch : finding.mismatches) {
      if (needs_noted_inode(mismatch)) noted_.push_back(mismatch.path);
    }
    Tree model;
    for (const Operation& operation : operations_) errors_.push_back(model.apply(operation).error);
    if (finding.rule == rule::kCalls.name) wrong_ = wrong_operation();
  }

  std::string write() {
    const auto body = [](const Strings& lines) { return with_prefix("\t", joined(lines, "\n")); };
    std::map<std::string, std::string> values{
        {"setup", body(setup())}, {"run", body(run())}, {"check", body(check())}};
    values.insert({{"title", c_comment_text(finding_.target + ": " + finding_.signature)},
                   {"includes", source_.includes()},
                   {"variables", source_.variables()},
                   {"helpers", source_.helpers()}});
    return filled_file("repro.c",
                       {{"cut", finding_.cut != CutKind::none}, {"notes", source_.has_variable("notes")}},
                       values);
  }

 private:
  // A shrunk program has no line after the one that fails. So it is the last of those that read alike, and
  // the very last if no mismatch names one.
  std::size_t wrong_operation() const {
    if (finding_.mismatches.empty()) return operations_.size();
    for (std::size_t number = operations_.size(); number > 0; --number) {
      if (std::ranges::count(finding_.mismatches, line_of(operations_[number - 1]), &Mismatch::path) > 0)
        return number;
    }
    return 0;
  }

  Strings statements(std::size_t number) {
    const std::string line = line_of(operations_[number - 1]);
    const CCalls written = c_calls(operations_, number, source_);
    Strings lines{fmt::format("/* {}: {} */", number, c_comment_text(line))};
    const int error = errors_[number - 1];
    if (error == 0 && number != wrong_) {
      for (const auto& call : written.calls + written.closing) lines.push_back("MUST(" + call + ");");
      return lines;
    }
    lines.push_back(source_.variable("error") + " = 0;");
    for (const auto& variable : written.temporaries) lines.push_back(variable + " = -1;");
    for (const auto& call : written.calls) lines.push_back(source_.call("TRY", {call}) + ";");
    for (const auto& call : written.closing) lines.push_back(call + ";");
    const Strings arguments{c_string(line), result_test(error), c_string(result_name(error)),
                            number == wrong_ ? "1" : "2"};
    lines.push_back(source_.call("expect_result", arguments) + ";");
    return lines;
  }

  Strings setup() {
    Strings lines;
    for (std::size_t number = 1; number <= setup_size_; ++number)
      lines = std::move(lines) + statements(number);
    return lines;
  }

  // A cut within a call is within the last, because a shrunk program has none after it.
  Strings run() {
    Strings lines;
    for (std::size_t number = setup_size_ + 1; number <= operations_.size(); ++number) {
      if (number == operations_.size() && finding_.cut == CutKind::within_a_call) {
        lines = std::move(lines) + note_inodes(1);
        lines.push_back(source_.call("run_command", {c_string("BEFORE_LAST_CALL")}) + ";");
      }
      lines = std::move(lines) + statements(number);
    }
    lines = std::move(lines) + note_inodes(0);
    if (finding_.cut == CutKind::none) return lines;
    lines.push_back(source_.call("run_command", {c_string("CUT_POWER")}) + ";");
    return lines;
  }

  // Each path has two slots: for the end of the run, and for the start of its last call.
  Strings note_inodes(std::size_t moment) {
    Strings lines;
    for (std::size_t index = 0; index < noted_.size(); ++index) {
      source_.variable("notes");
      lines.push_back(
          source_.call("note_inode", {c_string(noted_[index]), std::to_string(2 * index + moment)}) + ";");
    }
    return lines;
  }

  // As C.
  Strings names_in_root() const {
    std::set<std::string> names;
    for (const Operation& operation : operations_) {
      for (const std::string& path : {operation.path, has_second_path(operation) ? operation.other : ""}) {
        if (!path.empty() && path != "." && !is_descriptor(path))
          names.insert(c_string(path.substr(0, path.find('/'))));
      }
    }
    return names.empty() ? Strings{"NULL"} : Strings(names.begin(), names.end());
  }

  Strings check() {
    Strings lines;
    for (const Mismatch& mismatch : finding_.mismatches) {
      if (mismatch.test.aspect == Aspect::identity && finding_.cut == CutKind::none) continue;
      const std::size_t slot = 2 * (std::ranges::find(noted_, mismatch.path) - noted_.begin());
      const auto test = c_check(mismatch, operations_, slot, source_);
      if (test && std::ranges::count(lines, *test + ";") == 0) lines.push_back(*test + ";");
    }
    const std::string& broken = finding_.rule;
    // With no mismatch, the call that has failed may be one that reads the files.
    const bool may_be_unreadable = broken == rule::kCalls.name && finding_.mismatches.empty();
    if (may_be_unreadable || broken == rule::kUsable.name || broken == rule::kNoWarning.name ||
        broken == rule::kChecker.name)
      lines.push_back(source_.call("expect_usable", {source_.call("LIST", names_in_root())}) + ";");
    if (!lines.empty()) return lines;
    if (wrong_ != 0) return {"/* The bug shows in a call's result. */"};
    if (broken == rule::kMounts.name) return {"/* run.sh sees the bug itself. */"};
    return {R"(puts("This program has no test for what was found: see report.txt.");)", "exit(2);"};
  }

  const Finding& finding_;
  Operations operations_;  // The set-up, and then the run.
  std::size_t setup_size_;
  std::vector<int> errors_;  // The errno that each operation should end with.
  std::size_t wrong_ = 0;    // The number of the operation whose result is the bug, if there is one.
  Strings noted_;            // The paths whose inodes the tests must know.
  CSource source_;
};

// In rotlab's guest, the root has the probe tree. If the finding needs it, its set-up must make those files
// first, and its tests must count those operations too.
Finding with_probe_tree(Finding finding) {
  const Program program{parse_operations(finding.setup), parse_operations(finding.run)};
  const Tree before = tree_before_setup(program);
  const auto is_in_probe_tree = [&](const std::string& path) {
    const std::string name = path.substr(0, path.find('/'));
    return (name == kProbeDirectory || name == kOtherFile) && before.find(name) != kNoInode;
  };
  const auto uses_it = [&](const Operation& operation) {
    return is_in_probe_tree(operation.path) ||
           (has_second_path(operation) && is_in_probe_tree(operation.other));
  };
  if (std::ranges::none_of(program.setup + program.run, uses_it) &&
      std::ranges::none_of(finding.mismatches, is_in_probe_tree, &Mismatch::path))
    return finding;

  Operations making;
  for (Tick tick = 1; tick <= before.now(); ++tick) making.push_back(before.applied(tick).operation);
  finding.setup = text_of(making + program.setup);
  Tree after = tree_after_setup(program);
  for (const Operation& operation : program.run) after.apply(operation);
  for (Mismatch& mismatch : finding.mismatches) {
    StateTest& test = mismatch.test;
    if (test.aspect != Aspect::byte && test.aspect != Aspect::attribute) continue;
    // The number 0 has stood for a zero, and for a write of the probe tree. The file's history tells which.
    std::set<Tick> earliest;
    for (const auto& entry : after.inode(after.find(mismatch.path)).content.all()) {
      if (const Tick source = entry.value.at(test.offset).source; source <= before.now())
        earliest.insert(source);
    }
    if (test.aspect == Aspect::attribute || earliest.empty()) earliest = {0};
    for (const std::string& allowed : std::exchange(test.allowed, {})) {
      const std::optional<std::uint64_t> number = parse_number(allowed);
      if (number != 0) {
        test.allowed.push_back(number ? std::to_string(*number + making.size()) : allowed);
        continue;
      }
      for (const Tick source : earliest) test.allowed.push_back(std::to_string(source));
    }
  }
  return finding;
}

}  // namespace

std::string c_program(const Finding& finding) { return ProgramWriter(with_probe_tree(finding)).write(); }

}  // namespace rotlab
