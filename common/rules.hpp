// The promises that a file system is held to. docs/programs.md has the same list.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "common/named_values.hpp"

namespace rotlab {

// What Linux's journalling file systems are expected to keep, or only what the standard says. The relaxed
// form of the first lets a durable file vanish once a name that it had lost has been given to another.
enum class Promise { linux_, posix, linux_relaxed };
constexpr auto value_names(Promise /*any*/) { return std::array{"linux", "posix", "linux-relaxed"}; }

struct Rule {
  std::string_view name;
  std::string_view promise;  // A sentence.
  std::string_view ground;   // It holds for every file system.
  std::string_view tests;  // The numbers of xfstests' generic tests that check it, with blanks between them.
};

namespace rule {

inline constexpr Rule kCalls{
    "calls", "While it is mounted, each call returns what the standard says, and every change shows.",
    "POSIX, and each call's manual page"};
inline constexpr Rule kDurable{"durable", "What was durable before the run stays, until the run changes it.",
                               "POSIX, fsync"};
inline constexpr Rule kSync{"sync", "After sync, every earlier change stays.", "sync(2)"};
inline constexpr Rule kFsyncFile{
    "fsync-file", "After fsync, the bytes, size, mode and attributes of that file or directory stay.",
    "POSIX, file integrity completion; fsync(2)", "066 489"};
inline constexpr Rule kFdatasync{"fdatasync", "After fdatasync, the file's bytes and size stay.",
                                 "POSIX, data integrity completion; fsync(2)"};
inline constexpr Rule kDsync{"dsync",
                             "After a dsync write, its bytes stay, and the file is long enough for them.",
                             "POSIX, O_DSYNC; open(2), msync(2)"};
inline constexpr Rule kFsyncDirectory{
    "fsync-directory", "After fsync or fdatasync of a directory, its entries stay as they were.", "fsync(2)"};
inline constexpr Rule kFsyncNames{
    "fsync-names",
    "After fsync, the file or directory has the names that it had then, and none that it had lost.",
    "the practice of Linux's journalling file systems", "107 321 498 520 764"};
inline constexpr Rule kNewFile{"new-file", "A new file exists after fdatasync or a dsync write.",
                               "our reading of POSIX, data integrity completion", "737"};
inline constexpr Rule kAtomicRename{"atomic-rename",
                                    "A durable file keeps a name for as long as the program leaves it one, "
                                    "and a rename does not leave it both.",
                                    "rename(2)", "341 342 343 640"};
inline constexpr Rule kNoInvention{
    "no-invention",
    "Every name, byte, size, mode, attribute and symlink text is one that the program gave that place.",
    "POSIX, read", "042 348"};
inline constexpr Rule kLinkCount{"link-count", "A file's link count is the number of its names.",
                                 "POSIX, stat", "040 104"};
inline constexpr Rule kOrderedData{
    "ordered-data",
    "Data arrives before the size or the rename that shows it. Only rotlab's own workloads ask for this.",
    "ext4(5), data=ordered and auto_da_alloc"};
inline constexpr Rule kMounts{"mounts", "It mounts after a cut.", "fsync(2), by which data outlasts a crash",
                              "034"};
inline constexpr Rule kUsable{
    "usable", "After a cut everything can be read, files can be made, and everything can be deleted.",
    "POSIX, and each call's manual page", "034 039"};
inline constexpr Rule kNoWarning{"no-warning", "The kernel does not warn, crash or hang.",
                                 "Linux's coding style, on WARN and BUG"};
inline constexpr Rule kChecker{"checker", "Once it has been mounted, its checker finds nothing.", "fsck(8)",
                               "520"};

}  // namespace rule

// What can go wrong with an application's rounds. docs/applications.md has the same list.
namespace application_rule {
inline const std::string kLostCommit = "lost-commit";
inline const std::string kWrongValue = "wrong-value";
inline const std::string kFailedCommitKept = "failed-commit-kept";
inline const std::string kServiceDown = "service-down";
}  // namespace application_rule

inline constexpr std::array kRules{
    rule::kCalls,       rule::kDurable,        rule::kSync,        rule::kFsyncFile, rule::kFdatasync,
    rule::kDsync,       rule::kFsyncDirectory, rule::kFsyncNames,  rule::kNewFile,   rule::kAtomicRename,
    rule::kNoInvention, rule::kLinkCount,      rule::kOrderedData, rule::kMounts,    rule::kUsable,
    rule::kNoWarning,   rule::kChecker};

}  // namespace rotlab
