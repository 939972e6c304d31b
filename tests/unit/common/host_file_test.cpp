#include "common/host_file.hpp"

#include <gtest/gtest.h>
#include <sys/stat.h>

#include "common/error.hpp"

namespace rotlab {

namespace fs = std::filesystem;

TEST(HostFile, ACopyChangesWithModesAndEmptyFoldersAndABuildDoesNot) {
  const TemporaryFolder folder;
  const Path& top = folder.path();
  write_file(top / "a", "text");
  const HostFile build = HostFile::at(top, HostFile::Use::build);
  const std::vector<std::function<void()>> changes{[&] { fs::permissions(top / "a", fs::perms::owner_read); },
                                                   [&] { fs::create_directory(top / "empty"); }};
  for (const auto& change : changes) {
    const HostFile before = HostFile::at(top, HostFile::Use::copy);
    change();
    EXPECT_NE(HostFile::at(top, HostFile::Use::copy).digest, before.digest);
    EXPECT_EQ(HostFile::at(top, HostFile::Use::build).digest, build.digest);
    EXPECT_THROW(before.entries(), HarnessError);
  }
  write_file(top / "b", "");
  EXPECT_NE(HostFile::at(top, HostFile::Use::build).digest, build.digest);
}

TEST(HostFile, LeavesOutGitUnlessItIsNamed) {
  const TemporaryFolder folder;
  const Path top = folder.path() / "tree";
  fs::create_directories(top / "module");
  write_file(top / "module/a", "text");
  fs::create_symlink("module/a", top / "link");
  const HostFile before = HostFile::at(top, HostFile::Use::copy);
  fs::create_directory(top / ".git");
  write_file(top / ".git/config", "token");
  write_file(top / "module/.git", "gitdir: ../.git");
  EXPECT_EQ(HostFile::at(top, HostFile::Use::copy).digest, before.digest);
  EXPECT_EQ(before.entries().size(), 4U);
  before.copy_to(folder.path() / "copy");
  EXPECT_FALSE(fs::exists(folder.path() / "copy/.git"));
  EXPECT_EQ(HostFile::at(folder.path() / "copy", HostFile::Use::copy).digest, before.digest);
  EXPECT_EQ(HostFile::at(top / ".git", HostFile::Use::copy).entries().at(1).content, "token");
}

TEST(HostFile, IsRestoredWholeForAsLongAsItIsHeld) {
  const TemporaryFolder folder;
  fs::create_directories(folder.path() / "d/empty");
  write_file(folder.path() / "d/\xff", std::string(3, '\0'));
  fs::create_symlink("/nowhere", folder.path() / "link");
  for (const Path& path : {folder.path(), folder.path() / "d/\xff"}) {
    const HostFile original = HostFile::at(path, HostFile::Use::copy);
    EXPECT_EQ(HostFile::restored(original.entries()).digest, original.digest);
    const Path gone = HostFile::restored(original.entries()).path;
    EXPECT_FALSE(fs::exists(gone));
  }
}

TEST(HostFile, NoEntryIsRestoredOutsideItsFolder) {
  const TemporaryFolder outside;
  const FileEntry top{.mode = S_IFDIR | 0700};
  const FileEntry link{.name = "link", .mode = S_IFLNK, .content = outside.path()};
  const FileEntry dangling{.name = "dangling", .mode = S_IFLNK, .content = outside.path() / "x"};
  for (const std::string& name :
       {(outside.path() / "x").string(), std::string("../x"), std::string("link/x"), dangling.name})
    EXPECT_THROW(HostFile::restored({top, link, dangling, {.name = name, .mode = S_IFREG | 0600}}),
                 HarnessError)
        << name;
  EXPECT_TRUE(fs::is_empty(outside.path()));
}

}  // namespace rotlab
