// What a record shows of an application's services, its nodes and its commits.
#pragma once

#include "harness/verdict/record.hpp"

namespace rotlab {

// The nodes of a cluster that were down while others served, up to that phase.
std::set<int> nodes_done_without(const Record& record, Phase last);

// Adds `service` and `spread`, the rule if there is none yet, and words on these to the reason.
void add_service_verdict(const Record& record, Phase last, TrialResult& result);

}  // namespace rotlab
