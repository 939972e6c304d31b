#include "harness/verdict/inode_oracle.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <set>

#include "harness/verdict/content_oracle.hpp"

namespace rotlab {
namespace {

// In the order of FileType.
constexpr std::array<std::uint32_t, 4> kTypeBits{S_IFREG, S_IFDIR, S_IFLNK, S_IFIFO};

class InodeComparison {
 public:
  InodeComparison(const Sighting& sighting, const Tree& tree, const Inode& inode, const Standard& standard)
      : seen_(sighting), tree_(tree), inode_(inode), standard_(standard) {}

  std::vector<Mismatch> run() {
    if (seen_.has_attributes) compare_mode();
    if (seen_.has_attributes && type_seen(seen_) != inode_.type) return found_;
    if (seen_.has_attributes) compare_owner_and_time();
    if (seen_.has_extended_attributes) compare_extended_attributes();
    if (seen_.has_content && inode_.type == FileType::symlink && seen_.text != inode_.text)
      add({seen_.path,
           "the symlink's text is wrong",
           inode_.text,
           seen_.text,
           seen_.text.empty(),
           std::string(rule::kNoInvention.name),
           {Aspect::symlink, {inode_.text}}});
    // What a directory's size means is each file system's own choice.
    if (inode_.type != FileType::file) return found_;
    const bool sized = !seen_.has_attributes || compare_size("size", seen_.size_bytes);
    if (seen_.has_content) compare_data();
    if (sized && seen_.has_content && seen_.error == 0)
      compare_size("length read", seen_.offset_bytes + seen_.read_bytes);
    return found_;
  }

 private:
  void add(Mismatch mismatch) { found_.push_back(std::move(mismatch)); }
  void add_with_loss_if_stale(Mismatch mismatch) {
    mismatch.loss = mismatch.loss || !mismatch.undone.empty();
    add(std::move(mismatch));
  }

  void compare_mode() {
    const std::uint32_t type = kTypeBits.at(static_cast<std::size_t>(inode_.type));
    const auto is_seen = [&](const std::optional<std::uint64_t>& mode) {
      return seen_.mode == (type | mode.value_or(seen_.mode & ~S_IFMT));
    };
    StateTest test{Aspect::mode};
    for (const auto& entry : inode_.mode.possible()) {
      if (is_seen(entry.value)) return;
      test.allowed.push_back(fmt::format("{:o}", entry.value.value_or(0)));
    }
    if ((seen_.mode & S_IFMT) != type) test = {Aspect::type, {name_of(inode_.type)}};
    add_with_loss_if_stale(blame({.path = seen_.path,
                                  .what = "the mode is wrong",
                                  .expected = fmt::format("{:o}", type | inode_.mode.now().value_or(0)),
                                  .returned = fmt::format("{:o}", seen_.mode),
                                  .test = test},
                                 tree_, inode_.mode, is_seen));
  }

  void compare_owner_and_time() {
    const auto compare = [&](const char* what, const std::string& expected, const std::string& returned) {
      if (expected != returned)
        add({seen_.path, what, expected, returned, false, std::string(rule::kDurable.name)});
    };
    if (seen_.path != ".")
      compare("the owner is wrong", "0:0", fmt::format("{}:{}", seen_.owner, seen_.group));
    if (inode_.modified_seconds) {
      compare("the modification time is wrong", fmt::format("{}.0", *inode_.modified_seconds),
              fmt::format("{}.{}", seen_.modified_seconds, seen_.modified_nanoseconds));
    }
  }

  std::optional<ValueDigest> value_from(Tick setxattr) const {
    if (setxattr == 0) return std::nullopt;
    std::vector<std::uint8_t> value(tree_.applied(setxattr).operation.amount);
    fill_bytes(value, tree_.applied(setxattr).stamp, 0);
    return digest_of_value(value);
  }

  void compare_extended_attribute(const std::string& name, const Timeline<Tick>& timeline) {
    const auto found = seen_.extended_attributes.find(name);
    const std::optional value =
        found == seen_.extended_attributes.end() ? std::nullopt : std::optional(found->second);
    const auto is_seen = [&](Tick setxattr) { return value_from(setxattr) == value; };
    StateTest test{.aspect = Aspect::attribute, .name = name};
    for (const auto& entry : timeline.possible()) {
      if (is_seen(entry.value)) return;
      test.allowed.push_back(std::to_string(tree_.number_in_program(entry.value)));
    }
    // POSIX has no extended attributes, so it does not say that one changes in a single step.
    if (standard_.promise == Promise::posix && timeline.possible().size() > 1) return;
    const auto describe = [](const std::optional<ValueDigest>& digest) {
      return digest ? fmt::format("{} bytes", digest->first) : "none";
    };
    Mismatch mismatch = blame({.path = seen_.path,
                               .expected = describe(value_from(timeline.now())),
                               .returned = describe(value),
                               .loss = !value,
                               .test = test},
                              tree_, timeline, is_seen);
    const char* wrong = !value                    ? "is missing"
                        : timeline.now() == 0     ? "should not exist"
                        : mismatch.undone.empty() ? "is wrong"
                                                  : "is stale";
    mismatch.what = fmt::format("the attribute {}{} {}", kAttributePrefix, name, wrong);
    add_with_loss_if_stale(std::move(mismatch));
  }

  void compare_extended_attributes() {
    for (const auto& [name, timeline] : inode_.attributes) compare_extended_attribute(name, timeline);
    for (const auto& attribute : seen_.extended_attributes) {
      if (!inode_.attributes.contains(attribute.first))
        compare_extended_attribute(attribute.first, Timeline<Tick>());
    }
  }

  static std::uint64_t least_size(std::span<const Timeline<Content>::Entry> entries) {
    return std::ranges::min(entries, {}, [](const auto& entry) { return entry.value.size(); }).value.size();
  }

  // Returns whether it is right.
  bool compare_size(const char* what, std::uint64_t size) {
    const Timeline<Content>& content = inode_.content;
    std::set<std::uint64_t> sizes;
    for (const auto& entry : content.possible()) sizes.insert(entry.value.size());
    std::uint64_t least = *sizes.begin();
    const std::uint64_t most = *sizes.rbegin();
    const Inode::DurableRange* outgrown = nullptr;
    for (const Inode::DurableRange& range : inode_.durable_ranges) {
      const std::uint64_t needed =
          std::min(range.end, least_size(content.all().subspan(content.place_at(range.tick))));
      if (needed <= least) continue;
      least = needed;
      if (size < needed && size >= *sizes.begin()) outgrown = &range;
    }
    if (size >= least && size <= most &&
        (standard_.interrupted || !standard_.ordered_data || sizes.contains(size)))
      return true;
    const bool is_short = standard_.interrupted && size < least;
    Mismatch mismatch = blame({.path = seen_.path,
                               .what = !is_short   ? fmt::format("the {} is wrong", what)
                                       : size == 0 ? "it is empty"
                                                   : "it is cut short",
                               .expected = std::to_string(is_short ? least : content.now().size()),
                               .returned = std::to_string(size),
                               .loss = is_short,
                               .test = {Aspect::size, {std::to_string(least), std::to_string(most)}}},
                              tree_, content, [&](const Content& earlier) { return earlier.size() == size; });
    if (size < least && !content.rule().empty()) mismatch.rule = content.rule();
    if (outgrown != nullptr) {
      mismatch.rule = rule::kDsync.name;
      mismatch.undone = kind_of(tree_.applied(outgrown->tick).operation);
    }
    add_with_loss_if_stale(std::move(mismatch));
    return false;
  }

  // A dsync write makes its own bytes durable, and no others. `end` is lowered to where the answer changes.
  std::optional<Tick> last_dsync_at(std::uint64_t offset, std::uint64_t& end) const {
    std::optional<Tick> last;
    for (const Inode::DurableRange& range : inode_.durable_ranges) {
      if (range.end > offset) end = std::min(end, range.start > offset ? range.start : range.end);
      if (range.start <= offset && offset < range.end) last = range.tick;
    }
    return last;
  }

  Source source_of(Tick write) const {
    return write == Content::kZeros ? Source() : tree_.applied(write).stamp;
  }

  // A file can grow before its data arrives, so what lies past the end of a possible content may read as
  // zeros.
  ExpectedBytes expected_at(std::uint64_t offset) const {
    const Timeline<Content>& content = inode_.content;
    ExpectedBytes expected{.end = UINT64_MAX};
    const std::size_t floor =
        std::max(content.past().size(), content.place_at(last_dsync_at(offset, expected.end).value_or(0)));
    bool within = false;
    for (std::size_t place = 0; place < content.all().size(); ++place) {
      const Content& then = content.all()[place].value;
      const Content::Stretch stretch = then.at(offset);
      expected.end = std::min({expected.end, stretch.end, offset < then.size() ? then.size() : UINT64_MAX});
      within = within || (place >= floor && offset < then.size());
      if (offset >= then.size() && standard_.ordered_data) continue;
      std::vector<Source>& sources = place < floor ? expected.stale : expected.allowed;
      if (sources.empty() || sources.back() != source_of(stretch.source))
        sources.push_back(source_of(stretch.source));
    }
    if (!within) expected.allowed.clear();
    expected.anything = standard_.promise == Promise::posix && content.all().size() > floor + 1 &&
                        (expected.allowed.size() > 1 || offset >= least_size(content.all().subspan(floor)));
    return expected;
  }

  void compare_data() {
    for (const WrongBytes& wrong :
         compare_bytes(seen_, [&](std::uint64_t offset) { return expected_at(offset); })) {
      Timeline<Content> content = inode_.content;
      std::uint64_t end = UINT64_MAX;
      content.promise(last_dsync_at(wrong.offset, end).value_or(0), rule::kDsync);
      Mismatch mismatch = blame(wrong.mismatch, tree_, content, [&](const Content& earlier) {
        return wrong.stale && *wrong.stale == source_of(earlier.at(wrong.offset).source);
      });
      mismatch.test = {.aspect = Aspect::byte, .offset = wrong.offset};
      std::set<Tick> writes;
      for (const auto& entry : content.possible()) writes.insert(entry.value.at(wrong.offset).source);
      for (const Tick write : writes)
        mismatch.test.allowed.push_back(std::to_string(tree_.number_in_program(write)));
      if (writes.size() == 1 && !content.rule().empty()) mismatch.rule = content.rule();
      if (mismatch.returned == "zeros" && writes.contains(Content::kZeros))
        mismatch.rule = rule::kOrderedData.name;
      add(std::move(mismatch));
    }
  }

  const Sighting& seen_;
  const Tree& tree_;
  const Inode& inode_;
  const Standard& standard_;
  std::vector<Mismatch> found_;
};

}  // namespace

std::optional<FileType> type_seen(const Sighting& sighting) {
  const auto* const found = std::ranges::find(kTypeBits, sighting.mode & S_IFMT);
  return found == kTypeBits.end() ? std::nullopt
                                  : std::optional(static_cast<FileType>(found - kTypeBits.begin()));
}

std::vector<Mismatch> compare_inode(const Sighting& sighting, const Tree& tree, const Inode& inode,
                                    const Standard& standard) {
  return InodeComparison(sighting, tree, inode, standard).run();
}

}  // namespace rotlab
