#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "harness/explain/timeline.hpp"
#include "harness/explain/trace_text.hpp"

namespace rotlab {
namespace {

const std::string kHeading =
    "30 20 254:16 / /mnt/fs rw - ext4 /dev/vdb rw\n31 20 254:32 / /mnt/node1 rw - ext4 /dev/vdc rw\n"
    "# entries-in-buffer/entries-written: 1/1   #P:1\n";

std::string traced(const std::string& event, int thread = 7) {
  return "          my app-" + std::to_string(thread) + "  [000]  1.5: " + event + "\n";
}

// Of the file d/NAME on the first disk, or on the second.
std::string probe(const std::string& event, const std::string& fields, const std::string& name = "f",
                  int minor = 16) {
  return traced(event + ": (hook+0x0/0x10) device=" + std::to_string((254 << 20) + minor) + " " + fields +
                " inode=12 folder=11 n0=\"" + name + R"(" n1="d" n2="/" n3="/" n4="/" n5="/" n6="/" n7="/")");
}

std::string returns(int call, int result, int thread = 7) {
  return traced("sys_exit: NR " + std::to_string(call) + " = " + std::to_string(result), thread);
}

}  // namespace

TEST(Trace, ACallHasItsPathItsOffsetAndTheRequestsThatItWaitedFor) {
  const IoLog log{{.kind = IoRecord::Kind::write, .extent = {0, 4096, 8192}},
                  {.kind = IoRecord::Kind::flush}};
  const Activity activity = read_trace(
      kHeading + traced("tracing_mark_write: begin 1", 1) +
          traced("sys_enter: NR 18 (3, 7ffe, 10, 1000, 0, 0)") +
          probe("access", "flags=2 size=8192 mask=2 position=0") + returns(1, 5, 8) + returns(18, 16) +
          probe("sync1", "") + traced("block_rq_issue: 254,16 WS 4096 () 8 + 8 [my app]") +
          traced("block_rq_issue: 254,16 WS 4096 () 16 + 8 [my app]") +
          traced("block_rq_issue: 254,16 FF 0 () 0 + 0 [my app]") + returns(75, -5),
      log);
  ASSERT_EQ(activity.acts.size(), 3);
  EXPECT_TRUE(activity.is_traced);
  const Act& write = activity.acts[1];
  EXPECT_EQ(std::tie(write.name, write.process, write.path, write.offset, write.overwrites, write.round,
                     write.io_end),
            std::tuple("pwrite", "my app", "d/f", 4096, true, 1, 0));
  const Act& sync = activity.acts[2];
  EXPECT_EQ(std::tie(sync.kind, sync.name, sync.result, sync.io_begin, sync.io_end),
            std::tuple(Act::Kind::sync, "fdatasync", -5, 0, 2));
}

TEST(Trace, AnOpenCreatesOnlyIfTheKernelSaysSo) {
  for (const bool created : {true, false}) {
    const std::string open =
        probe("create", "") + probe("open", created ? "mode=1048606" : "mode=30") + returns(257, 3);
    EXPECT_EQ(read_trace(kHeading + open, {}).acts.at(0).kind,
              created ? Act::Kind::create : Act::Kind::other);
  }
}

TEST(Trace, APathOnAnotherNodeHasItsMountPoint) {
  EXPECT_EQ(read_trace(kHeading + probe("unlink", "", "a \" b", 32) + returns(87, 0), {}).acts.at(0).path,
            "/mnt/node1/d/a \" b");
}

TEST(Trace, OneThatHasOverflowedOrIsMissingIsNotWhole) {
  EXPECT_FALSE(read_trace("# entries-in-buffer/entries-written: 9/10\n", {}).is_traced);
  EXPECT_FALSE(read_trace("", {}).is_traced);
}

TEST(Trace, OneThatIsCutShortOrHasABrokenLineIsNotWhole) {
  EXPECT_FALSE(read_trace("# entries-in-buffer/entries-written: 2/2\n" + returns(1, 0), {}).is_traced);
  EXPECT_FALSE(read_trace(kHeading + probe("unlink", "", "a\nb") + returns(87, 0), {}).is_traced);
}

TEST(Trace, HasTheCallsOfEveryProcessorWhateverTheProcessIsCalled) {
  const Activity activity =
      read_trace(kHeading + "     a [001] b-c-9       [015]  1.5: sys_exit: NR 162 = 0\n", {});
  ASSERT_EQ(activity.acts.size(), 1);
  EXPECT_EQ(std::tie(activity.acts[0].kind, activity.acts[0].process),
            std::tuple(Act::Kind::sync_all, "a [001] b-c"));
}

TEST(Trace, AWriteIsSynchronousByItsFlagsItsMountOrASyncWithinIt) {
  const std::string write = probe("access", "flags=2 size=0 mask=2 position=7");
  const auto first = [](const std::string& text) { return read_trace(text, {}).acts.at(0); };
  const auto pwritev2 = [&](const std::string& flags) {
    return first(kHeading + traced("sys_enter: NR 328 (3, 7ffe, 1, ffffffffffffffff, 0, " + flags + ")") +
                 write + returns(328, 1));
  };
  EXPECT_EQ(pwritev2("0").offset, 7);
  EXPECT_FALSE(pwritev2("0").is_synchronous);
  EXPECT_TRUE(pwritev2("2").is_synchronous);
  EXPECT_TRUE(pwritev2("4").is_synchronous);
  EXPECT_TRUE(first(kHeading + write + probe("sync1", "") + returns(1, 1)).is_synchronous);

  const auto mounted = [](const std::string& option) {
    return "30 20 254:16 / /mnt/fs rw - ext4 /dev/vdb rw," + option + "\n#\n";
  };
  const std::string unlink = probe("unlink", "") + returns(87, 0);
  EXPECT_TRUE(first(mounted("sync") + write + returns(1, 1)).is_synchronous);
  EXPECT_TRUE(first(mounted("sync") + unlink).is_synchronous);
  EXPECT_TRUE(first(mounted("dirsync") + unlink).is_synchronous);
  EXPECT_FALSE(first(mounted("dirsync") + write + returns(1, 1)).is_synchronous);
}

TEST(Trace, ShowsWhatItCannotFollow) {
  const auto kind = [](const std::string& text) { return read_trace(kHeading + text, {}).acts.at(0).kind; };
  EXPECT_EQ(kind(probe("sync1", "")), Act::Kind::in_background);
  EXPECT_EQ(kind(returns(426, 1)), Act::Kind::in_background);
  EXPECT_EQ(kind(returns(268, 0)), Act::Kind::other_change);
  EXPECT_EQ(kind(probe("access", "mask=2") + returns(285, 0)), Act::Kind::other_change);
}

RC_GTEST_PROP(Trace, AnyDamageToItsTextStillGivesATimeLineThatIsShort,
              (const std::vector<std::pair<std::uint16_t, char>>& changes)) {
  std::string text = kHeading;
  for (int call = 0; call < 150; ++call)
    text += probe("rename", "", std::to_string(call)) + traced("block_rq_issue: 254,16 W 512 () 0 + 1 [x]") +
            returns(82, 0);
  for (const auto& [place, letter] : changes) text[place % text.size()] = letter;
  const IoLog log(3, {.kind = IoRecord::Kind::write, .extent = {0, 0, 512}});
  const Activity activity = read_trace(text, log);
  for (const Act& act : activity.acts) RC_ASSERT(act.io_begin <= act.io_end && act.io_end <= log.size());
  RC_ASSERT(timeline_of({.acts = activity.acts, .log = log, .senders = activity.senders}).size() <= 120U);
}

}  // namespace rotlab
