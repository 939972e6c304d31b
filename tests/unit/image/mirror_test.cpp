#include "harness/image/mirror.hpp"

#include <gmock/gmock.h>

#include "harness/image/fetch_failure.hpp"
#include "harness/image/kernel_image.hpp"

namespace rotlab {
namespace {

std::string addresses_of(const std::optional<Mirror>& mirror) {
  return mirror ? mirror->address + " " + mirror->security : "none";
}

}  // namespace

TEST(Mirror, IsReadInEachOfItsForms) {
  EXPECT_EQ(addresses_of(parse_mirror(" http://m/debian/ ")), "http://m/debian http://m/debian-security");
  EXPECT_EQ(addresses_of(parse_mirror("file:///srv/d /srv/s")), "copy:///srv/d copy:///srv/s");
  const AptSource source = parse_mirror("[trusted=yes] https://me:secret@m/d").sources("trixie").at(2);
  EXPECT_EQ(source.line(), "deb [trusted=yes] https://me:secret@m/d-security trixie-security main contrib");
  EXPECT_EQ(source.shown_address(), "https://m/d-security");
  for (const char* text :
       {"mirror.example", "http://", "--help", "http://a\nhttp://b", "deb http://a trixie main"})
    EXPECT_THROW(parse_mirror(text), InputError) << text;
}

TEST(Mirror, OfTheHostIsDebiansAmongItsSources) {
  EXPECT_EQ(
      addresses_of(mirror_among("http://other/debian/ bookworm main Other\nhttp://m/d/ bookworm main Debian\n"
                                "http://s/ds/ bookworm-security main Debian-Security\n")),
      "http://m/d http://s/ds");
  EXPECT_EQ(
      addresses_of(mirror_among(
          "http://other/debian/ trixie main\nhttp://m/d/ trixie main\nhttp://m/d/ trixie-updates main\n")),
      "http://m/d http://m/d-security");
  EXPECT_EQ(
      addresses_of(mirror_among("http://m/ubuntu/ noble main Ubuntu\nhttp://m/ubuntu/ noble-updates main\n")),
      "none");
}

TEST(FailedFetch, AnUnsignedRepositoryOnAFullDiskIsTheDisksFault) {
  FailedFetch fetch{.output = "E: The repository 'http://m/d trixie InRelease' is not signed.",
                    .folder = "/scratch"};
  EXPECT_THAT([&] { throw_cause_of(fetch); },
              testing::ThrowsMessage<DiskFull>(testing::HasSubstr("in /scratch")));
  fetch.free_bytes = 1 << 30;
  EXPECT_THAT([&] { throw_cause_of(fetch); },
              testing::ThrowsMessage<HarnessError>(testing::HasSubstr("not signed")));
}

TEST(StoredKernel, NamesItsPackagesIfItIsDebians) {
  EXPECT_THAT(
      packages_of_kernel("6.12.9+bpo-amd64 #1 SMP PREEMPT_DYNAMIC Debian 6.12.9-1~bpo12+1 (2025-01-19)"),
      testing::ElementsAre("linux-image-6.12.9+bpo-amd64=6.12.9-1~bpo12+1",
                           "linux-headers-6.12.9+bpo-amd64=6.12.9-1~bpo12+1"));
  for (const char* uname : {"", "6.9.0 #3 SMP Mon May 13 2024", "6.1,gcc #1 SMP Debian 6.1 (x)"})
    EXPECT_THAT(packages_of_kernel(uname), testing::IsEmpty()) << uname;
}

}  // namespace rotlab
