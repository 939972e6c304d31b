// Compares what an application printed with what it printed when there was no fault.
#pragma once

#include <span>

#include "common/result.hpp"
#include "harness/agent/protocol.hpp"

namespace rotlab {

// `known` has the outputs after 0, 1, 2... rounds. Those from `least` to `most` are right, and earlier ones
// are a loss. Unless rounds are `atomic`, one that is under way may leave anything that still has the lines
// which it does not change.
std::vector<Mismatch> compare_output(const Output& output, std::span<const Output> known, std::size_t least,
                                     std::size_t most, bool atomic = true);

// For a round that has ended well. A further line that quotes an I/O error is its report of an error that it
// has overcome, and no result.
std::vector<Mismatch> compare_round(const Output& output, const Output& known);

// The statuses by which an application's judge says that the state is not legal.
inline constexpr int kJudgedLost = 10;
inline constexpr int kJudgedWrong = 11;
// Empty for any other status.
std::vector<Mismatch> read_judgement(int status, const std::string& output);

}  // namespace rotlab
