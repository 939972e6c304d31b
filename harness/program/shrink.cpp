#include "harness/program/shrink.hpp"

#include <set>

#include "common/lists.hpp"
#include "common/reduction.hpp"
#include "harness/program/probe_tree.hpp"

namespace rotlab {
namespace {

std::size_t length_of(const Program& program) { return program.setup.size() + program.run.size(); }

// Lines count through the set-up and then the run.
Operation& line_at(Program& program, std::size_t line) {
  return line < program.setup.size() ? program.setup[line] : program.run[line - program.setup.size()];
}

Program without(Program program, std::size_t first, std::size_t count) {
  for (std::size_t line = std::min(first + count, length_of(program)); line-- > first;) {
    Operations& part = line < program.setup.size() ? program.setup : program.run;
    part.erase(part.begin() + (&line_at(program, line) - part.data()));
  }
  return program;
}

void change_paths(Program& program, const std::function<void(std::string&)>& change) {
  for (std::size_t line = 0; line < length_of(program); ++line) {
    Operation& operation = line_at(program, line);
    if (!operation.path.empty()) change(operation.path);
    if (has_second_path(operation)) change(operation.other);
  }
}

// Keeps the lines that succeed, and those that were meant to fail.
Program without_new_failures(const Program& program, const Operations& meant_to_fail) {
  Tree tree = tree_before_setup(program);
  const auto keep = [&](const Operations& part) {
    Operations kept;
    for (const Operation& operation : part) {
      if (tree.apply(operation).error == 0 || std::ranges::count(meant_to_fail, operation) > 0)
        kept.push_back(operation);
    }
    tree.forget_past();
    return kept;
  };
  Operations setup = keep(program.setup);
  return {std::move(setup), keep(program.run)};
}

Operations failing_lines(const Program& program) {
  Tree tree = tree_after_setup(program);
  Operations failing = program.run;
  std::erase_if(failing, [&](const Operation& operation) { return tree.apply(operation).error == 0; });
  return failing;
}

// Each is the operations that could stand for this one, most wanted first.
std::vector<Operations> plainer_forms(const Operation& operation) {
  constexpr std::uint64_t kBlockBytes = 4096;
  std::vector<Operations> forms;
  const auto add = [&](const std::function<void(Operation&)>& change) {
    Operation changed = operation;
    change(changed);
    if (changed != operation) forms.push_back({changed});
  };
  for (const Modifier modifier : {kDirect, kMapped, kDsync, kKeepSize, kZero})
    add([&](Operation& plain) { plain.modifiers &= ~modifier; });
  const Call call = operation.call;
  if (operation.has(kDsync)) {
    add([](Operation& plain) { plain.modifiers &= ~kDsync; });
    forms.back().push_back({Call::fdatasync, operation.path});
  }
  if (call == Call::fdatasync) forms.push_back({{Call::fsync, operation.path}});
  if (call == Call::mkdir || call == Call::mknod || call == Call::symlink)
    forms.push_back({{Call::create, operation.path}});
  if (call == Call::exchange) forms.push_back({{Call::rename, operation.path, operation.other}});
  if (call == Call::rename) forms.push_back({{Call::unlink, operation.path}});
  if (call == Call::clone)
    forms.push_back({{Call::create, operation.other},
                     {.call = Call::write, .path = operation.other, .amount = kBlockBytes}});
  if (call == Call::fallocate)
    forms.push_back({{.call = Call::write,
                      .path = operation.path,
                      .offset = operation.offset,
                      .amount = operation.amount}});
  if (call == Call::write || call == Call::fallocate)
    add([](Operation& plain) { plain.offset = 0, plain.amount = kBlockBytes; });
  return forms;
}

class Shrinker {
 public:
  Shrinker(Program program, const Predicate& shows)
      : best_(std::move(program)), meant_to_fail_(failing_lines(best_)), shows_(shows), tried_{best_.key()} {}

  const Program& drop_lines() {
    constexpr std::size_t kShortProgram = 24;
    drop_needless([&] { return length_of(best_); },
                  [&](std::size_t first, std::size_t count) { return take(without(best_, first, count)); },
                  kShortProgram);
    return best_;
  }

  const Program& shrink() {
    drop_lines();
    while (simplify()) drop_lines();
    return best_;
  }

 private:
  bool take(const Program& proposal) {
    Program candidate;
    try {
      // Reading its text makes the checks that a user's program gets.
      candidate = without_new_failures(proposal, meant_to_fail_);
      candidate = {parse_operations(text_of(candidate.setup)), parse_operations(text_of(candidate.run))};
    } catch (const InputError&) {
      return false;
    }
    if (candidate.run.empty() || !tried_.insert(candidate.key()).second || !shows_(candidate)) return false;
    best_ = std::move(candidate);
    return true;
  }

  bool simplify_line(std::size_t line) {
    for (const Operations& form : plainer_forms(line_at(best_, line))) {
      Program candidate = without(best_, line, 1);
      const bool in_setup = line < best_.setup.size();
      Operations& part = in_setup ? candidate.setup : candidate.run;
      part.insert(part.begin() + static_cast<std::ptrdiff_t>(in_setup ? line : line - best_.setup.size()),
                  form.begin(), form.end());
      if (take(candidate)) return true;
    }
    return false;
  }

  // The line goes, and so does the name that it makes: a descriptor's path takes its place, a directory's
  // parent, or the name from before a rename.
  bool simplify_paths(std::size_t line) {
    const Operation operation = line_at(best_, line);
    if (operation.call != Call::open && operation.call != Call::mkdir && operation.call != Call::rename)
      return false;
    const bool is_directory = operation.call == Call::mkdir;
    const std::string made = is_directory ? operation.path : operation.other;
    const std::string instead = is_directory ? parent_path(made) : operation.path;
    Program candidate = without(best_, line, 1);
    change_paths(candidate, [&](std::string& path) {
      if (path == made) {
        path = instead;
      } else if (path.starts_with(made + "/")) {
        path = child_path(instead, path.substr(made.size() + 1));
      }
    });
    if (take(candidate)) return true;
    if (operation.call != Call::rename) return false;
    // The old name may be used again later, so it may have to be the earlier lines that change.
    candidate = without(best_, line, 1);
    for (std::size_t earlier = 0; earlier < line; ++earlier) {
      Operation& each = line_at(candidate, earlier);
      for (std::string* path : {&each.path, &each.other}) {
        if (*path == instead && (path == &each.path || has_second_path(each))) *path = made;
      }
    }
    return take(candidate);
  }

  // What may as well be durable belongs in the set-up, and so does all that comes before a sync.
  bool move_to_setup() {
    const auto sync = std::ranges::find(best_.run, Call::sync, &Operation::call);
    if (sync != best_.run.end() &&
        take({best_.setup + Operations(best_.run.begin(), sync), {sync + 1, best_.run.end()}}))
      return true;
    return !best_.setup.empty() &&
           take({best_.setup + Operations{best_.run.front()}, {best_.run.begin() + 1, best_.run.end()}});
  }

  // A set-up that need not be durable spares the line "sync".
  bool move_to_run() { return !best_.setup.empty() && take({{}, best_.setup + best_.run}); }

  bool simplify() {
    bool changed = move_to_run();
    while (move_to_setup()) changed = true;
    for (std::size_t line = 0; line < length_of(best_); ++line) {
      while (line < length_of(best_) && (simplify_paths(line) || simplify_line(line))) changed = true;
    }
    return changed;
  }

  Program best_;
  Operations meant_to_fail_;
  const Predicate& shows_;
  std::set<std::string> tried_;
};

}  // namespace

Program drop_lines(Program program, const Predicate& shows) {
  return Shrinker(std::move(program), shows).drop_lines();
}

Program shrink(Program program, const Predicate& shows) {
  return Shrinker(std::move(program), shows).shrink();
}

Program moved_into(Program program, const std::string& directory) {
  change_paths(program, [&](std::string& path) {
    if (!is_descriptor(path)) path = path == "." ? directory : directory + "/" + path;
  });
  program.setup.insert(program.setup.begin(), {Call::mkdir, directory});
  return program;
}

}  // namespace rotlab
