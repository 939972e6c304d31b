#include "reports/model/explanation.hpp"

#include <fmt/core.h>

namespace rotlab {

Explanation explanation_of(const TrialResult& result) {
  if (result.explanation) return *result.explanation;
  Explanation explanation;
  if (const std::string summary = result.injection.value("summary", ""); !summary.empty()) {
    explanation.sentences.push_back(fmt::format("The fault: {}.", summary));
    explanation.timeline.push_back({.kind = "fault", .what = summary});
  }
  explanation.sentences.push_back(outcome_sentence(result));
  for (const Action& action : result.steps) {
    if (action.actor != Actor::query)
      explanation.timeline.push_back(
          {"step", name_of(action.phase), action.name + ": " + action_result(action)});
  }
  return explanation;
}

}  // namespace rotlab
