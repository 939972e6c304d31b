#include "harness/explore/program_queue.hpp"

#include <climits>
#include <deque>

namespace rotlab {

std::vector<NumberedProgram> ProgramQueue::take(std::size_t most, const std::function<void()>& tick) {
  constexpr int kAskedAtOnce = 4096;
  const std::lock_guard lock(mutex_);
  std::vector<NumberedProgram> taken;
  while (taken.size() < most && !has_ended_) {
    has_ended_ = static_cast<std::size_t>(next_) >= bound_.value_or(INT_MAX - kAskedAtOnce);
    if (has_ended_) break;
    if (next_ == known_end_) {
      tick();
      known_end_ += kAskedAtOnce;
      known_ = searched_(next_, known_end_);
    }
    auto [program, is_delayed] = source_();
    if (!program) {
      has_ended_ = !is_delayed;
      break;
    }
    const int number = next_++;
    if (!shard_.has(number)) continue;
    if (known_.contains(number)) {
      if (known_[number] != program->key())
        throw InputError("the database has a verdict for another program with the number " +
                         std::to_string(number) + ": choose another database");
      ++passed_over_;
    } else {
      taken.push_back({number, std::move(*program)});
    }
  }
  return taken;
}

std::vector<ProgramSource> split_source(ProgramSource source, std::size_t count) {
  struct Shared {
    ProgramSource source;
    std::vector<std::deque<Program>> waiting;
    std::mutex mutex;
  };
  const auto shared = std::make_shared<Shared>();
  shared->source = std::move(source);
  shared->waiting.resize(count);
  std::vector<ProgramSource> sources;
  sources.reserve(count);
  for (std::size_t reader = 0; reader < count; ++reader) {
    sources.emplace_back([shared, reader]() -> Supply {
      const std::lock_guard lock(shared->mutex);
      std::deque<Program>& own = shared->waiting[reader];
      if (own.empty()) {
        Supply supply = shared->source();
        if (!supply.program) return supply;
        for (std::deque<Program>& waiting : shared->waiting) waiting.push_back(*supply.program);
      }
      Program program = std::move(own.front());
      own.pop_front();
      return {std::move(program)};
    });
  }
  return sources;
}

}  // namespace rotlab
