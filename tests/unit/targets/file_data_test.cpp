#include "targets/file_data.hpp"

#include <gmock/gmock.h>

#include "fake_disks.hpp"

namespace rotlab {
namespace {

using Places = std::vector<Extent>;

Probe file_with(const std::string& text) {
  return {.file_path = kMountPoint + "/a/b",
          .file_bytes = text.size(),
          .confirm = [text](std::uint64_t offset_bytes, ByteView content) {
            require_arrival(
                text.substr(offset_bytes, content.size()) == std::string(content.begin(), content.end()),
                "the file's bytes");
          }};
}

Places first_copies(const DiskSite& site) {
  Places places;
  for (const DiskPiece& piece : site) places.push_back(piece.copies.at(0));
  return places;
}

FileRun run_at(std::uint64_t offset_bytes, Storage storage, const Places& copies = {}) {
  return {.offset_bytes = offset_bytes, .storage = storage, .piece = {.copies = copies}};
}

auto is_skipped(const char* words) {
  return testing::ThrowsMessage<NotApplicable>(testing::HasSubstr(words));
}

}  // namespace

TEST(FileData, PassesOverHolesAndEndsWithTheFile) {
  FakeDisks disk("");
  disk.put(0, 40960, "first");
  disk.put(0, 81920, "last");
  const Probe file = file_with(std::string(4096, '\0') + "first" + std::string(8187, '\0') + "last");
  const FileRun first = run_at(4096, Storage::plain, {{0, 40960, 4096}});
  const FileRun reserved = run_at(8192, Storage::unwritten, {{0, 45056, 4096}});
  const FileRun last = run_at(12288, Storage::plain, {{0, 81920, 8192}});
  const FileRun beyond = run_at(20480, Storage::plain, {{0, 4096, 4096}});
  EXPECT_EQ(first_copies(proven_file_data(disk, {first, reserved, last, beyond}, file)),
            (Places{{0, 40960, 4096}, {0, 81920, 4}}));

  // A run that the locator has missed is no hole.
  EXPECT_THROW(proven_file_data(disk, {first}, file), HarnessError);
  EXPECT_THROW(proven_file_data(disk, {last}, file), HarnessError);
  EXPECT_THAT([&] { proven_file_data(disk, {reserved}, file_with(std::string(9000, '\0'))); },
              is_skipped("a/b has no bytes on disk"));
}

TEST(FileData, TakesOtherFormsAsTheLocatorProvedThem) {
  FakeDisks disk("");
  const Probe file = file_with("text");
  for (const Storage storage : {Storage::compressed, Storage::encrypted, Storage::in_metadata}) {
    EXPECT_EQ(first_copies(proven_file_data(
                  disk, {run_at(0, storage, {{0, 512, 512}}), run_at(0, storage, {{0, 4096, 9}})}, file)),
              (Places{{0, 512, 512}, {0, 4096, 9}}));
    EXPECT_THAT([&] { proven_file_data(disk, {run_at(0, storage)}, file); }, is_skipped("cannot prove"));
  }
}

TEST(FileData, GivesThePlacesOnAFailedDiskWithoutReadingThem) {
  struct FirstFailed : FakeDisks {
    using FakeDisks::FakeDisks;
    bool works(std::size_t disk) const override { return disk != 0; }
  } disks("", 2);
  const Places copies{{0, 512, 4}, {1, 512, 4}};
  EXPECT_EQ(proven_file_data(disks, {run_at(0, Storage::plain, copies)}, file_with("text")).at(0).copies,
            copies);
  EXPECT_THROW(proven_file_data(disks, {run_at(0, Storage::plain, {copies[1]})}, file_with("text")),
               HarnessError);
}

TEST(FileData, EncryptedInPlaceMustLookLikeCiphertext) {
  FakeDisks disk("");
  const std::vector runs{run_at(0, Storage::plain, {{0, 4096, 4096}})};
  EXPECT_THROW(encrypted_in_place(disk, runs, file_with("text")), HarnessError);
  for (int byte = 0; byte < 512; ++byte) disk.put(0, 4096 + byte, std::string(1, static_cast<char>(byte)));
  const FileRun run = encrypted_in_place(disk, runs, file_with("text")).at(0);
  EXPECT_EQ(run.storage, Storage::encrypted);
  EXPECT_EQ(run.piece.copies, (Places{{0, 4096, 4}}));
}

}  // namespace rotlab
