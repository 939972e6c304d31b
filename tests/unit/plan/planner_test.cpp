#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <set>

#include "fake_catalog.hpp"
#include "harness/plan/setup.hpp"

namespace rotlab {

using testing::ElementsAre;

TEST(Planner, CellsAreTheCrossProductOfTheLists) {
  const std::string text =
      "repeat = 3\n" +
      experiment("disk.flip", "site = ['directory', 'file-data']\ncopies = ['first', 'all']");
  EXPECT_THAT(cells_of(text),
              ElementsAre("zfs disk.flip directory first read", "zfs disk.flip directory all read",
                          "zfs disk.flip file-data first read", "zfs disk.flip file-data all read"));
  EXPECT_EQ(plan_of(text).trials.size(), 12U);
}

TEST(Planner, ExpandsGlobsAndEveryBit) {
  EXPECT_THAT(
      cells_of(experiment("memory.flip", "site = 'file.inode.i_*'")),
      ElementsAre("zfs memory.flip file.inode.i_mode read", "zfs memory.flip file.inode.i_size read"));
  EXPECT_THAT(cells_of(experiment("memory.flip", "site = '*.slots[0].*'")),
              ElementsAre("zfs memory.flip file.inode.slots[0].used read"));
  EXPECT_EQ(cells_of(experiment("memory.flip", "site = 'file.inode.*'\nbit = 'all'")).size(), 81U);
}

TEST(Planner, SkipsWhatCannotApplyAndSaysWhy) {
  const Plan plan = plan_of(experiment("disk.flip", "site = 'directory'", "['zfs', 'ext2']"));
  EXPECT_EQ(plan.cells.size(), 1U);
  ASSERT_EQ(plan.skipped.size(), 1U);
  EXPECT_EQ(describe(plan.skipped[0].cell), "ext2 disk.flip directory all read");
  EXPECT_EQ(plan.skipped[0].reason, "ext2 has no disk site directory");
}

TEST(Planner, ACellThatIsNamedTwiceRunsOnce) {
  const std::string text =
      experiment("memory.random", "repeat = 2") + experiment("memory.random", "flips = 16\nrepeat = 4");
  EXPECT_EQ(plan_of(text).trials.size(), 4U);
}

TEST(Planner, AVariantsDefinitionIsPartOfItsSetup) {
  const auto setup = [](const std::string& options) {
    return plan_of("[target.mine]\nbase = 'zfs'\ncreate_options = '" + options + "'\n" +
                   experiment("memory.random", "", "'mine'"))
        .cells.at(0)
        .setup;
  };
  EXPECT_EQ(setup("-O copies=3"), setup("  -O   \"copies=3\""));
  EXPECT_NE(setup("-O copies=3"), setup("-O copies=2"));
}

RC_GTEST_PROP(Planner, ATrialDependsOnSeedCellAndRepeatAlone,
              (std::int32_t seed, std::uint8_t flips, bool first)) {
  const auto trials = [](std::int64_t campaign_seed, const std::string& experiments) {
    std::set<std::pair<TrialId, std::uint64_t>> found;
    for (const auto& trial : plan_of("seed = " + std::to_string(campaign_seed) + "\n" + experiments).trials)
      found.emplace(trial.id, trial.seed);
    return found;
  };
  const std::string one = experiment("memory.random", "flips = " + std::to_string(flips));
  const std::string other = experiment("disk.flip", "site = '*'\nrepeat = 2");
  const auto alone = trials(seed, one);
  RC_ASSERT(alone.size() == 5U);
  RC_ASSERT(std::ranges::includes(trials(seed, first ? one + other : other + one), alone));
  RC_ASSERT(!trials(seed + 1L, one).contains(*alone.begin()));
}

TEST(Planner, RequireIsNoPartOfACellsIdentity) {
  const Plan plain = plan_of(experiment("memory.random", ""));
  const Plan gated =
      plan_of(experiment("memory.random", "require = {Mountable = true, files_lost = [0, 'null']}"));
  EXPECT_EQ(std::tuple(gated.trials[0].id, gated.cells[0].setup),
            std::tuple(plain.trials[0].id, plain.cells[0].setup));
  EXPECT_EQ(to_text(requirements_json(gated.cells[0].require)), R"({"files_lost":[0,null],"mountable":[1]})");
}

TEST(Planner, WarnsOnceOfAKeyThatIsGivenAndDoesNothing) {
  const Plan plan =
      plan_of(experiment("disk.flip", "site = 'file-data'\ncopies = ['first', 'all']", "['zfs', 'ext2']"));
  EXPECT_EQ(plan.cells.size(), 4U);
  EXPECT_THAT(plan.warnings, ElementsAre("c.toml:6: warning: copies does nothing: not on ext2"));
  EXPECT_THAT(plan_of(experiment("memory.random", "flips = 1", "'ext2'")).warnings, testing::SizeIs(1));
  EXPECT_THAT(plan_of(experiment("disk.flip", "site = 'file-data'", "'ext2'") +
                      experiment("memory.random", "", "'ext2'"))
                  .warnings,
              testing::IsEmpty());
}

TEST(Planner, TwoSpellingsOfOneDefaultAreOneCell) {
  const std::string unspelled = experiment("disk.flip", "site = 'file-data'");
  const Plan plan =
      plan_of(unspelled + experiment("disk.flip", "site = 'file-data'\npersistence = ['lasting', 'once']"));
  ASSERT_EQ(plan.cells.size(), 2U);
  EXPECT_EQ(plan.cells[0].axes, Json({{"persistence", "lasting"}, {"states", 1}}));
  EXPECT_EQ(describe(plan.cells[0]), "zfs disk.flip file-data all read");
  EXPECT_EQ(describe(plan.cells[1]), "zfs disk.flip file-data all persistence=once read");
  EXPECT_EQ(plan.trials[0].id, plan_of(unspelled).trials[0].id);
  EXPECT_THAT(plan.warnings, testing::IsEmpty());
}

TEST(Planner, ANamedFileKeepsItsLetterCase) {
  EXPECT_EQ(cells_of(experiment("disk.flip", "site = 'Path: /Data/A*.db'")),
            Strings{"zfs disk.flip path:Data/A*.db all read"});
}

TEST(Planner, AChangeToANamedFileChangesTheSetup) {
  const TemporaryFolder folder;
  const auto setup_with = [&](const char* content) {
    write_file(folder.path() / "module.c", content);
    const std::string text = "[guest]\nzfs = '.'\n" + experiment("memory.random", "");
    return make_plan(parse_campaign(text, "c.toml", folder.path()), FakeCatalog()).cells.at(0).setup;
  };
  const std::string first = setup_with("one");
  EXPECT_NE(setup_with("two"), first);
  EXPECT_EQ(setup_with("one"), first);
}

TEST(Planner, ATargetsGuestIsTheCampaignsWithItsOwnKeys) {
  const std::string run = experiment("memory.random", "", "'older'");
  const std::string target = "[target.older]\nbase = 'zfs'\n";
  const std::string own = "[guest]\nmemory = '1G'\nkernel = 'backports'\n" + target +
                          "guest = { kernel = 'linux-image-6.1.0-50-amd64' }\n" + run;
  const Campaign campaign = parse_campaign(own, "c.toml");
  EXPECT_EQ(campaign.guest_of("older").memory_bytes, 1U << 30);
  EXPECT_EQ(campaign.guest_of("older").build.kernel_package, "linux-image-6.1.0-50-amd64");
  EXPECT_EQ(campaign.guest_of("zfs").build.kernel_package, "backports");
  EXPECT_EQ(family_of(campaign, "older"), family_of(campaign, "zfs"));
  EXPECT_NE(family_of(campaign, "older"), family_of(campaign, "ext2"));

  const PlannedTrial on_base = plan_of(experiment("memory.random", "")).trials.at(0);
  EXPECT_EQ(plan_of(own).trials.at(0).seed, on_base.seed);
  EXPECT_NE(plan_of(own).trials.at(0).id, on_base.id);

  const auto setup_with = [&](const std::string& guest) {
    return plan_of(guest + "\n" + target + run).cells.at(0).setup;
  };
  EXPECT_EQ(plan_of(own).cells.at(0).setup,
            setup_with("guest = { memory = '1G', kernel = 'linux-image-6.1.0-50-amd64' }"));
  EXPECT_EQ(setup_with("guest.kernel = 'linux-image-amd64'"), setup_with(""));
  EXPECT_NE(setup_with("guest.cpu_model = 'EPYC'"), setup_with(""));
  for (const char* wrong :
       {"guest.kernel = 'linux-image-a b'", "guest.cpu_model = 'a b'", "guest.cpu_model = ''"})
    EXPECT_THROW(setup_with(wrong), InputError) << wrong;
}

}  // namespace rotlab
