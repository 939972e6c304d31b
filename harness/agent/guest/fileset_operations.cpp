// Requests that fill, start, watch, stop and verify a concurrent workload. Its workers keep running between
// requests, so a snapshot can hold it in full flight.
#include <pthread.h>

#include <optional>
#include <thread>

#include "harness/agent/guest/operations.hpp"
#include "harness/agent/guest/personalities.hpp"

namespace rotlab::guest {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// An exact audit is told the sizes and versions that the workers left.
FilesetLayout with_sizes_from(const Json& request, FilesetLayout layout) {
  layout.sizes_bytes = request.value("sizes_bytes", layout.sizes_bytes);
  return layout;
}

struct Workforce {
  explicit Workforce(const Exchange& exchange)
      : personality(make_personality(exchange.request.at("shape"))),
        files(exchange.text("folder"), with_sizes_from(exchange.request, personality.layout)) {
    if (exchange.request.contains("versions")) files.restore_versions(exchange.request.at("versions"));
  }

  Personality personality;
  Fileset files;
  std::vector<std::thread> threads;
  std::atomic<bool> stopping = false;
  std::atomic<std::size_t> stopped = 0;
  std::atomic<std::uint64_t> turns = 0;
};

std::optional<Workforce>& running_workforce() {
  static std::optional<Workforce> workforce;
  return workforce;
}

Workforce& loaded_workforce() {
  auto& workforce = running_workforce();
  if (!workforce) throw std::logic_error("no workload has been loaded");
  return *workforce;
}

// Sends news at once, and otherwise a sign of life now and then, but only while work gets done.
class Reporter {
 public:
  Reporter(const Exchange& exchange, Fileset& files) : exchange_(exchange), files_(files) {}

  void poll(std::chrono::milliseconds wait) {
    const Fileset::News news = files_.take_news(wait);
    if (news.findings.empty() && !news.synced) return show_progress();
    Json message{{"findings", news.findings}};
    if (news.synced) message["synced"] = *news.synced;
    send(std::move(message));
    files_.note_told();
  }

  // Leaves the findings for a later request.
  void show_progress() {
    if (files_.operations() != operations_ && Clock::now() - sent_ > 500ms) send(Json::object());
  }

 private:
  void send(Json message) {
    operations_ = files_.operations();
    sent_ = Clock::now();
    exchange_.send_interim(std::move(message));
  }

  const Exchange& exchange_;
  Fileset& files_;
  std::uint64_t operations_ = files_.operations();
  Clock::time_point sent_ = Clock::now();
};

Worker lone_worker() { return {Random(0), Buffer(128 << 10)}; }

void fill_fileset(const Exchange& exchange) {
  Worker worker = lone_worker();
  Workforce(exchange).files.create_all(worker);
}

// The request has the sizes and versions that the workers left, or else what is known to have been synced.
void verify_fileset(const Exchange& exchange) {
  const Json& request = exchange.request;
  Workforce workforce(exchange);
  Worker worker = lone_worker();
  Reporter reporter(exchange, workforce.files);
  const auto report = [&] { reporter.poll(0ms); };
  if (request.contains("versions")) return workforce.files.verify_all(worker, report);
  std::optional<SyncedParts> synced;
  if (request.contains("synced")) request.at("synced").get_to(synced.emplace());
  workforce.files.verify_synced(worker, synced, request.at("fsync_keeps_name"), report);
}

// Reads the files into memory. No one judges the replies before "fileset-watch", so what this request and the
// warm-up find is kept until then.
void load_fileset(const Exchange& exchange) {
  Fileset& files = running_workforce().emplace(exchange).files;
  Worker worker = lone_worker();
  Reporter reporter(exchange, files);
  files.verify_all(worker, [&] { reporter.show_progress(); });
}

void work(Workforce& workforce, const WorkerGroup& group, std::uint64_t seed) {
  Worker worker{Random(Random(seed).next()), Buffer(group.buffer_bytes)};
  for (std::size_t turn = 0; !workforce.stopping; ++turn, ++workforce.turns)
    group.steps[turn % group.steps.size()](workforce.files, worker);
  ++workforce.stopped;
}

void start_fileset(const Exchange& /*exchange*/) {
  // Stacks of the usual size would each take a huge page.
  pthread_attr_t attributes;
  ::pthread_attr_init(&attributes);
  ::pthread_attr_setstacksize(&attributes, 128 << 10);
  ::pthread_setattr_default_np(&attributes);

  Workforce& workforce = loaded_workforce();
  for (const WorkerGroup& group : workforce.personality.groups) {
    for (int index = 0; index < group.workers; ++index) {
      workforce.threads.emplace_back(work, std::ref(workforce), std::cref(group), workforce.threads.size());
    }
  }
}

// However short the time, one turn begins and ends within it. So a lone reader gets through its whole file.
void let_work(const Exchange& exchange, const std::function<void()>& wait_a_while) {
  Workforce& workforce = loaded_workforce();
  const std::uint64_t before = workforce.files.operations();
  const auto end = Clock::now() + std::chrono::duration<double>(exchange.request.at("seconds"));
  const std::uint64_t enough_turns = workforce.turns + 2;
  while (Clock::now() < end || workforce.turns < enough_turns) wait_a_while();
  exchange.reply["output"] = std::to_string(workforce.files.operations() - before) + " operations";
}

void warm_up_fileset(const Exchange& exchange) {
  Reporter reporter(exchange, loaded_workforce().files);
  let_work(exchange, [&] {
    std::this_thread::sleep_for(50ms);
    reporter.show_progress();
  });
}

void watch_fileset(const Exchange& exchange) {
  Fileset& files = loaded_workforce().files;
  Reporter reporter(exchange, files);
  files.start_telling();
  reporter.poll(0ms);
  let_work(exchange, [&] { reporter.poll(20ms); });
}

void stop_fileset(const Exchange& exchange) {
  Workforce& workforce = loaded_workforce();
  Reporter reporter(exchange, workforce.files);
  workforce.stopping = true;
  while (workforce.stopped < workforce.threads.size()) reporter.poll(20ms);
  for (auto& thread : workforce.threads) thread.join();
  reporter.poll(0ms);
  exchange.reply["sizes_bytes"] = workforce.files.sizes_bytes();
  exchange.reply["versions"] = workforce.files.versions();
  running_workforce().reset();
}

}  // namespace

Handlers fileset_operations() {
  return {{"fileset-fill", fill_fileset},       {"fileset-verify", verify_fileset},
          {"fileset-load", load_fileset},       {"fileset-start", start_fileset},
          {"fileset-warm-up", warm_up_fileset}, {"fileset-watch", watch_fileset},
          {"fileset-stop", stop_fileset}};
}

}  // namespace rotlab::guest
