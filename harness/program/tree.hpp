// A model of a file system: inodes, names and descriptors. It says what each call returns, and keeps for each
// thing the values that it has had, with the promises that have been made of them.
#pragma once

#include <cerrno>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "harness/agent/pattern.hpp"
#include "harness/program/binding.hpp"
#include "harness/program/content.hpp"
#include "harness/program/program.hpp"
#include "harness/program/timeline.hpp"

namespace rotlab {

inline constexpr InodeNumber kRootInode = 1;

enum class FileType { file, directory, symlink, fifo };
constexpr auto value_names(FileType /*any*/) { return std::array{"file", "directory", "symlink", "fifo"}; }

// A name in a directory, whether or not it leads anywhere.
struct Slot {
  InodeNumber directory = kNoInode;
  std::string name;

  bool operator==(const Slot&) const = default;
};

struct Inode {
  // An operation that gave it a name, or took one from it.
  struct Naming {
    Tick tick;
    Slot slot;
    bool replaces = false;  // It was renamed over another file.
  };
  // The bytes of a dsync write.
  struct DurableRange {
    Tick tick;
    std::uint64_t start;
    std::uint64_t end;
  };

  FileType type = FileType::file;
  Timeline<Content> content;
  Timeline<std::optional<std::uint64_t>> mode;       // The root's is unknown until it is changed.
  std::map<std::string, Timeline<Tick>> attributes;  // The setxattr that each is from, or zero for none.
  std::map<std::string, Binding> entries;            // Of a directory.
  std::set<std::string> former_names;                // The entries that it had lost when all became durable.
  std::string text;                                  // Of a symlink.
  std::optional<std::int64_t> modified_seconds;      // Nothing once the guest has set it.

  std::size_t links = 0;
  std::size_t most_links = 0;  // If no name that it has lost were gone.
  bool is_fresh_tmpfile = false;
  InodeNumber parent = kNoInode;  // Of a directory.
  std::uint32_t stamps = 0;       // How many writes and attributes it has had.

  std::vector<Naming> namings;
  std::vector<DurableRange> durable_ranges;
  std::string_view existence_rule;  // By which it must be somewhere while it has a name. May be empty.

  bool must_exist() const { return !existence_rule.empty() && links > 0; }
};

// An operation, with what the model has made of it.
struct Applied {
  Operation operation;
  int error = 0;  // The errno that it must end with. It has then changed nothing.
  Stamp stamp;    // Of the bytes that it writes.
  // What it acts on; the directory of that name; and the inode that it replaces, swaps with or clones to, or
  // else the directory of its second name.
  InodeNumber subject = kNoInode;
  InodeNumber directory = kNoInode;
  InodeNumber second = kNoInode;
};

class Tree {
 public:
  static constexpr std::size_t kMostPaths = 20'000;

  // An empty root. Trees that share a file system need different `first_file`s, for their stamps to differ.
  explicit Tree(std::uint32_t first_file = 0);

  // Does what the system call does. Throws an InputError if a symlink leads it out of the root.
  const Applied& apply(const Operation& operation);
  // What `apply` would return, without its stamp.
  Applied foresee(const Operation& operation) const;

  // The operation has returned, so what it promises holds. Only operations that change nothing may have
  // followed it.
  void acknowledge(Tick tick, Promise promise);
  // Every change so far holds, by that rule.
  void promise_everything(const Rule& rule);
  // All is durable, and has always been so. Descriptors are closed.
  void forget_past();
  // The numbers of a program's operations count from here.
  void begin_program() { before_program_ = now(); }
  void set_modified_time(InodeNumber inode, std::optional<std::int64_t> seconds) {
    inodes_.at(inode).modified_seconds = seconds;
  }
  // What the operations up to that one have written is text.
  void make_text(Tick last) {
    for (Tick tick = 0; tick < last; ++tick) applied_.at(tick).stamp.file |= kTextFile;
  }

  // Whether a cut could leave only the present state.
  bool is_durable() const;

  Tick now() const { return static_cast<Tick>(applied_.size()); }
  // The last operation before `forget_past`.
  Tick settled_at() const { return settled_at_; }
  const Applied& applied(Tick tick) const { return applied_.at(tick - 1); }
  // Zero for an operation from before the program.
  Tick number_in_program(Tick tick) const { return tick > before_program_ ? tick - before_program_ : 0; }

  // By number. The one at kNoInode is none.
  const std::vector<Inode>& inodes() const { return inodes_; }
  const Inode& inode(InodeNumber number) const { return inodes_.at(number); }
  // What the path leads to now, without following a symlink at its end.
  InodeNumber find(const std::string& path) const { return look_up(path, false).inode; }
  const std::map<std::string, InodeNumber>& descriptors() const { return descriptors_; }

  // The paths that exist now, and all that any mixture of the names so far could give, each with the inodes
  // that it may lead to. Both leave the root out. Throws an InputError if there are more than kMostPaths.
  std::map<std::string, InodeNumber> present_paths() const;
  std::map<std::string, std::vector<InodeNumber>> conceivable_paths() const;

 private:
  struct Place {
    int error = 0;  // From the way to the last name.
    Slot slot;
    InodeNumber inode = kNoInode;

    int error_if_absent() const { return error != 0 ? error : inode == kNoInode ? ENOENT : 0; }
    int error_if_present() const { return error != 0 ? error : inode != kNoInode ? EEXIST : 0; }
  };
  // An operation's two arguments, as far as they are paths or descriptors.
  struct Places {
    Place first;
    Place second;
  };

  Place look_up(const std::string& path, bool follow) const;
  Places places_of(const Operation& operation) const;
  bool is_within(InodeNumber directory, InodeNumber ancestor) const;
  bool is_empty(InodeNumber directory) const;
  bool is(const Place& place, FileType type) const { return inode(place.inode).type == type; }

  int error_of(const Operation& operation, const Places& places) const;
  int naming_error(const Operation& operation, const Places& places) const;
  int rename_error(bool exchanges, const Places& places) const;
  int data_error(const Operation& operation, const Places& places) const;

  InodeNumber make(FileType type, const std::string& text = {});
  void bind(const Slot& slot, InodeNumber inode, bool notes = true);
  Stamp next_stamp(InodeNumber inode);
  Stamp next_distinct_stamp(InodeNumber inode, const std::vector<std::uint64_t>& offsets,
                            const std::function<std::set<Tick>(std::uint64_t offset)>& earlier);
  Stamp stamp_for_write(InodeNumber file, const Operation& write);
  Stamp stamp_for_attribute(InodeNumber owner, const Operation& setxattr);
  void change_names(Applied& applied, const Places& places);
  void change_data(Applied& applied, const Places& places);
  void change_the_rest(Applied& applied);

  static void promise_attributes(Inode& inode, Tick tick, const Rule& rule);
  void promise_entries(Inode& directory, Tick tick, const Rule& rule);
  void promise_names(InodeNumber number, Tick tick);

  std::uint32_t first_file_;
  std::vector<Inode> inodes_;
  std::map<std::string, InodeNumber> descriptors_;
  std::vector<Applied> applied_;
  Tick before_program_ = 0;
  Tick settled_at_ = 0;
};

inline std::string child_path(const std::string& directory, const std::string& name) {
  return directory == "." ? name : directory + "/" + name;
}

inline std::string parent_path(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash == std::string::npos ? "." : path.substr(0, slash);
}

}  // namespace rotlab
