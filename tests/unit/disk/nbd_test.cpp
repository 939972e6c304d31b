// The real server, on a Unix socket, with real clients.
#include <gmock/gmock.h>
#include <libnbd.h>

#include <atomic>
#include <boost/asio/io_context.hpp>
#include <thread>

#include "common/error.hpp"
#include "common/process.hpp"
#include "injectors/disk/corruption.hpp"
#include "injectors/disk/nbd_server.hpp"

namespace rotlab {

constexpr std::int64_t kServedBytes = 64 << 20;

class FailingReads : public Filter {
  std::errc read(std::uint64_t /*offset_bytes*/, ByteSpan /*into*/) override { return std::errc::io_error; }
};

// Disk 0 is sound, disk 1 has one damaged byte, and disk 2 cannot be read.
class Nbd : public testing::Test {
 protected:
  Nbd() {
    shim_.add_rule(1, std::make_unique<Corruption>(4096, Bytes{0xee}));
    shim_.add_rule(2, std::make_unique<FailingReads>());
    serve_nbd(events_, socket_, shim_, [this] {
      ++looks;
      return ClientActivity{.is_idle = is_idle_once ? is_idle.exchange(false) : is_idle.load(),
                            .processor_time = looks.load() * time_between_looks.load()};
    });
    server_ = std::jthread([this] { events_.run(); });
  }
  ~Nbd() override { events_.stop(); }

  void while_stopped(const std::function<void()>& action) {
    events_.stop();
    server_.join();
    action();
    events_.restart();
    server_ = std::jthread([this] { events_.run(); });
  }

  nbd_handle* client() { return handle_.get(); }

  int connect(const char* name) {
    nbd_set_export_name(client(), name);
    // The client would otherwise refuse bad requests itself.
    nbd_set_strict_mode(client(), 0);
    return nbd_connect_unix(client(), socket_.c_str());
  }

  std::string qemu_io(int disk, const Strings& commands) {
    Strings words{"qemu-io", "-f", "raw", "nbd+unix:///" + std::to_string(disk) + "?socket=" + socket_};
    for (const auto& command : commands) words.insert(words.end(), {"-c", command});
    return run_command({words});
  }

  void hold_completions() {
    while_stopped([&] { shim_.hold_completions(); });
  }

  // Returns once the server has asked about its client that many more times.
  void await_looks(int count) {
    for (const int end = looks + count; looks < end;) nbd_poll(client(), 1);
  }

  const IoLog& final_log() {
    events_.stop();
    server_.join();
    return shim_.log();
  }

  std::atomic<bool> is_idle = true;
  std::atomic<bool> is_idle_once = false;  // The client is busy again as soon as it has been seen idle.
  std::atomic<int> looks = 0;
  std::atomic<std::chrono::milliseconds> time_between_looks{};

 private:
  TemporaryFolder folder_;
  std::string socket_ = folder_.short_path() / "nbd";
  Shim shim_{3, kServedBytes};
  boost::asio::io_context events_;
  std::jthread server_;
  std::unique_ptr<nbd_handle, void (*)(nbd_handle*)> handle_{nbd_create(), nbd_close};
};

TEST_F(Nbd, CarriesTheLargestPayload) {
  ASSERT_EQ(connect("0"), 0) << nbd_get_error();
  EXPECT_EQ(nbd_get_size(client()), kServedBytes);
  const Bytes written(32 << 20, 0x5a);
  Bytes read(written.size());
  ASSERT_EQ(nbd_pwrite(client(), written.data(), written.size(), 513, 0), 0);
  ASSERT_EQ(nbd_pread(client(), read.data(), read.size(), 513, 0), 0);
  EXPECT_TRUE(read == written);
}

TEST_F(Nbd, ListsItsDisksAndRefusesOthers) {
  nbd_set_opt_mode(client(), true);
  ASSERT_EQ(connect("3"), 0);
  EXPECT_EQ(nbd_opt_list(client(), {.callback = [](void*, const char*, const char*) { return 0; }}), 3);
  EXPECT_EQ(nbd_opt_go(client()), -1);
  nbd_set_export_name(client(), "1");
  EXPECT_EQ(nbd_opt_info(client()), 0);
  EXPECT_EQ(nbd_opt_abort(client()), 0);
}

TEST_F(Nbd, ServesAClientWithoutTheFixedHandshake) {
  nbd_set_handshake_flags(client(), 0);
  ASSERT_EQ(connect("0"), 0) << nbd_get_error();
  EXPECT_EQ(nbd_flush(client(), 0), 0);
}

TEST_F(Nbd, AnswersBadRequestsAndGoesOn) {
  ASSERT_EQ(connect("0"), 0);
  Bytes buffer(512);
  EXPECT_EQ(nbd_pread(client(), buffer.data(), buffer.size(), kServedBytes - 1, 0), -1);
  EXPECT_EQ(nbd_get_errno(), EINVAL);
  EXPECT_EQ(nbd_pwrite(client(), buffer.data(), buffer.size(), UINT64_MAX - 1, 0), -1);
  EXPECT_EQ(nbd_get_errno(), ENOSPC);
  EXPECT_EQ(nbd_trim(client(), 512, 0, 0), -1);
  EXPECT_EQ(nbd_pread(client(), buffer.data(), buffer.size(), 0, LIBNBD_CMD_FLAG_FUA), 0);
  EXPECT_EQ(final_log().size(), 1U);
}

// The server is stopped while the client sends, so it finds both requests waiting.
TEST_F(Nbd, AFlushOvertakesAWriteThatHasNotBeenAnswered) {
  ASSERT_EQ(connect("0"), 0);
  const Bytes block(512, 1);
  ASSERT_EQ(nbd_pwrite(client(), block.data(), block.size(), 0, 0), 0);
  ASSERT_EQ(nbd_flush(client(), 0), 0);
  while_stopped([&] {
    nbd_aio_pwrite(client(), block.data(), block.size(), 512, {}, 0);
    nbd_aio_flush(client(), {}, 0);
  });
  while (nbd_aio_in_flight(client()) > 0) nbd_poll(client(), -1);
  const IoLog& log = final_log();
  EXPECT_EQ(std::pair(log.at(1).overtaken, log.at(3).overtaken), std::pair(0UL, 1UL));
}

TEST_F(Nbd, AWriteIsHeldForAsLongAsTheGuestIsNotIdle) {
  ASSERT_EQ(connect("0"), 0);
  hold_completions();
  is_idle = false;
  const Bytes block(512, 1);
  nbd_aio_pwrite(client(), block.data(), block.size(), 0, {}, 0);
  await_looks(200);
  EXPECT_EQ(nbd_aio_in_flight(client()), 1);
  nbd_aio_flush(client(), {}, 0);
  is_idle = true;
  while (nbd_aio_in_flight(client()) > 0) nbd_poll(client(), -1);
  EXPECT_EQ(final_log().at(1).overtaken, 1U);
}

TEST_F(Nbd, AGuestThatIsNeverIdleGetsItsCompletionsAsItRuns) {
  ASSERT_EQ(connect("0"), 0);
  hold_completions();
  is_idle = false;
  time_between_looks = std::chrono::milliseconds(10);
  const Bytes block(512, 1);
  EXPECT_EQ(nbd_pwrite(client(), block.data(), block.size(), 0, 0), 0);
  EXPECT_EQ(looks, 11);
}

// Like QEMU, this client has at most 16 requests in flight. Its flush is queued behind 40 writes.
TEST_F(Nbd, AFlushThatWaitedInTheClientsQueueStillOvertakesWrites) {
  ASSERT_EQ(connect("0"), 0);
  hold_completions();
  const Bytes block(512, 1);
  const auto await_room = [&] {
    if (nbd_aio_in_flight(client()) < 16) return;
    await_looks(3);
    is_idle = true;
    while (nbd_aio_in_flight(client()) == 16) nbd_poll(client(), -1);
  };
  is_idle = false;
  is_idle_once = true;
  for (int write = 0; write < 40; ++write) {
    await_room();
    nbd_aio_pwrite(client(), block.data(), block.size(), 512 * write, {}, 0);
  }
  await_room();
  nbd_aio_flush(client(), {}, 0);
  is_idle_once = false;
  is_idle = true;
  while (nbd_aio_in_flight(client()) > 0) nbd_poll(client(), -1);
  EXPECT_EQ(final_log().at(40).overtaken, 15U);
}

TEST_F(Nbd, QemuPassesOnAFlushThatFollowsNoWrite) {
  qemu_io(0, {"flush", "flush", "flush"});
  EXPECT_GE(std::ranges::count(final_log(), IoRecord::Kind::flush, &IoRecord::kind), 3);
}

TEST_F(Nbd, AFailedReadHasNoPayload) {
  ASSERT_EQ(connect("2"), 0);
  Bytes buffer(4096);
  EXPECT_EQ(nbd_pread(client(), buffer.data(), buffer.size(), 0, 0), -1);
  EXPECT_EQ(nbd_get_errno(), EIO);
  EXPECT_EQ(nbd_flush(client(), 0), 0);
}

TEST_F(Nbd, QemuReadsWhatItWroteWithRequestsInFlight) {
  Strings commands;
  for (int block = 0; block < 32; ++block)
    commands.push_back("aio_write -P 0x41 " + std::to_string(block * 4096) + " 4k");
  commands.insert(commands.end(), {"aio_flush", "read -P 0x41 0 128k", "read -P 0 128k 4k"});
  EXPECT_THAT(qemu_io(0, commands), testing::HasSubstr("read 131072/131072"));
  EXPECT_THROW(qemu_io(0, {"read -P 0x42 0 4k"}), HarnessError);
}

TEST_F(Nbd, QemuMeetsTheDamageUntilItWritesOverIt) {
  qemu_io(1, {"read -P 0xee 4096 1", "write -f -P 1 4096 512", "read -P 1 4096 512"});
  const ExtentHistory history = history_of(final_log(), {1, 4096, 1});
  EXPECT_TRUE(history.first_read);
  EXPECT_TRUE(history.rewritten);
}

TEST(NbdServer, PassesOnAFailureOfTheHost) {
  const TemporaryFolder folder;
  const std::string socket = folder.short_path() / "nbd";
  Shim shim(1, kServedBytes);
  shim.watch_writes([](IoRecord&, ByteView) { throw HarnessError("no room"); });
  boost::asio::io_context events;
  serve_nbd(events, socket, shim);
  const Process client(
      {.arguments = {"qemu-io", "-f", "raw", "nbd+unix:///0?socket=" + socket, "-c", "write 0 4k"},
       .stop_signal = SIGKILL});
  EXPECT_THROW(events.run_for(std::chrono::minutes(2)), HarnessError);
}

}  // namespace rotlab
