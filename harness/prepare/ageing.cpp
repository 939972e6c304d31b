#include "harness/prepare/ageing.hpp"

#include <fmt/core.h>

#include "common/random.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/verdict/model.hpp"

namespace rotlab {
namespace {

const std::string kAgedFolder = "#aged";
constexpr std::uint64_t kAgedBlockBytes = 4096;

// Bytes that no file of a workload or of the probe tree has.
Order aged_write(const std::string& path, std::uint32_t file, std::uint64_t offset, std::uint64_t length) {
  return {{.call = Call::write, .path = path, .offset = offset, .amount = length}, {kFirstAgedFile + file}};
}

// Ten files of 400 KiB get a piece each in turn. The fsync defeats delayed allocation. They stay open, as a
// growing log does, since ext4 gives up a file's reserved blocks at each close.
std::vector<Order> grow_files(std::uint64_t piece_bytes) {
  constexpr std::uint32_t kFiles = 10;
  std::vector<Order> orders;
  for (std::uint64_t offset = 0; offset < 100 * kAgedBlockBytes; offset += piece_bytes) {
    for (std::uint32_t file = 0; file < kFiles; ++file) {
      const std::string path = fmt::format("{}/{}", kAgedFolder, file);
      const std::string opened = fmt::format("%{}", file);
      if (offset == 0) orders.insert(orders.end(), {{{Call::create, path}}, {{Call::open, path, opened}}});
      orders.insert(orders.end(), {aged_write(opened, file, offset, piece_bytes), {{Call::fsync, opened}}});
    }
  }
  for (std::uint32_t file = 0; file < kFiles; ++file)
    orders.push_back({{Call::close, fmt::format("%{}", file)}});
  return orders;
}

// The study's mail server, scaled to a small disk. Mailboxes are filled one by one, and then messages come
// and go at random, half and half.
std::vector<Order> churn_mail() {
  constexpr std::size_t kMailboxes = 8;
  constexpr std::size_t kMessagesEach = 40;
  constexpr int kChanges = 2000;
  Random random(1);
  std::vector<Order> orders;
  Strings messages;
  std::uint32_t delivered = 0;
  const auto deliver = [&](std::size_t mailbox) {
    const std::string& path =
        messages.emplace_back(fmt::format("{}/{}/{}", kAgedFolder, mailbox, ++delivered));
    orders.insert(orders.end(), {{{Call::create, path}},
                                 aged_write(path, delivered, 0, 1 + random.below(32 << 10)),
                                 {{Call::fsync, path}}});
  };
  for (std::size_t mailbox = 0; mailbox < kMailboxes; ++mailbox) {
    orders.push_back({{Call::mkdir, fmt::format("{}/{}", kAgedFolder, mailbox)}});
    for (std::size_t message = 0; message < kMessagesEach; ++message) deliver(mailbox);
  }
  for (int change = 0; change < kChanges; ++change) {
    if (random.below(2) == 0) {
      deliver(random.below(kMailboxes));
      continue;
    }
    std::swap(messages[random.below(messages.size())], messages.back());
    orders.push_back({{Call::unlink, messages.back()}});
    messages.pop_back();
  }
  return orders;
}

}  // namespace

Script age(Ageing ageing) {
  if (ageing == Ageing::none) return {};
  const auto make = [](const std::vector<Order>& orders) {
    return request::perform("age the file system", std::vector<Order>{{{Call::mkdir, kAgedFolder}}} + orders);
  };
  static const std::map<Ageing, Request> kRequests{
      {Ageing::in_order, make(grow_files(100 * kAgedBlockBytes))},
      {Ageing::round_robin, make(grow_files(kAgedBlockBytes))},
      {Ageing::mail, make(churn_mail())}};
  return {kRequests.at(ageing)};
}

Request read_aged_files() {
  return request::named(
      "read the aged files",
      request::run({"sh", "-c", R"(busybox tar -c -C "$0" . >/dev/null)", guest_path(kAgedFolder)}));
}

double layout_score(const std::vector<Extent>& reads) {
  std::map<std::size_t, std::uint64_t> ends;  // Of each disk's last read.
  std::uint64_t blocks = 0;
  std::uint64_t jumps = 0;
  for (const Extent& read : reads) {
    blocks += (read.length_bytes + kAgedBlockBytes - 1) / kAgedBlockBytes;
    if (ends.contains(read.disk) && ends[read.disk] != read.offset_bytes) ++jumps;
    ends[read.disk] = read.offset_bytes + read.length_bytes;
  }
  return 1 - static_cast<double>(jumps) / static_cast<double>(std::max<std::uint64_t>(blocks, 1));
}

}  // namespace rotlab
