// A libFuzzer target for each kind of input that rotlab does not control. $ROTLAB_FUZZER chooses one. The
// errors that the harness reports are right answers; anything else is a finding.
#include <sys/socket.h>
#include <sys/un.h>

#include <cstring>

#include "common/hash.hpp"
#include "harness/explain/trace_text.hpp"
#include "harness/guest/ask.hpp"
#include "harness/guest/console.hpp"
#include "harness/machine/event_loop.hpp"
#include "harness/machine/gdb_packets.hpp"
#include "harness/prepare/built_in_catalog.hpp"
#include "harness/program/probe_tree.hpp"
#include "harness/program/program_text.hpp"
#include "harness/verdict/fileset_oracle.hpp"
#include "harness/verdict/output_oracle.hpp"
#include "harness/verdict/tree_oracle.hpp"
#include "harness/verdict/verdict.hpp"
#include "injectors/disk/nbd_server.hpp"
#include "targets/registry.hpp"
#include "targets/zfs/geometry.hpp"
#include "targets/zfs/layout.hpp"

namespace rotlab {
namespace {

// An odd first byte skips the negotiation, which is hard to get past by chance.
void fuzz_nbd(std::string_view input) {
  using namespace std::string_view_literals;
  static const TemporaryFolder folder;
  const Path place = folder.short_path() / "disks";
  std::filesystem::remove(place);
  Shim shim(1, 1 << 16);
  EventLoop events;
  serve_nbd(events.context(), place, shim);
  const Descriptor client(::socket(AF_UNIX, SOCK_STREAM, 0));
  sockaddr_un address{AF_UNIX};
  place.string().copy(address.sun_path, sizeof address.sun_path - 1);
  if (::connect(client.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) std::abort();
  std::string bytes(input.empty() || input[0] % 2 == 0 ? ""sv : "\0\0\0\3IHAVEOPT\0\0\0\1\0\0\0\0010"sv);
  bytes += input.substr(input.empty() ? 0 : 1);
  ::send(client.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  ::shutdown(client.get(), SHUT_WR);
  std::array<char, 65536> answer;
  events.run_until(
      [&] {
        return ::recv(client.get(), answer.data(), answer.size(), MSG_DONTWAIT) == 0 || errno == ECONNRESET;
      },
      Seconds(0.01));
  errno = 0;
}

void fuzz_reply(std::string_view input) {
  MessageReader reader;
  reader.add(input);
  reader.take();
  const auto reply = parse_reply(decode_cbor(input).value_or(Json()));
  if (!reply) return;
  Action action = action_of({}, {.reply = *reply});
  action.mismatches = compare_state(reply->sightings, probe_tree(), {}).mismatches;
  for (const Sighting& sighting : reply->sightings) {
    for (const bool other : {false, true})
      action.mismatches =
          compare_sighting(sighting, probe_tree()) + compare_finding({1, 512, sighting, {0, 9}, other});
  }
  action.mismatches = action.mismatches + compare_output(reply->exact, std::vector<Output>(1), 0, 0);
  to_text(judge({.events = {{action}}}, {}).steps);
}

void fuzz_console(std::string_view input) {
  find_crash(input);
  find_warnings(input);
  if (printable(printable(input)) != printable(input)) std::abort();
  for (const TargetKind& kind : target_kinds()) kind.make({})->complaints(input, input);
}

void fuzz_pages(std::string_view input) {
  Bytes ram(4 * kPageBytes);
  std::memcpy(ram.data(), input.data(), std::min(input.size(), ram.size()));
  const AddressSpace space(ram, Physical{0});
  space.for_each_mapping(0, 2, [](const AddressSpace::Mapped&) {});
  std::uint64_t address = 0;
  std::memcpy(&address, &ram[16], sizeof address);
  space.read(Virtual{address}, 2 * kPageBytes);
}

// Every tool prints the input, and each disk starts with it.
class EchoingDisks : public DiskInspector {
 public:
  explicit EchoingDisks(std::string_view text) : text_(text) {
    shim_.front(0).write(0, {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()});
  }
  std::string run(const Script& /*script*/) override { return text_; }
  Bytes read(const Extent& extent) override { return shim_.peek(extent); }
  std::size_t count() const override { return 3; }
  std::uint64_t size_bytes() const override { return 1 << 20; }

 private:
  std::string text_;
  Shim shim_{3, 1 << 20};
};

void fuzz_tools(std::string_view input) {
  const std::size_t choice = input.size() % (target_kinds().size() + 1);
  const auto target =
      make_target(choice < target_kinds().size() ? target_kinds()[choice].name : kDefinedTarget);
  target->check([&](const Request&) { return ToolResult{0, std::string(input)}; }, true);
  EchoingDisks disks(input);
  for (const DiskSiteKind& site : target->disk_sites()) {
    try {
      site.locate(disks, {.file_inode = 2,
                          .directory_inode = 3,
                          .file_path = "file",
                          .file_bytes = 4096,
                          .confirm = [](auto, auto) {}});
    } catch (const HarnessError&) {
      continue;
    }
  }
}

// A layout that is accepted must name each disk once, and map any block onto its own vdev's disks.
void fuzz_layout(std::string_view input) {
  const zfs::Layout layout(split(input, " "));
  const Strings devices = disk_devices(layout.disks());
  const Strings words = layout.words_with(devices);
  for (const auto& device : devices) {
    if (std::ranges::count(words, device) != 1) std::abort();
  }
  const std::uint64_t number = hash_number(input);
  for (const zfs::Vdev& vdev : layout.vdevs()) {
    const std::uint64_t length_bytes = 512 * (1 + number % 300);
    std::uint64_t mapped_bytes = 0;
    for (const ParityRow& row : zfs::rows_of(vdev, 512, number >> 24, length_bytes)) {
      DiskSet used;
      for (const Extent& column : row.data + row.parity) {
        if (!used.insert(column.disk).second || std::ranges::count(vdev.disks, column.disk) != 1)
          std::abort();
      }
      for (const Extent& column : row.data) mapped_bytes += column.length_bytes;
    }
    if (mapped_bytes != length_bytes) std::abort();
  }
}

void fuzz_debugger(std::string_view input) {
  gdb::parse_stop(input);
  Symbols(std::string(input)).function_at(Virtual{hash_number(input)});
  for (std::string received(input); const auto payload = gdb::take_packet(received);)
    gdb::parse_stop(*payload);
  gdb::jump_command(input, gdb::parse_registers(input).instruction, {}, 0);
}

void fuzz_trace(std::string_view input) {
  read_trace(input, IoLog(4, {IoRecord::Kind::write, {0, 0, 4096}}));
}

void fuzz_program(std::string_view input) { read_program_text("", std::string(input)); }

// It is only read: planning can fetch a kernel. The files of the host that it names are not read.
void fuzz_campaign(std::string_view input) {
  parse_campaign_text(input, "c.toml", {});
  if (!contains_any(lower_case(input), {"files", "kernel", "guest"})) parse_campaign(input, "c.toml");
}

}  // namespace
}  // namespace rotlab

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace rotlab;
  static const std::map<std::string, void (*)(std::string_view)> kFuzzers{
      {"nbd", fuzz_nbd},        {"reply", fuzz_reply},       {"console", fuzz_console},
      {"pages", fuzz_pages},    {"tools", fuzz_tools},       {"campaign", fuzz_campaign},
      {"layout", fuzz_layout},  {"debugger", fuzz_debugger}, {"trace", fuzz_trace},
      {"program", fuzz_program}};
  static const char* const kChosen = std::getenv("ROTLAB_FUZZER");
  try {
    kFuzzers.at(kChosen != nullptr ? kChosen : "console")({data, size});
  } catch (const HarnessError&) {
    return 0;
  } catch (const InputError&) {
    return 0;
  } catch (const Json::exception&) {
    return 0;
  }
  return 0;
}
