#include "targets/zfs/zdb.hpp"

#include <fmt/core.h>

#include "common/hash.hpp"
#include "targets/zfs/names.hpp"

namespace rotlab::zfs {
namespace {

// Throws NotApplicable if zdb could not open the pool.
Strings zdb_command(const DiskInspector& disks, const Pool& pool, const Strings& arguments) {
  if (!pool.layout.survives(failed_disks(disks)))
    throw NotApplicable("so many disks have failed that the pool cannot be read to find the site");
  return Strings{"zdb", "-e"} + pool.each_device_after("-p") + arguments;
}

}  // namespace

void BlockList::add(const Bookmark& bookmark, std::string_view pointer) {
  if (auto block = parse_block(bookmark, pointer)) blocks_.push_back(std::move(*block));
}

// objset 54 object 2 level 0 offset 0x0 POINTER
BlockList BlockList::of_pool(DiskInspector& disks, const Pool& pool) {
  BlockList list(disks.tool(zdb_command(disks, pool, {"-L", "-u", "-bbbbb", kPool})));
  for (const auto& line : split(list.listing_, "\n")) {
    if (!line.starts_with("objset ") || !contains_any(line, {" offset 0x"})) continue;
    const auto depth = number_after(line, " level -");
    const auto level = static_cast<std::uint8_t>(depth ? *depth : required_number(line, " level"));
    list.add({required_number(line, "objset"), required_number(line, " object"), depth ? -level : level,
              required_number(line, " offset 0x", 16)},
             line);
  }
  return list;
}

// Dataset tank/fs [ZPL], ID 54, cr_txg 6, 690K, 22 objects, rootbp POINTER
//     Object  lvl   iblk   dblk  dsize  dnsize  lsize   %full  type
//          2    2   128K   128K   520K     512   512K  100.00  ZFS plain file
// Indirect blocks:
//            20000  L0 POINTER
BlockList BlockList::of_objects(DiskInspector& disks, const Pool& pool, const std::string& dataset,
                                const std::vector<std::uint64_t>& objects) {
  // zdb gives up on a lone object that does not exist, and passes over one in a range.
  Strings arguments{"-ddddd", "-bbbbbb", dataset, "0"};
  for (const std::uint64_t object : objects) arguments.push_back(fmt::format("{}:{}", object, object + 1));
  BlockList list(disks.tool(zdb_command(disks, pool, arguments)));
  list.object_set_ = required_number(list.listing_, "Dataset " + dataset + " [ZPL], ID");

  std::set<std::uint64_t> seen;
  std::optional<std::uint64_t> object;
  bool after_heading = false;
  for (const auto& line : split(list.listing_, "\n")) {
    const Strings words = split(line, " ");
    if (words.size() < 3) continue;
    if (std::exchange(after_heading, words[0] == "Object" && words[1] == "lvl")) {
      // Ranges can overlap.
      object = parse_number(words[0]);
      if (object && !seen.insert(*object).second) object.reset();
    }
    if (const std::size_t root = line.find(", rootbp "); words[0] == "Dataset" && root != std::string::npos)
      list.add({.object_set = list.object_set_, .level = kObjectSetLevel}, line.substr(root));
    const auto offset_bytes = parse_number(words[0], 16);
    const auto level = words[1].starts_with('L') ? parse_number(words[1].substr(1)) : std::nullopt;
    if (object && offset_bytes && level)
      list.add({list.object_set_, *object, static_cast<std::uint8_t>(*level), *offset_bytes}, line);
  }
  return list;
}

std::vector<Block> BlockList::of(std::uint64_t object, int level) const {
  std::vector<Block> found;
  // A spill block is listed among an object's data, but holds attributes.
  std::ranges::copy_if(blocks_, std::back_inserter(found), [&](const Block& block) {
    return block.bookmark.object_set == object_set_ && block.bookmark.object == object &&
           block.bookmark.level == level && block.type != "L0 System attributes";
  });
  std::ranges::stable_sort(found, {}, [](const Block& block) { return block.bookmark.offset_bytes; });
  return found;
}

// An object's number counts slots, of which a large dnode takes several: sys/dnode.h.
std::vector<Block> BlockList::dnode_of(std::uint64_t object) const {
  constexpr std::uint64_t kSlotBytes = 512;
  std::vector<Block> blocks = of(0, 0);
  std::erase_if(blocks, [&](const Block& block) {
    return block.bookmark.offset_bytes / kDnodeBlockBytes != object * kSlotBytes / kDnodeBlockBytes;
  });
  return blocks;
}

bool zdb_reads(DiskInspector& disks, const Pool& pool, const std::vector<Block>& blocks, ByteView content) {
  Strings arguments{"-R", kPool};
  for (const Block& block : blocks) {
    const Address& first = block.addresses.at(0);
    arguments.push_back(fmt::format("{}:{:x}:{:x}:r", first.vdev, first.offset_bytes, block.physical_bytes));
  }
  const Strings hashed{"sh", "-c", R"("$@" 2>/dev/null | busybox sha256sum)", "sh"};
  return disks.run({request::named("zdb -R", request::run(hashed + zdb_command(disks, pool, arguments)))})
      .starts_with(hash_text(std::string(content.begin(), content.end())));
}

}  // namespace rotlab::zfs
