// What an application has left undone, as far as its calls show.
#pragma once

#include <span>

#include "harness/verdict/activity.hpp"

namespace rotlab {

struct Lapse {
  // The surest causes of harm come first.
  enum class Kind {
    retried_sync,        // A sync has failed, and the next has been believed.
    ignored_failure,     // A sync has failed, and the round has been acknowledged.
    rename_before_sync,  // A file got its name before its bytes were durable.
    truncated_in_place,  // A file was emptied, and its new bytes were not durable.
    round_without_sync,  // It is of no one file.
    unsynced_name,
    unsynced_write,
    overwrite_under_way,  // In a round that was not acknowledged.
    // The file was synced and its directory was not. That is enough on many file systems, but not on all.
    name_left_to_file_sync,
  };

  bool is_doubtful() const { return kind == Kind::name_left_to_file_sync; }

  Kind kind;
  std::size_t act;  // The call, or the round's acknowledgement, by its place among the acts.
  FileId file;
  std::string sentence;  // It names the call, and what it lacks.
};

bool changes_names(const Act& act);
// Of bytes or of names.
bool is_traced_change(const Act& act);
// Whether any file system has promised, by the end of the acts, to keep the change at that place.
bool may_be_durable(std::span<const Act> acts, std::size_t place);

// As they stand after these acts. There is at most one of a kind for each file.
std::vector<Lapse> lapses_in(std::span<const Act> acts);

// "rename of new to old", or "pwrite of log".
std::string mention(const Act& call);

}  // namespace rotlab
