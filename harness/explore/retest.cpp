#include "harness/explore/retest.hpp"

#include <fmt/format.h>

#include "common/named.hpp"
#include "harness/explore/causes.hpp"
#include "harness/explore/search_plan.hpp"
#include "harness/plan/campaign_text.hpp"
#include "harness/plan/stored_campaign.hpp"
#include "harness/prepare/preparer.hpp"
#include "harness/program/program_text.hpp"
#include "harness/runner/run_setup.hpp"
#include "reports/model/versions.hpp"

namespace rotlab {
namespace {

// A bug that needs a race does not show in every recording.
constexpr int kTriesForAbsence = 3;

// The keys of [guest] that a word of the request stands for.
Json guest_keys(const std::string& word, const RetestRequest& request) {
  Json keys = Json::object();
  if (!request.zfs.empty()) keys["zfs"] = request.zfs;
  if (word.empty()) return keys;
  if (!request.modules.empty()) {
    keys.update({{"kernel", word}, {"modules", request.modules}});
    return keys;
  }
  const auto is_kernel = [](const std::string& name) {
    return name == kBackports || name.starts_with(kKernelPrefix) || name.ends_with("-amd64");
  };
  Strings parts = split(lower_case(word), "/");
  if (!parts.empty() && !is_kernel(parts.back())) parts.push_back(kUsualKernel);
  if (parts.empty() || parts.size() > 2 || std::filesystem::is_regular_file(word)) {
    throw InputError(fmt::format(
        "\"{}\" is no package, suite or SUITE/PACKAGE (see: rotlab list kernels), and a file needs --modules",
        word));
  }
  keys["kernel"] = parts.back();
  if (parts.size() == 2) keys["suite"] = parts.front();
  return keys;
}

// The finding's campaign, in which its target has those keys on top of its own guest.
Campaign in_other_guest(Campaign campaign, const std::string& target, const Json& keys) {
  const GuestSettings guest =
      guest_with(campaign.guest_of(target), campaign_text({{"guest", keys}}), "retest");
  campaign.guest = guest;
  for (TargetVariant& variant : campaign.variants) variant.guest.reset();
  return campaign_for_search(campaign, kControlProgram);
}

}  // namespace

Retest retest(const Finding& finding, const std::string& target, Examiner& examiner) {
  const ReadProgram read = read_program_text(finding.setup, finding.run);
  if (read.mistake) throw InputError("the finding's program is damaged: " + read.mistake->text());
  const auto is_the_finding = [&](const Examination& examination) {
    return std::ranges::any_of(symptoms_of(examination.result), [&](const std::string& symptom) {
      return is_symptom_of(finding.signature, read.program, symptom);
    });
  };
  const int tries = finding.is_sporadic() ? kRunsForARareFailure : kTriesForAbsence;
  const bool within = finding.cut == CutKind::within_a_call;
  Retest answer{
      .finding = finding.id, .program = finding.program(), .target = target, .presence = Presence::absent};
  try {
    // A kernel may have the bug only with a volatile cache, where the finding's had it without.
    for (int attempt = 0; attempt <= tries && answer.presence != Presence::shows; ++attempt) {
      const Cuts cuts{.keeps_every_write = attempt == 0 && finding.cut == CutKind::keeps_writes,
                      .within_calls = within ? kCutsWithinCalls : 0};
      const Examination examination = examiner.alone(read.program, cuts, is_the_finding);
      const TrialResult& result = examination.result;
      if (result.outcome == Outcome::harness_error) throw HarnessError(result.reason);
      if (result.rule.empty() && result.outcome != Outcome::not_reached) continue;
      answer.presence = is_the_finding(examination) ? Presence::shows
                        : result.rule.empty()       ? Presence::unsupported
                                                    : Presence::other_failure;
      answer.reason = result.reason;
    }
  } catch (const HarnessError& error) {
    answer.presence = Presence::no_verdict;
    answer.reason = error.what();
  }
  return answer;
}

KernelAnswers retest_on_kernels(const Results& results, FindingId id, const RetestRequest& request,
                                const RunOptions& options, Progress& progress) {
  Backend backend = choose_backend(options.backend, options.uri, options.accelerator);
  const Finding finding = results.finding(id);
  if (!request.modules.empty() && request.kernels.size() != 1)
    throw InputError("modules go with one kernel, which is then a bzImage or a vmlinux");
  const CampaignSource source = results.source_of(finding);
  // The finding's own kernel need not be there if others take its place, as when its tree has been built
  // again.
  const Campaign stored = request.kernels.empty() && request.zfs.empty() && !source.files.empty()
                              ? stored_campaign(source)
                              : parse_campaign_text(source.text, source.name, source.folder);
  const Strings words = request.kernels.empty() ? Strings{""} : request.kernels;
  std::vector<std::pair<Campaign, Cell>> grounds;
  for (const std::string& word : words) {
    const Campaign campaign = in_other_guest(stored, finding.target, guest_keys(word, request));
    SearchSettings settings{.targets = {finding.target}, .promise = finding.promise};
    grounds.emplace_back(campaign, plan_search(campaign, settings, progress).cells.at(0));
  }
  make_host_ready(grounds[0].first, {grounds[0].second}, 1, backend, progress);

  Preparer preparer(progress);
  GuestSlot slot(backend, progress);
  std::map<std::string, Retest> retests;
  std::vector<GuestRecord> guests;
  std::vector<KernelAnswer> unstarted;
  for (std::size_t place = 0; place < words.size(); ++place) {
    const std::string name = words[place].empty() ? finding.target : words[place];
    try {
      const ResolvedCell cell(grounds[place].first, grounds[place].second);
      const PreparedCell prepared = preparer.prepare(cell, slot);
      Examiner examiner(prepared, slot);
      retests[name] = retest(finding, name, examiner);
      guests.push_back({.target = name, .versions = prepared.versions});
    } catch (const HarnessError& error) {
      unstarted.push_back({.kernel = name, .reason = error.what()});
    } catch (const NotApplicable& error) {
      unstarted.push_back({.kernel = name, .presence = Presence::unsupported, .reason = error.what()});
    }
  }
  KernelAnswers all;
  const Family family = guests.empty() ? Family() : in_order_of_versions(guests);
  for (std::size_t place = 0; place < guests.size(); ++place) {
    const Retest& each = retests[family.members[place].target];
    all.answers.push_back({each.target, family.labels[place], each.presence, each.reason});
  }
  all.answers.insert(all.answers.end(), unstarted.begin(), unstarted.end());
  std::vector<std::optional<Presence>> presences;
  presences.reserve(all.answers.size());
  for (const KernelAnswer& answer : all.answers) presences.emplace_back(answer.presence);
  all.first_to_differ = first_to_differ(family.labels, presences);
  return all;
}

}  // namespace rotlab
