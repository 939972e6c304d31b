// Holds the model, and the sharing of runs, against real file systems. It prints each disagreement, and a
// count.
//
//   rotlab_check_model calls TARGET N     With no cut, every result and final tree is the model's.
//   rotlab_check_model sharing TARGET N   A program that fails alone also fails among others.
#include <fmt/core.h>

#include "harness/explore/shared_run.hpp"
#include "harness/explore/target_search.hpp"
#include "harness/generate/generator.hpp"
#include "harness/prepare/known_answers.hpp"
#include "harness/prepare/preparer.hpp"

namespace rotlab {
namespace {

std::size_t check_calls(Examiner& examiner, Generator& generator, std::size_t count) {
  std::size_t disagreements = 0;
  std::size_t calls = 0;
  std::size_t failing = 0;
  for (std::size_t number = 0; number < count; ++number) {
    const Program program = generator.next_with_mistakes();
    const Tree model = [&] {
      Tree tree = *program_workload(program, Promise::linux_).start;
      for (const Operation& operation : program.run) failing += tree.apply(operation).error != 0 ? 1 : 0;
      return tree;
    }();
    calls += model.number_in_program(model.now());
    const TrialResult result = examiner.while_mounted(program);
    const auto is_right = [](const Action& action) {
      return action.status == Status::ok && action.mismatches.empty();
    };
    if (result.rule.empty() && std::ranges::all_of(result.steps, is_right) &&
        result.steps.back().name == "verify the tree")
      continue;
    fmt::print("{}\n=> {}\n\n", program.text(), result.reason);
    ++disagreements;
  }
  fmt::print("{} programs, {} calls, {} of which fail; {} disagreements\n", count, calls, failing,
             disagreements);
  return disagreements;
}

std::size_t check_sharing(Examiner& examiner, Generator& generator, std::size_t count) {
  std::size_t failing = 0;
  std::size_t hidden = 0;
  std::size_t compared = 0;
  for (std::size_t drawn = 0; drawn < count;) {
    std::vector<Program> programs;
    for (; drawn < count && programs.size() < kMostSharing; ++drawn) {
      if (Program program = generator.next(); can_share(program)) programs.push_back(std::move(program));
    }
    std::vector<Observed> together(programs.size());
    examine_together(examiner, programs, together);
    for (std::size_t place = 0; place < programs.size(); ++place) {
      const Observed& shared = together[place];
      if (!shared.pass && shared.failures.empty()) continue;
      ++compared;
      const TrialResult alone = examiner.alone(programs[place], {}, [](const auto&) { return true; }).result;
      if (alone.rule.empty()) continue;
      ++failing;
      if (!shared.failures.empty()) continue;
      fmt::print("{}\n=> {}\n\n", programs[place].text(), alone.reason);
      ++hidden;
    }
  }
  fmt::print("{} programs, {} of which fail alone; {} hidden\n", compared, failing, hidden);
  return hidden;
}

int check(const std::string& what, const std::string& target, std::size_t count) {
  Progress silent;
  const ResolvedCell cell(campaign_for_search({}, {.run = {{Call::fsync, "."}}}),
                          {.target = target, .fault = "power.cut", .workload = kSearchWorkload});
  Preparer preparer(silent);
  Backend backend = choose_backend("qemu");
  make_ready(backend, silent);
  GuestSlot slot(backend, silent);
  Examiner examiner(preparer.prepare(cell, slot), slot);
  Generator generator(1, kinds_named(find_repertoire(examiner).kinds));
  return (what == "calls" ? check_calls : check_sharing)(examiner, generator, count) == 0 ? 0 : 1;
}

}  // namespace
}  // namespace rotlab

int main(int count, char** arguments) {
  try {
    const rotlab::Strings words(arguments + 1, arguments + count);
    return rotlab::check(words.at(0), words.at(1), std::stoul(words.at(2)));
  } catch (const std::exception& error) {
    std::puts(error.what());
    return 2;
  }
}
