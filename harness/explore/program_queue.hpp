// Hands out the programs that one target still lacks, in their order. Threads can share it.
#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "harness/explore/search.hpp"

namespace rotlab {

struct NumberedProgram {
  int number = 0;
  Program program;
};

class ProgramQueue {
 public:
  // As Store::searched.
  using Searched = std::function<std::map<int, std::string>(int first, int end)>;

  ProgramQueue(ProgramSource source, Shard shard, std::optional<std::size_t> bound, Searched searched)
      : source_(std::move(source)), shard_(shard), bound_(bound), searched_(std::move(searched)) {}

  // At most that many, and none at the end or while the source is delayed. `tick` is called while programs
  // are passed over. Throws an InputError if a verdict is for another program with the same number.
  std::vector<NumberedProgram> take(std::size_t most, const std::function<void()>& tick);
  bool has_ended() const { return has_ended_; }
  // How many of this shard's programs were found to have a verdict.
  std::size_t passed_over() const { return passed_over_; }

 private:
  ProgramSource source_;
  Shard shard_;
  std::optional<std::size_t> bound_;
  Searched searched_;
  std::mutex mutex_;
  int next_ = 0;
  int known_end_ = 0;
  std::map<int, std::string> known_;  // Of the numbers from before `next_` up to `known_end_`.
  std::atomic<std::size_t> passed_over_ = 0;
  std::atomic<bool> has_ended_ = false;
};

// Lets each of `count` readers have all of a source's programs. It keeps those that some reader has yet to
// get.
std::vector<ProgramSource> split_source(ProgramSource source, std::size_t count);

}  // namespace rotlab
