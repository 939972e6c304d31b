#include "harness/explore/causes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "common/rules.hpp"
#include "harness/guest/console.hpp"
#include "harness/program/probe_tree.hpp"
#include "harness/verdict/tree_oracle.hpp"

namespace rotlab {
namespace {

const std::string kCheckerSymptom = "the checker finds damage";

std::string first_word(const std::string& text) { return text.substr(0, text.find(' ')); }

// The ways to make a new name count as one.
std::string class_of(const std::string& kind) {
  const std::string call = first_word(kind);
  return call == "mkdir" || call == "mknod" || call == "symlink" ? "create" : call;
}

std::string symptom_of(const Mismatch& mismatch) {
  // In the order of Aspect.
  constexpr std::array kWords{"",
                              "old name is back",
                              "old name is back",
                              "missing name",
                              "two names after a rename",
                              "wrong size",
                              "wrong data",
                              "wrong mode",
                              "wrong link count",
                              "wrong symlink text",
                              "wrong attribute"};
  const Aspect aspect = mismatch.test.aspect;
  std::string words =
      aspect == Aspect::other ? without_numbers(mismatch.what) : kWords.at(static_cast<std::size_t>(aspect));
  if (aspect == Aspect::type && mismatch.returned == "none") words = "missing name";
  if (mismatch.what == kOtherInodeNumber) words = "wrong inode number";
  if (mismatch.rule == rule::kCalls.name) words += " while mounted";
  return mismatch.undone.empty() ? words : fmt::format("{}: {} is undone", words, class_of(mismatch.undone));
}

std::string symptom_of(const Action& action) {
  if (action.status != Status::failed) return action.status == Status::hang ? "hang" : "crash";
  if (action.error.empty()) return first_word(action.name) + " fails";
  return fmt::format("{} fails with {}{}", first_word(action.output), action.error,
                     action.phase == Phase::workload ? "" : " after the cut");
}

const std::string kNameless = "a sync of a deleted inode";

// The rarest first.
const Strings kUnusual{kNameless, "exchange", "tmpfile", "clone",     "mmap",
                       "direct",  "punch",    "zero",    "fallocate", "evict"};

// The words of each change in the run. Descriptors and promises are no changes.
std::vector<Strings> changes_in(const Program& program) {
  std::vector<Strings> changes;
  Tree tree = tree_after_setup(program);
  for (const Operation& operation : program.run) {
    const Inode& subject = tree.inode(tree.apply(operation).subject);
    if (operation.call <= Call::removexattr || operation.call == Call::evict ||
        operation.call == Call::tmpfile) {
      Strings& words = changes.emplace_back(split(kind_of(operation), " "));
      words[0] = class_of(words[0]);
      std::erase(words, "dsync");
    }
    if (is_acknowledgement(operation) && is_descriptor(operation.path) && subject.links == 0 &&
        !subject.is_fresh_tmpfile)
      changes.push_back({kNameless});
  }
  return changes;
}

bool has_word(const std::vector<Strings>& changes, const std::string& word) {
  return std::ranges::any_of(changes,
                             [&](const Strings& words) { return std::ranges::count(words, word) > 0; });
}

// Empty if it has none.
std::string unusual_ingredient(const std::vector<Strings>& changes) {
  const auto found =
      std::ranges::find_if(kUnusual, [&](const std::string& word) { return has_word(changes, word); });
  return found == kUnusual.end() ? "" : *found;
}

// Without the operation that is undone.
std::string family_of(const std::string& symptom) {
  return symptom.ends_with(" is undone") ? symptom.substr(0, symptom.rfind(':')) : symptom;
}

}  // namespace

Strings symptoms_of(const TrialResult& result) {
  Strings symptoms;
  const auto add = [&](const std::string& symptom) {
    if (std::ranges::count(symptoms, symptom) == 0) symptoms.push_back(symptom);
  };
  if (result.rule.empty()) return symptoms;
  if (!result.signature.empty()) add(result.signature);
  for (const Action& action : result.steps) {
    if (action.actor == Actor::query || action.phase == Phase::checker) continue;
    for (const Mismatch& mismatch : action.mismatches) add(symptom_of(mismatch));
    if (action.status != Status::ok && (action.status != Status::crash || result.signature.empty()))
      add(symptom_of(action));
  }
  if (result.rule == rule::kChecker.name) add(kCheckerSymptom);
  if (symptoms.empty()) add(result.rule);
  return symptoms;
}

// The kernel can also warn at the unmount before it, and the mount after it can fail.
bool needs_the_checker(const std::string& symptom) {
  return !contains_any(symptom, {"wrong ", " name", " entry"});
}

// Any change of data or attributes can be what makes an inode dirty, so those tell no cause from another.
std::string signature_of(const Program& shrunk, const std::string& symptom) {
  const std::vector<Strings> changes = changes_in(shrunk);
  if (const std::string unusual = unusual_ingredient(changes); !unusual.empty())
    return fmt::format("{}, with {}", family_of(symptom), unusual);
  Strings needs;
  for (const std::string word : {"link", "rename", "rmdir", "unlink"}) {
    if (has_word(changes, word) && std::ranges::count(split(symptom, " "), word) == 0) needs.push_back(word);
  }
  return needs.empty() ? symptom : fmt::format("{}, with {}", symptom, joined(needs, " and "));
}

std::string signature_without_shrinking(const std::string& symptom, bool never_again) {
  return symptom + (never_again ? ", seen once" : ", not shrunk");
}

bool is_symptom_of(const std::string& signature, const Program& program, const std::string& symptom) {
  return signature == signature_of(program, symptom) ||
         signature == signature_without_shrinking(symptom, true) ||
         signature == signature_without_shrinking(symptom, false);
}

std::string pattern_after_others(const std::string& symptom) {
  return to_text(Json{{"symptom", symptom}, {"after_others", true}});
}

bool is_akin(const std::string& pattern, const std::string& symptom) {
  const Json known = parse_json(pattern);
  return family_of(known.value("family", known.value("symptom", ""))) == family_of(symptom);
}

std::string pattern_of(const Program& shrunk, const std::string& symptom) {
  const std::vector<Strings> changes = changes_in(shrunk);
  const std::string unusual = unusual_ingredient(changes);
  return to_text(unusual.empty() ? Json{{"symptom", symptom}, {"changes", changes}}
                                 : Json{{"family", family_of(symptom)}, {"ingredient", unusual}});
}

bool fits(const std::string& pattern, const Program& program, const std::string& symptom) {
  const Json wanted = parse_json(pattern);
  if (wanted.contains("family"))
    return wanted["family"] == family_of(symptom) && has_word(changes_in(program), wanted.at("ingredient"));
  if (wanted.at("symptom") != symptom || wanted.contains("after_others")) return false;
  const std::vector<Strings> changes = wanted.at("changes");
  std::size_t next = 0;
  for (const Strings& words : changes_in(program)) {
    const auto has = [&](const std::string& word) { return std::ranges::count(words, word) > 0; };
    if (next < changes.size() && std::ranges::all_of(changes[next], has)) ++next;
  }
  return next == changes.size();
}

}  // namespace rotlab
