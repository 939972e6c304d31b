#include <gmock/gmock.h>
#include <signal.h>
#include <sys/wait.h>

#include <array>

#include "common/error.hpp"
#include "common/file_locks.hpp"
#include "common/files.hpp"
#include "common/process.hpp"
#include "common/sparse_file.hpp"

namespace rotlab {

using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Process, PassesArgumentsWithoutAShell) { EXPECT_EQ(run_command({{"echo", "$HOME; *"}}), "$HOME; *\n"); }

TEST(Process, AFailureNamesItsCause) {
  EXPECT_THAT(
      [] {
        run_command({{"sh", "-c", "echo the cause >&2; exit 4"}});
      },
      ThrowsMessage<HarnessError>(HasSubstr("status 4:\nthe cause")));
  EXPECT_THAT([] { run_command({{"no-such-program"}}); },
              ThrowsMessage<HarnessError>(HasSubstr("not installed")));
}

TEST(Process, EndsWithItsOwner) {
  const pid_t id = Process({{"sleep", "600"}}).id();
  EXPECT_EQ(::kill(id, 0), -1);
}

// Each process of the family holds the pipe open, so the read ends only when all have gone.
TEST(Process, NeitherItNorItsChildrenOutliveAKilledOwner) {
  std::array<int, 2> ends{};
  ASSERT_EQ(::pipe(ends.data()), 0);
  const Descriptor reading(ends[0]);
  const pid_t owner = ::fork();
  if (owner == 0) {
    const Process stubborn(
        {.arguments = {"sh", "-c", "trap '' TERM; (printf x >&3; sleep 60; printf y >&3) & wait"},
         .inherited = ends[1]});
    write_file(shared_path(Descriptor(ends[1])), "x");
    ::pause();
  }
  ::close(ends[1]);
  // The owner and the shell's child each say when they are ready.
  char letter = 0;
  for (int ready = 0; ready < 2; ++ready) EXPECT_EQ(::read(reading.get(), &letter, 1), 1);
  ::kill(owner, SIGKILL);
  ::waitpid(owner, nullptr, 0);
  EXPECT_EQ(::read(reading.get(), &letter, 1), 0);
}

TEST(Process, HasThreadsUntilItEnds) {
  std::optional<Process> process(Command{{"sleep", "600"}});
  const pid_t id = process->id();
  EXPECT_EQ(threads_of(id), std::vector{id});
  process.reset();
  EXPECT_TRUE(threads_of(id).empty());
}

TEST(TemporaryFolder, SweepsAbandonedFoldersAndNothingElse) {
  const TemporaryFolder parent;
  const TemporaryFolder in_use(parent.path());
  for (const char* name : {"rotlab-scratch-abcdef", "rotlab-scratch-of-a-user"})
    std::filesystem::create_directory(parent.path() / name);
  const Path gone = TemporaryFolder(parent.path()).path();
  EXPECT_FALSE(exists(gone));
  EXPECT_FALSE(exists(parent.path() / "rotlab-scratch-abcdef"));
  EXPECT_TRUE(exists(parent.path() / "rotlab-scratch-of-a-user"));
  EXPECT_TRUE(exists(in_use.path()));
}

TEST(SparseFile, KeepsZerosAsHoles) {
  const Descriptor storage = memory_file();
  Bytes content(3 * kPageBytes);
  content[kPageBytes + 7] = 1;
  write_sparse(create_sized_file(shared_path(storage), content.size()), 0, content);
  EXPECT_EQ(pages_with_data(storage), (std::vector{false, true, false}));
  EXPECT_EQ(read_file(shared_path(storage)), std::string(content.begin(), content.end()));
}

TEST(NetworkMount, IsTheLastOneAboveThePath) {
  const Descriptor table = memory_file(
      "/dev/vda / ext4 rw 0 0\n"
      "nas:/home /shared\\040home nfs4 rw,vers=4.2,local_lock=none 0 0\n"
      "tmpfs /shared\\040home/local tmpfs rw 0 0\n"
      "nas:/old /lockless nfs rw,nolock,local_lock=all 0 0\n"
      "//nas/all /windows cifs rw 0 0\n");
  const auto kind_of = [&](const char* path) {
    const auto mount = network_mount_of(path, shared_path(table));
    return mount ? mount->name + (mount->shares_locks ? "" : " without locks") : "local";
  };
  EXPECT_EQ(kind_of("/shared home/a/new.db"), "NFS");
  EXPECT_EQ(kind_of("/shared home/local/new.db"), "local");
  EXPECT_EQ(kind_of("/shared homework/new.db"), "local");
  EXPECT_EQ(kind_of("/lockless"), "NFS without locks");
  EXPECT_EQ(kind_of("/windows/new.db"), "SMB");
}

}  // namespace rotlab
