// Campaign files as people write them, right and wrong.
#include <gmock/gmock.h>

#include "fake_catalog.hpp"
#include "harness/plan/campaign_text.hpp"

namespace rotlab {
namespace {

std::string complaint_about(const std::string& text) {
  try {
    plan_of(text);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

std::string as_utf16(const std::string& latin1, bool big_endian) {
  std::string wide;
  for (const char letter : latin1) wide += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return wide;
}

}  // namespace

TEST(CampaignFile, AMistakeGivesFileLineAndCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "c.toml:1: the campaign has no [[experiment]]"},
      {"name = 'a'\nseed = \n", "c.toml:2: "},
      {"\nsede = 1", "c.toml:2: unknown key \"sede\"; did you mean \"seed\"?"},
      {"\n# \xc7\xee\xe2\xe0\nname = 'a'", "c.toml:2: this is not UTF-8 text: save the file as UTF-8"},
      {"\r\n\r\nname = 'caf\xe9'", "c.toml:3: this is not UTF-8 text"},
      {"\xff\xfe" + as_utf16("name = 'a'", false), "c.toml:1: this is not UTF-8 text"},
      {as_utf16("name = 'a'", false), "c.toml:1: this is not UTF-8 text"},
      {as_utf16("name = 'a'", true), "c.toml:1: this is not UTF-8 text"},
      {"[guest]\nmemory = 512", R"(c.toml:2: memory: 512 has no unit, and would be bytes: write "512MiB")"},
      {"[guest]\nkernel = 'backport'", "c.toml:2: kernel must name a package"},
      {"repeat = 0", "c.toml:1: repeat must be from 1 to"},
      {"[guest]\nmemory = '1MiB'", "c.toml:2: memory must be"},
      {"[guest]\nmemory = '4GiB'", "c.toml:2: memory must be"},
      {"\n" + joined(Strings(500000, "a"), ".") + " = 1", "c.toml:2: unknown key \"a\""},
      {"[" + joined(Strings(200000, "'#'"), ".") + "]", "c.toml:1: unknown key \"#\""},
      {joined(Strings(400000, "b"), ".") + " = 1\n=", "c.toml:2: "},
      {joined(Strings(100, joined(Strings(4000, "b"), ".") + " = [{"), "") + joined(Strings(100, "}]"), ""),
       "c.toml:1: unknown key \"b\""},
      {"workload.w.run = \"\\\"" + std::string(2000, '.') + "\" # " + std::string(2000, '.') + "\n" +
           experiment("memory.random", ""),
       "accepted"},
      {experiment("memory.random", "require = 1"), "c.toml:5: expected a table: write require = {"},
      {experiment("memory.random", "require = {file_lost = 0}"),
       "c.toml:5: require: trials have no column \"file_lost\"; did you mean \"files_lost\"?"},
      {experiment("memory.random", "require = {mountable = 2}"),
       "c.toml:5: require: mountable is 0, 1, true or false"},
      {experiment("memory.random", "require = {files_lost = '0'}"),
       "c.toml:5: require: files_lost is a whole number"},
      {experiment("memory.random", "require = {checker = 'claen'}"),
       "c.toml:5: require: checker is one of clean"},
      {experiment("memory.random", "require = {errno = 5}"), "c.toml:5: require: errno is text"},
      {experiment("memory.random", "require = {errno = []}"), "c.toml:5: errno is an empty list"},
      {experiment("memory.random", "require.warned = 0") + experiment("memory.random", ""),
       "c.toml:6: experiment 1 has the cell"},
      {experiment("disk.flip", "site = 'directory'\nblock = 4"), "c.toml:6: directory has no block 4"},
      {experiment("disk.flip", "site = 'directory'\nbit = 100000"), "c.toml:6: directory has no bit 100000"},
      {experiment("disk.flip", "site = 'file-data'\nbit = 32768\nblock = 0"),
       "c.toml:6: a block of file-data has no bit 32768"},
      {experiment("disk.flip", "site = 'directory'\nbit = 32767\nblock = 3"), "accepted"},
      {"[guest]\nmemory = 'lots'", "c.toml:2: memory: \"lots\" is not a size"},
      {"[target.mine]\n", "c.toml:1: target \"mine\" needs a base"},
      {"[target.mine]\nbase = 'zsf'\n" + experiment("memory.random", ""),
       "c.toml:2: unknown base \"zsf\"; did you mean \"zfs\"?"},
      {"[target.mine]\nmake = 'a'\nmount = 'b'\nbase = 'zfs'",
       "c.toml:4: base does not go with make and mount"},
      {"[target.mine]\nbase = 'zfs'\ncheck = 'a'", "c.toml:3: check does not go with a base"},
      {"[target.mine]\nmake = 'a'\nmount = 'b'\ndisk_size = '1T'", "c.toml:4: disk_size must be"},
      {"[workload.mine]\nrun = 'a'\npackages = '--hook=x'",
       "c.toml:3: \"--hook=x\" is not the name of a Debian package"},
      {"[workload.mine]\nsetup = 'a'", "c.toml:1: workload \"mine\" needs a run command"},
      {"[workload.mine]\nrun = 'a'\nfiles = '/no/such/file'", "c.toml:3: /no/such/file is no file or folder"},
      {"[guest]\nkernel = '6.12'", "c.toml:2: kernel must name a package"},
      {"[guest]\nsuite = 'bookwrom'",
       R"(c.toml:2: suite must be the name of a Debian release, such as "trixie", and not "bookwrom"; did you mean "bookworm"?)"},
      {"[target.mine]\nmake = 'a'\nmount = 'mount -o sync,discard $DISK $MOUNT'",
       "c.toml:3: mount cannot have \"discard\""},
      {"[guest]\nsuite = '--x'", "c.toml:2: suite must be"},
      {"[guest]\nkernel = '/bin/sh'", "c.toml:1: kernel must name"},
      {experiment("disk.flip", "site = 'path:'"), "c.toml:5: target \"zfs\" has no disk site"},
      {experiment("disk.flop", ""), "c.toml:3: unknown fault \"disk.flop\"; did you mean \"disk.flip\"?"},
      {experiment("disk.flip", ""), "c.toml:1: the experiment's fault needs a site"},
      {experiment("disk.flip", "site = []"), "c.toml:5: site is an empty list"},
      {experiment("disk.flip", "site = [\n'file-data',\n'directroy']"),
       "c.toml:7: target \"zfs\" has no disk site \"directroy\"; did you mean \"directory\"?"},
      {experiment("memory.flip", "site = 'file.inode.i_sise'"),
       "c.toml:5: target \"zfs\" has no memory site \"file.inode.i_sise\"; did you mean "
       "\"file.inode.i_size\"?"},
      {experiment("memory.flip", "site = 'file.inode.i_mode'\nbit = 16"),
       "c.toml:6: file.inode.i_mode has no bit 16"},
      {experiment("memory.random", "flip = 1"), "c.toml:5: unknown key \"flip\"; did you mean \"flips\"?"},
      {experiment("memory.random", "copies = 'all'"),
       "c.toml:5: no fault, site or workload of this experiment takes \"copies\""},
      {experiment("memory.random", "expect = 'eror'"),
       "c.toml:5: unknown expect \"eror\"; did you mean \"error\"?"},
      {experiment("memory.random", "flips = [1, 2]\nrepeat = 1000000"),
       "c.toml:1: the campaign has more than 1000000 trials"},
      {std::string(2 << 20, '#'), "c.toml:1: a campaign file can be at most 1 MiB"},
      {"a = " + std::string(100000, '['), "c.toml:1: "},
  };
  for (const auto& [text, start] : cases) EXPECT_THAT(complaint_about(text), testing::StartsWith(start));
}

TEST(CampaignFile, PlansTheSameFromAnyEditor) {
  const std::string body = experiment("disk.flip", "site = 'directory'");
  const std::string clean = "name = 'caf\xc3\xa9'\n" + body;
  const std::string untidy =
      "Name = ' caf\xc3\xa9 '\n[Experiment]\nTARGET = ['ZFS ']\nfault='Disk.Flip'\n  workload = 'Read'\nsite "
      "= 'Directory'";
  for (const std::string& text : {"\xef\xbb\xbf" + clean, joined(split(clean, "\n"), "\r\n"), untidy}) {
    EXPECT_EQ(plan_of(text).trials.at(4).id, plan_of(clean).trials.at(4).id) << printable(text);
  }
}

TEST(CampaignFile, CanBeMadeFromData) {
  const Json data = Json::parse(
      R"({"name": "a \"b\"\n", "experiment": [{"target": "zfs", "fault": "memory.random", "workload": ["varmail"], "duration": 1.5}]})");
  EXPECT_THAT(cells_of(campaign_text(data)), testing::ElementsAre("zfs memory.random duration=1.5s varmail"));
  EXPECT_THROW(campaign_text({{"seed", nullptr}}), InputError);
}

TEST(CampaignFile, ItsDefaultDatabaseHasAPlainName) {
  EXPECT_EQ(default_database({.name = "caf\xc3\xa9 1"}), "caf\xc3\xa9 1.db");
  EXPECT_EQ(default_database({.name = "../a\n\x1b[2J\xff"}), ".._a__[2J_.db");
  EXPECT_LE(default_database({.name = std::string(1000, 'a')}).string().size(), 247U);
}

TEST(CampaignFile, ItsGuestIsReadAsPeopleTypeIt) {
  const GuestSettings guest =
      parse_campaign_text("guest = {memory = '1.1G', kernel = '6.1.0-50-amd64'}", "c.toml", {}).guest;
  EXPECT_EQ(guest.memory_bytes, 1127U << 20);
  EXPECT_EQ(guest.build.kernel_package, "linux-image-6.1.0-50-amd64");
}

TEST(CampaignFile, AScriptFromWindowsHasPlainNewlines) {
  EXPECT_EQ(parse_campaign_text("workload.w.run = '''a\r\nb'''\r\n", "c.toml", {}).own.applications.at(0).run,
            "a\nb");
}

}  // namespace rotlab
