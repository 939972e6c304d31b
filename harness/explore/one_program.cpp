#include "harness/explore/one_program.hpp"

#include <fmt/core.h>

#include "common/lists.hpp"

namespace rotlab {
namespace {

std::string moved(const std::string& path, const std::string& directory) {
  if (is_descriptor(path)) return fmt::format("{}-{}", path, directory);
  return path == "." ? directory : directory + "/" + path;
}

Operation moved(Operation operation, const std::string& directory) {
  if (!operation.path.empty()) operation.path = moved(operation.path, directory);
  if (has_second_path(operation) || operation.call == Call::open || operation.call == Call::tmpfile)
    operation.other = moved(operation.other, directory);
  return operation;
}

// `numbers` has, for each operation of the member, its number in the whole program.
void move_mismatch(Mismatch& mismatch, const std::string& directory,
                   const std::vector<std::size_t>& numbers) {
  mismatch.path = moved(mismatch.path, directory);
  const Aspect aspect = mismatch.test.aspect;
  for (std::string& allowed : mismatch.test.allowed) {
    if (aspect == Aspect::anywhere || aspect == Aspect::once || aspect == Aspect::links)
      allowed = moved(allowed, directory);
    if ((aspect == Aspect::byte || aspect == Aspect::attribute) && allowed != "0")
      allowed = std::to_string(numbers.at(parse_number(allowed).value() - 1));
  }
}

}  // namespace

std::string directory_of_member(std::size_t place) { return fmt::format("p{}", place); }

Examination as_one_program(const Examination& shared) {
  const std::vector<Program> members = shared.earlier + std::vector{shared.program} + shared.later;
  const std::size_t own = shared.earlier.size();
  Examination whole{.result = shared.result, .cut = shared.cut};
  Program& program = whole.program;
  std::vector<std::size_t> numbers;
  const auto add = [&](Operations& part, const Operation& operation, std::size_t place) {
    part.push_back(moved(operation, directory_of_member(place)));
    if (place == own) numbers.push_back(program.setup.size() + program.run.size());
  };
  const auto mark = [](std::uint64_t mode) {
    return Operation{.call = Call::chmod, .path = kCanary, .amount = mode};
  };

  program.setup = {{Call::create, kCanary}, mark(0)};
  for (std::size_t place = 0; place < members.size(); ++place)
    program.setup.push_back({Call::mkdir, directory_of_member(place)});
  for (std::size_t place = 0; place < members.size(); ++place) {
    for (const Operation& operation : members[place].setup) add(program.setup, operation, place);
  }
  for (std::size_t place = 0; place <= own; ++place) {
    program.run.push_back(mark(canary_mode(place, false)));
    for (const Operation& operation : members[place].run) {
      if (&operation == &members[place].run.back()) program.run.push_back(mark(canary_mode(place, true)));
      add(program.run, operation, place);
    }
  }

  const std::string directory = directory_of_member(own);
  for (Action& action : whole.result.steps) {
    if (action.name == kLookAtMember) {
      for (Mismatch& mismatch : action.mismatches) move_mismatch(mismatch, directory, numbers);
    } else if (const auto call = action.phase == Phase::workload ? operation_in(action.name) : std::nullopt) {
      action.name = line_of(moved(*call, directory));
      for (Mismatch& mismatch : action.mismatches) mismatch.path = action.name;
    }
  }
  return whole;
}

}  // namespace rotlab
