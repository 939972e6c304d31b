#include "harness/host/free_memory.hpp"

#include <gtest/gtest.h>

namespace rotlab {

TEST(FreeMemory, IsTheLeastOfTheKernelsAndEveryControlGroups) {
  const TemporaryFolder root;
  const auto after_writing = [&](const Path& file, std::string_view text) {
    std::filesystem::create_directories(root.path() / file.parent_path());
    write_file(root.path() / file, text);
    return free_memory_bytes(root.path());
  };
  EXPECT_EQ(after_writing("proc/meminfo", "MemFree: 1 kB\nMemAvailable:   8 kB\n"), 8192);
  EXPECT_EQ(after_writing("proc/self/cgroup", "4:memory:/old\n0::/job/step\n"), 8192);
  EXPECT_EQ(after_writing("sys/fs/cgroup/job/step/memory.max", "max\n"), 8192);
  EXPECT_EQ(after_writing("sys/fs/cgroup/other/memory.max", "1\n"), 8192);
  EXPECT_EQ(after_writing("sys/fs/cgroup/job/memory.max", "5000\n"), 5000);
  EXPECT_EQ(after_writing("sys/fs/cgroup/memory.max", "4000\n"), 4000);
  EXPECT_EQ(after_writing("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "3000\n"), 3000);
}

}  // namespace rotlab
