// What a workload did, in order, and where that lies among the requests to the disks.
#pragma once

#include "common/json.hpp"
#include "common/text.hpp"

namespace rotlab {

// A file or directory: its file system's device number, and its inode.
using FileId = std::pair<std::uint64_t, std::uint64_t>;

// One of an application's system calls, the start or end of one of its rounds, or a request to the agent.
struct Act {
  enum class Kind {
    step,  // A request to the agent.
    round_begun,
    round_acknowledged,
    round_failed,
    other,  // A call that changes nothing.
    write,
    truncate,
    sync,      // Of one file or directory.
    sync_all,  // Of the file system.
    create,
    remove,
    rename,
    link,
    map,            // For writing, so that what follows takes no call.
    other_change,   // Such as a chmod or a fallocate. The trace does not show what it has changed.
    in_background,  // The kernel writes or syncs for the application outside its calls, as io_uring does.
  };

  bool is_call() const { return kind >= Kind::other; }
  bool has_failed() const { return is_call() && result < 0; }

  Kind kind = Kind::step;
  std::string name;  // Of the call or the step.
  std::string process;
  int round = 0;  // The one that it falls in, or none.
  // The length of the I/O log when it began, and when it was over.
  std::size_t io_begin = 0;
  std::size_t io_end = 0;
  // The same two moments as lines of the trace, which shows whether calls of two threads overlap.
  std::size_t began = 0;
  std::size_t ended = 0;

  std::string path;
  std::string new_path;  // Of a rename or a link.
  FileId file;
  FileId folder;             // In which it has made or removed a name. For a rename, the new one's.
  std::int64_t offset = -1;  // Of a read or a write.
  std::int64_t result = 0;   // As the kernel returns it: an errno is negative.
  bool overwrites = false;   // It replaces or cuts off bytes that the file had.
  bool is_synchronous = false;
  bool has_seen_a_flush = false;  // So it may have been synchronous, in a way that the trace does not show.
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Act, kind, name, process, round, io_begin, io_end, began, ended, path,
                                   new_path, file, folder, offset, result, overwrites, is_synchronous,
                                   has_seen_a_flush)

// What the guest's kernel says of a request to a disk.
struct Sender {
  std::string process;
  bool is_metadata = false;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Sender, process, is_metadata)

struct Activity {
  std::vector<Act> acts;
  std::map<std::size_t, Sender> senders;  // By the request's place in the I/O log.
  // Whether it has all of an application's calls. Otherwise it has some of them, or only steps.
  bool is_traced = false;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Activity, acts, senders, is_traced)

}  // namespace rotlab
