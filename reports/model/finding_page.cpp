#include "reports/model/finding_page.hpp"

#include <fmt/core.h>

#include "reports/model/highlights.hpp"

namespace rotlab {
namespace {

using Facts = std::vector<FindingPage::Fact>;

// In the order of CutKind.
constexpr std::array kCutSentences{
    "Stays on: this shows while the file system is mounted.",
    "Goes after the last line. The disk keeps every write that was sent.",
    "Goes after the last line. The disk loses the writes that no flush had followed.",
    "Goes before the program has ended. The disk loses some of the writes that no flush had followed."};
static_assert(kCutSentences.size() == value_names(CutKind{}).size());

// A later release may have stored a rule that this one does not know.
void add_promise(Facts& facts, const Finding& finding) {
  const Rule* rule = find_named(kRules, finding.rule);
  if (rule == nullptr) {
    facts.push_back({"promise", finding.rule});
    return;
  }
  facts.push_back({"promise", fmt::format("{}: {}", rule->name, rule->promise)});
  facts.push_back(
      {"ground", fmt::format("{} (promise = \"{}\")", finding.ground.empty() ? rule->ground : finding.ground,
                             name_of(finding.promise))});
}

void add_mismatches(Facts& facts, const Finding& finding, std::size_t most) {
  const std::size_t shown = std::min(finding.mismatches.size(), most);
  for (const Mismatch& mismatch : std::span(finding.mismatches).first(shown)) {
    const bool other_rule = !mismatch.rule.empty() && mismatch.rule != finding.rule;
    facts.push_back({"wrong", fmt::format("{}: {}{}", mismatch.path, mismatch.what,
                                          other_rule ? " (" + mismatch.rule + ")" : "")});
    facts.push_back({"expected", mismatch.expected});
    facts.push_back({"found", mismatch.returned});
  }
  if (const std::size_t rest = finding.mismatches.size() - shown; rest > 0)
    facts.push_back({"wrong", fmt::format("And {} more, which rotlab show lists.", rest)});
}

// The reason often repeats the first mismatch, which has lines of its own.
std::string outcome_sentence(const Finding& finding) {
  const OutcomeInfo& outcome = info(finding.outcome);
  const bool repeats =
      !finding.mismatches.empty() && finding.reason.find(finding.mismatches[0].what) != std::string::npos;
  return fmt::format("{}: {}", outcome.name,
                     repeats || finding.reason.empty() ? outcome.meaning : std::string_view(finding.reason));
}

}  // namespace

// One word to a shell, and no option to rotlab.
std::string file_argument(const Path& file) {
  std::string name = (file.string().starts_with('-') ? "./" : "") + file.string();
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '.' || letter == '/' || letter == '-' || letter == '_';
  };
  if (std::ranges::all_of(name, is_plain)) return name;
  std::string quoted = "'";
  for (const char letter : name) letter == '\'' ? quoted.append("'\\''") : quoted.append(1, letter);
  return quoted + "'";
}

FindingPage finding_page(const Finding& finding, const Path& database, const std::vector<TrialId>& examples,
                         std::size_t most_mismatches) {
  Facts facts{{"power", kCutSentences.at(static_cast<std::size_t>(finding.cut))}};
  add_promise(facts, finding);
  facts.push_back({"outcome", outcome_sentence(finding)});
  add_mismatches(facts, finding, most_mismatches);
  if (finding.tries > 0)
    facts.push_back({"shows in", fmt::format("{} of {}", finding.shows, counted(finding.tries, "run"))});
  facts.push_back(
      {"seen in", finding.trials == 0
                      ? "a program that the search ran while probing or shrinking"
                      : counted(finding.trials, "program") +
                            (examples.empty() ? "" : fmt::format(", first in trial {}", examples[0]))});
  std::erase_if(facts, [](const FindingPage::Fact& fact) { return fact.text.empty(); });
  return {
      .title = fmt::format("Finding {}", finding.id),
      .cause = fmt::format("{}: {}", finding.target, finding.signature),
      .program = split(finding.program(), "\n"),
      .facts = std::move(facts),
      .command = fmt::format("rotlab reproduce {0} {1} -o finding-{1}", file_argument(database), finding.id)};
}

}  // namespace rotlab
