#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "harness/machine/channel.hpp"
#include "harness/machine/guest_ram.hpp"

namespace rotlab {

RC_GTEST_PROP(GuestRam, ARestoreUndoesEveryChange,
              (const std::vector<std::uint16_t>& before, const std::vector<std::uint16_t>& after)) {
  GuestRam ram(1 << 20);
  Bytes expected(1 << 20);
  for (const std::size_t place : before) expected[16 * place] = ram.bytes()[16 * place] = 1;
  const Descriptor file = memory_file();
  ram.save(shared_path(file), *PageImage::blank(1 << 20));
  const PageImage::Shared image = PageImage::load(shared_path(file));
  const PageImage& saved = *image;
  // The first round touches new pages, and the second only known ones.
  for (int round = 0; round < 2; ++round) {
    for (const std::size_t place : after) ram.bytes()[16 * place] ^= 3;
    ram.restore(saved, ram.differences(saved));
    RC_ASSERT(ram.differences(saved).empty());
    RC_ASSERT(std::ranges::equal(ram.bytes(), expected));
  }
}

TEST(Channel, KeepsTheStartAndTheEndOfEndlessInput) {
  const TemporaryFolder folder;
  EventLoop events;
  Channel channel = Channel::through_fifos(events, folder.path() / "line", 1024);
  write_file(folder.path() / "line.out", "first" + std::string(4000, '.') + "last");
  ASSERT_TRUE(events.run_until([&] { return channel.received().ends_with("last"); }, Seconds(60)));
  EXPECT_TRUE(channel.received().starts_with("first"));
  EXPECT_LE(channel.received().size(), 1024U);
  write_file(folder.path() / "line.out", "late\n");
  channel.discard();
  events.run_for(Seconds(0.01));
  EXPECT_EQ(channel.received(), "");
}

}  // namespace rotlab
