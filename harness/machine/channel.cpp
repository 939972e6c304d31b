#include "harness/machine/channel.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>

#include "common/error.hpp"

namespace rotlab {

namespace asio = boost::asio;

// The coroutines only wait, and all copying is synchronous. So no bytes are ever in flight when discard()
// runs.
struct Channel::State {
  using Stream = asio::posix::stream_descriptor;

  Stream input;
  Stream output;
  std::size_t most_bytes;
  std::string inbox;
  std::string outbox;
  std::size_t searched_bytes = 0;  // The inbox has no newline before this.
  bool closed = false;

  // Takes one buffer at a time, so that a guest that never stops printing cannot hold the loop.
  bool read_some(Stream& from) {
    std::array<char, 65536> buffer;
    const auto count = ::read(from.native_handle(), buffer.data(), buffer.size());
    if (count == 0 || (count < 0 && errno != EAGAIN)) closed = true;
    if (count <= 0) return false;
    inbox.append(buffer.data(), count);
    if (inbox.size() > most_bytes) {
      inbox.replace(most_bytes / 2, inbox.size() - most_bytes * 3 / 4, "\n[...]\n");
      searched_bytes = 0;
    }
    return true;
  }

  // A socket whose peer has died must not raise SIGPIPE. A FIFO cannot, since we hold both its ends.
  void write_some() {
    auto count = ::send(output.native_handle(), outbox.data(), outbox.size(), MSG_NOSIGNAL);
    if (count < 0 && errno == ENOTSOCK) count = ::write(output.native_handle(), outbox.data(), outbox.size());
    if (count < 0 && errno != EAGAIN) closed = true;
    if (count > 0) outbox.erase(0, count);
  }

  static asio::awaitable<void> receive(std::shared_ptr<State> state) {
    while (!state->closed) {
      co_await state->input.async_wait(Stream::wait_read, asio::use_awaitable);
      state->read_some(state->input);
    }
  }

  static asio::awaitable<void> send_rest(std::shared_ptr<State> state) {
    while (!state->closed && !state->outbox.empty()) {
      co_await state->output.async_wait(Stream::wait_write, asio::use_awaitable);
      state->write_some();
    }
  }
};

Channel::Channel(EventLoop& events, Descriptor input, Descriptor output, std::size_t most_bytes)
    : state_(
          new State{{events.context(), input.release()}, {events.context(), output.release()}, most_bytes}) {
  state_->input.non_blocking(true);
  state_->output.non_blocking(true);
  asio::co_spawn(events.context(), State::receive(state_), asio::detached);
}

Channel Channel::through_fifos(EventLoop& events, const Path& name, std::size_t most_bytes) {
  const auto make = [&](const char* ending) {
    const std::string path = name.string() + ending;
    if (::mkfifo(path.c_str(), 0600) != 0) throw_errno("cannot make " + path);
    return open_file(path, O_RDWR);
  };
  return {events, make(".out"), make(".in"), most_bytes};
}

void Channel::send(std::string_view bytes) {
  state_->outbox += bytes;
  state_->write_some();
  if (!state_->outbox.empty())
    asio::co_spawn(state_->output.get_executor(), State::send_rest(state_), asio::detached);
}

void Channel::catch_up() { state_->read_some(state_->input); }

const std::string& Channel::received() const { return state_->inbox; }
bool Channel::closed() const { return state_->closed; }

std::optional<std::string> Channel::take_line() {
  const std::size_t end = state_->inbox.find('\n', state_->searched_bytes);
  state_->searched_bytes = end == std::string::npos ? state_->inbox.size() : 0;
  if (end == std::string::npos) return std::nullopt;
  std::string line = state_->inbox.substr(0, end);
  state_->inbox.erase(0, end + 1);
  return line;
}

std::string Channel::take_all() {
  state_->searched_bytes = 0;
  return std::exchange(state_->inbox, {});
}

void Channel::discard() {
  while (state_->read_some(state_->input) || state_->read_some(state_->output)) state_->inbox.clear();
  take_all();
  state_->outbox.clear();
}

}  // namespace rotlab
