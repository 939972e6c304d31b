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

struct Crew {
  explicit Crew(const Exchange& exchange)
      : personality(make_personality(exchange.request.at("shape"))),
        files(exchange.text("folder"), exchange.request.value("sizes_bytes", personality.sizes_bytes),
              personality.files_per_folder) {}

  Personality personality;
  Fileset files;
  std::vector<std::thread> threads;
  std::atomic<bool> stopping = false;
  std::atomic<std::size_t> stopped = 0;
  std::atomic<std::uint64_t> turns = 0;
};

std::optional<Crew>& running_crew() {
  static std::optional<Crew> crew;
  return crew;
}

Crew& started_crew() {
  auto& crew = running_crew();
  if (!crew) throw std::logic_error("no workload is running");
  return *crew;
}

// Sends findings at once, and otherwise a sign of life now and then, but only while work gets done.
class Reporter {
 public:
  Reporter(const Exchange& exchange, Fileset& files) : exchange_(exchange), files_(files) {}

  void poll(std::chrono::milliseconds wait) {
    const auto findings = files_.take_findings(wait);
    const bool due = files_.operations() != operations_ && Clock::now() - sent_ > 500ms;
    if (findings.empty() && !due) return;
    operations_ = files_.operations();
    sent_ = Clock::now();
    exchange_.send_interim({{"findings", findings}});
  }

 private:
  const Exchange& exchange_;
  Fileset& files_;
  std::uint64_t operations_ = files_.operations();
  Clock::time_point sent_ = Clock::now();
};

Worker lone_worker() { return {Random(0), Buffer(128 << 10)}; }

void fill_fileset(const Exchange& exchange) {
  Worker worker = lone_worker();
  Crew(exchange).files.create_all(worker);
}

void verify_fileset(const Exchange& exchange) {
  Crew crew(exchange);
  Worker worker = lone_worker();
  Reporter reporter(exchange, crew.files);
  crew.files.verify_all(worker, exchange.request.at("exact"), [&] { reporter.poll(0ms); });
}

void work(Crew& crew, const WorkerGroup& group, std::uint64_t seed) {
  Worker worker{Random(Random(seed).next()), Buffer(group.buffer_bytes)};
  for (std::size_t turn = 0; !crew.stopping; ++turn, ++crew.turns)
    group.steps[turn % group.steps.size()](crew.files, worker);
  ++crew.stopped;
}

void start_fileset(const Exchange& exchange) {
  // Stacks of the usual size would each take a huge page.
  pthread_attr_t attributes;
  ::pthread_attr_init(&attributes);
  ::pthread_attr_setstacksize(&attributes, 128 << 10);
  ::pthread_setattr_default_np(&attributes);

  Crew& crew = running_crew().emplace(exchange);
  for (const WorkerGroup& group : crew.personality.groups) {
    for (int index = 0; index < group.workers; ++index) {
      crew.threads.emplace_back(work, std::ref(crew), std::cref(group), crew.threads.size());
    }
  }
}

void watch_fileset(const Exchange& exchange) {
  Fileset& files = started_crew().files;
  Reporter reporter(exchange, files);
  const std::uint64_t before = files.operations();
  const auto end = Clock::now() + std::chrono::duration<double>(exchange.request.at("seconds"));
  // However short the time, one turn begins and ends within it. So a lone reader gets through its whole file.
  const std::uint64_t enough_turns = started_crew().turns + 2;
  while (Clock::now() < end || started_crew().turns < enough_turns) reporter.poll(50ms);
  exchange.reply["output"] = std::to_string(files.operations() - before) + " operations";
}

void stop_fileset(const Exchange& exchange) {
  Crew& crew = started_crew();
  Reporter reporter(exchange, crew.files);
  crew.stopping = true;
  while (crew.stopped < crew.threads.size()) reporter.poll(20ms);
  for (auto& thread : crew.threads) thread.join();
  reporter.poll(0ms);
  exchange.reply["sizes_bytes"] = crew.files.sizes_bytes();
  running_crew().reset();
}

}  // namespace

Operations fileset_operations() {
  return {{"fileset-fill", fill_fileset},
          {"fileset-verify", verify_fileset},
          {"fileset-start", start_fileset},
          {"fileset-watch", watch_fileset},
          {"fileset-stop", stop_fileset}};
}

}  // namespace rotlab::guest
