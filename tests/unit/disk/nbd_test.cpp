// The real server, on a Unix socket, with real clients.
#include <gmock/gmock.h>
#include <libnbd.h>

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
    serve_nbd(events_, socket_, shim_);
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

  const IoLog& final_log() {
    events_.stop();
    server_.join();
    return shim_.log();
  }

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
