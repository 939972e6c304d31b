#include "injectors/disk/nbd_server.hpp"

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/read.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/endian/conversion.hpp>

#include "common/error.hpp"
#include "common/text.hpp"
#include "injectors/disk/nbd_wire.hpp"

namespace rotlab {
namespace {

namespace asio = boost::asio;
using asio::awaitable;
using Local = asio::local::stream_protocol;

constexpr std::size_t kBatchBytes = 64 << 10;
// QEMU's NBD client has at most this many requests in flight, and queues the rest (MAX_NBD_REQUESTS).
constexpr std::size_t kMostInFlight = 16;
// A guest that never becomes idle gets its completions once it has run for this long.
constexpr std::chrono::milliseconds kMostBusyTime{100};
constexpr std::chrono::microseconds kIdlePollInterval{100};

// The device behind kStopExport.
class StopSignal : public BlockDevice {
 public:
  explicit StopSignal(Shim& shim) : shim_(shim) {}

  std::uint64_t size_bytes() const override { return 0; }
  std::errc read(std::uint64_t /*offset_bytes*/, ByteSpan /*into*/) override { return kDone; }
  std::errc write(std::uint64_t /*offset_bytes*/, ByteView /*data*/) override { return kDone; }
  void peek(std::uint64_t /*offset_bytes*/, ByteSpan /*into*/) const override {}
  std::errc flush() override {
    shim_.ignore_next_flushes();
    return kDone;
  }

 private:
  Shim& shim_;
};

template <typename Message>
void append(std::string& output, const Message& message) {
  output.append(reinterpret_cast<const char*>(&message), sizeof message);
}

void append_answer(std::string& output, std::uint32_t option, std::uint32_t answer,
                   std::string_view data = {}) {
  append(output,
         nbd::OptionReply{
             .option = option, .answer = answer, .length_bytes = static_cast<std::uint32_t>(data.size())});
  output += data;
}

// INFO and GO carry a counted name, then a counted list of 16-bit requests.
std::optional<std::string_view> requested_name(std::string_view data) {
  const auto* bytes = reinterpret_cast<const unsigned char*>(data.data());
  if (data.size() < 6) return std::nullopt;
  const std::size_t name_bytes = boost::endian::load_big_u32(bytes);
  if (name_bytes > data.size() - 6) return std::nullopt;
  const std::size_t requests = boost::endian::load_big_u16(bytes + 4 + name_bytes);
  if (data.size() != 6 + name_bytes + 2 * requests) return std::nullopt;
  return data.substr(4, name_bytes);
}

// One client. Whatever the protocol gives no answer to ends the connection.
class NbdConnection {
 public:
  NbdConnection(Local::socket socket, Shim& shim, WatchClient watch)
      : socket_(std::move(socket)), shim_(shim), watch_(std::move(watch)), stop_signal_(shim) {}

  static awaitable<void> serve(NbdConnection connection) {
    co_await connection.negotiate();
    if (connection.device_ != nullptr) co_await connection.transmit();
  }

 private:
  auto receive(void* into, std::size_t count) {
    return asio::async_read(socket_, asio::buffer(into, count), asio::use_awaitable);
  }

  auto send(asio::const_buffer first, asio::const_buffer second = {}) {
    return asio::async_write(socket_, std::array{first, second}, asio::use_awaitable);
  }

  BlockDevice* find_export(std::string_view name) {
    if (name == kStopExport) return &stop_signal_;
    const auto number = parse_number(name);
    return number && *number < shim_.disks() ? &shim_.front(*number) : nullptr;
  }

  awaitable<void> negotiate() {
    const nbd::Greeting greeting;
    co_await send(asio::buffer(&greeting, sizeof greeting));
    co_await receive(&client_flags_, sizeof client_flags_);
    if (client_flags_ > greeting.flags) co_return;
    for (bool more = true; more && device_ == nullptr;) {
      nbd::OptionHeader header{};
      co_await receive(&header, sizeof header);
      if (header.magic != nbd::kOptionMagic || header.length_bytes > nbd::kMostOptionBytes) co_return;
      std::string data(header.length_bytes, '\0');
      co_await receive(data.data(), data.size());
      const std::string output = answer(header.option, data);
      co_await send(asio::buffer(output));
      more = header.option != nbd::kAbort && header.option != nbd::kExportName;
    }
  }

  std::string answer(std::uint32_t option, std::string_view data) {
    std::string output;
    if (option == nbd::kExportName) {
      device_ = find_export(data);
      if (device_ == nullptr) return output;
      append(output, nbd::ExportDetails{device_->size_bytes()});
      if ((client_flags_ & nbd::kNoZeroes) == 0) output.append(124, '\0');
    } else if (option == nbd::kInfo || option == nbd::kGo) {
      describe_export(output, option, data);
    } else if (option == nbd::kList && data.empty()) {
      list_exports(output);
    } else if (option == nbd::kAbort) {
      append_answer(output, option, nbd::kAcknowledge);
    } else {
      append_answer(output, option, option == nbd::kList ? nbd::kInvalid : nbd::kUnsupported);
    }
    return output;
  }

  void describe_export(std::string& output, std::uint32_t option, std::string_view data) {
    const auto name = requested_name(data);
    BlockDevice* device = name ? find_export(*name) : nullptr;
    if (device == nullptr) return append_answer(output, option, name ? nbd::kUnknownExport : nbd::kInvalid);
    std::string information;
    append(information, nbd::ExportInformation{.details = {device->size_bytes()}});
    append_answer(output, option, nbd::kInformation, information);
    append_answer(output, option, nbd::kAcknowledge);
    if (option == nbd::kGo) device_ = device;
  }

  void list_exports(std::string& output) {
    for (std::size_t disk = 0; disk < shim_.disks(); ++disk) {
      const std::string name = std::to_string(disk);
      std::string entry;
      append(entry, nbd::U32(name.size()));
      append_answer(output, nbd::kList, nbd::kServer, entry + name);
    }
    append_answer(output, nbd::kList, nbd::kAcknowledge);
  }

  // Small requests cost little but their system calls. So all that have arrived are read at once, and their
  // replies wait until there is no more to do.
  awaitable<void> take(void* into, std::size_t count) {
    asio::mutable_buffer rest(into, count);
    for (;;) {
      const std::size_t copied = asio::buffer_copy(rest, unread_);
      rest += copied;
      unread_ += copied;
      if (rest.size() == 0) co_return;
      if (shim_.holds_completions()) {
        co_await send_replies_when_idle();
      } else if (!unanswered_.empty()) {
        co_await send_replies();
      }
      if (rest.size() >= inbox_.size()) break;
      unread_ =
          asio::buffer(inbox_, co_await socket_.async_read_some(asio::buffer(inbox_), asio::use_awaitable));
    }
    co_await receive(rest.data(), rest.size());
  }

  awaitable<void> pause(std::chrono::microseconds time) {
    asio::steady_timer timer(socket_.get_executor(), time);
    co_await timer.async_wait(asio::use_awaitable);
  }

  awaitable<void> send_replies(asio::const_buffer last_payload = {}) {
    unanswered_.clear();
    co_await send(asio::buffer(replies_), last_payload);
    replies_.clear();
  }

  // An idle guest has sent all that it can send without a reply, so a flush that does not wait for a write
  // is seen to overtake it. Such a flush may still be in QEMU's queue. So while that queue could be in use,
  // only the oldest request is answered. This returns as soon as another request has arrived.
  awaitable<void> send_replies_when_idle() {
    while (!unanswered_.empty() && socket_.available() == 0) {
      if (first_unanswered_write()) co_await wait_for_idle_client();
      if (socket_.available() > 0) break;
      if (unanswered_.size() < kMostInFlight) {
        co_await send_replies();
        break;
      }
      const std::size_t length_bytes = unanswered_.front().reply_bytes;
      unanswered_.erase(unanswered_.begin());
      co_await send(asio::buffer(replies_, length_bytes));
      replies_.erase(0, length_bytes);
    }
  }

  awaitable<void> wait_for_idle_client() {
    const ClientActivity first = watch_();
    for (ClientActivity now = first;
         !now.is_idle && now.processor_time - first.processor_time < kMostBusyTime &&
         socket_.available() == 0;
         now = watch_()) {
      co_await pause(kIdlePollInterval);
    }
  }

  // Its place in the log.
  std::optional<std::size_t> first_unanswered_write() const {
    for (const Unanswered& request : unanswered_) {
      if (request.write) return request.write;
    }
    return std::nullopt;
  }

  awaitable<void> transmit() {
    for (;;) {
      nbd::Request request{};
      co_await take(&request, sizeof request);
      if (request.magic != nbd::kRequestMagic || request.type == nbd::kDisconnect) break;
      const bool fits = request.length_bytes <= nbd::kMostPayloadBytes;
      if (fits && buffer_.size() < request.length_bytes) buffer_.resize(request.length_bytes);
      if (request.type == nbd::kWrite) {
        if (!fits) break;
        co_await take(buffer_.data(), request.length_bytes);
      }
      if (const auto latency = device_->latency(); latency.count() > 0) {
        co_await send_replies();
        co_await pause(latency);
      }
      const std::size_t position = shim_.log().size();
      const std::errc result = fits ? perform(request) : std::errc::invalid_argument;
      const bool has_payload = request.type == nbd::kRead && result == kDone;
      append(replies_,
             nbd::SimpleReply{.error = static_cast<std::uint32_t>(result), .cookie = request.cookie});
      unanswered_.push_back(
          {.reply_bytes = sizeof(nbd::SimpleReply) + (has_payload ? request.length_bytes.value() : 0),
           .write = request.type == nbd::kWrite ? std::optional(position) : std::nullopt});
      if (!has_payload) continue;
      if (replies_.size() + request.length_bytes > kBatchBytes &&
          !(shim_.holds_completions() && first_unanswered_write())) {
        co_await send_replies(asio::buffer(buffer_.data(), request.length_bytes));
      } else {
        replies_.append(reinterpret_cast<const char*>(buffer_.data()), request.length_bytes);
      }
    }
    co_await send_replies();
  }

  std::errc perform(const nbd::Request& request) {
    if (request.flags > nbd::kFua) return std::errc::invalid_argument;
    const std::size_t position = shim_.log().size();
    if (request.type == nbd::kFlush) {
      const std::errc result = device_->flush();
      if (shim_.log().size() > position)
        shim_.last_record().overtaken =
            position - std::min(first_unanswered_write().value_or(position), position);
      return result;
    }
    const std::uint64_t size_bytes = device_->size_bytes();
    const bool inside =
        request.offset_bytes <= size_bytes && request.length_bytes <= size_bytes - request.offset_bytes;
    const ByteSpan payload(buffer_.data(), request.length_bytes);
    if (request.type == nbd::kRead && inside) return device_->read(request.offset_bytes, payload);
    if (request.type != nbd::kWrite) return std::errc::invalid_argument;
    if (!inside) return std::errc::no_space_on_device;
    const std::errc result = device_->write(request.offset_bytes, payload);
    if (shim_.log().size() > position) shim_.last_record().forced = request.flags == nbd::kFua;
    return result;
  }

  // A request that has been served, and whose reply is in `replies_`.
  struct Unanswered {
    std::size_t reply_bytes = 0;
    std::optional<std::size_t> write;  // Its place in the log, if it is a write.
  };

  Local::socket socket_;
  Shim& shim_;
  WatchClient watch_;
  StopSignal stop_signal_;
  nbd::U32 client_flags_ = 0;
  BlockDevice* device_ = nullptr;
  Bytes buffer_;
  Bytes inbox_ = Bytes(kBatchBytes);
  asio::const_buffer unread_;  // Of the inbox.
  std::string replies_;
  std::vector<Unanswered> unanswered_;  // Oldest first.
};

// A client may go at any time. But if the host fails a request, the guest must not be judged on it.
void pass_on_our_failure(const std::exception_ptr& thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const HarnessError&) {
    throw;
  } catch (const std::exception&) {
    return;
  }
}

awaitable<void> accept_clients(Local::acceptor acceptor, Shim& shim, WatchClient watch) {
  for (;;) {
    Local::socket socket = co_await acceptor.async_accept(asio::use_awaitable);
    asio::co_spawn(acceptor.get_executor(), NbdConnection::serve({std::move(socket), shim, watch}),
                   pass_on_our_failure);
  }
}

}  // namespace

void serve_nbd(asio::io_context& events, const Path& socket, Shim& shim, WatchClient watch) {
  asio::co_spawn(events, accept_clients({events, Local::endpoint(socket.string())}, shim, std::move(watch)),
                 asio::detached);
}

}  // namespace rotlab
