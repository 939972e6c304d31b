#include "injectors/memory/types.hpp"

#include <bpf/btf.h>
#include <gmock/gmock.h>

#include "common/error.hpp"
#include "fake_ram.hpp"
#include "injectors/memory/kernel.hpp"

namespace rotlab {
namespace {

// struct list_head { struct list_head* next; };
// struct pair { u32 low, high; };
// struct node { u32 id; u32 flag : 3 (at bit 34); union { u32 tag; }; u32 words[2]; pair pairs[2]; list_head
// link; };
KernelTypes synthetic_types() {
  const std::unique_ptr<btf, void (*)(btf*)> owner(btf__new_empty(), btf__free);
  btf* types = owner.get();
  const int word = btf__add_typedef(types, "u32", btf__add_int(types, "unsigned", 4, 0));
  const int pointer = btf__add_ptr(types, word + 2);
  const int head = btf__add_struct(types, "list_head", 8);
  btf__add_field(types, "next", pointer, 0, 0);
  const int pair = btf__add_struct(types, "pair", 8);
  btf__add_field(types, "low", word, 0, 0);
  btf__add_field(types, "high", word, 32, 0);
  const int unnamed = btf__add_union(types, "", 4);
  btf__add_field(types, "tag", word, 0, 0);
  const int words = btf__add_array(types, word, word, 2);
  const int pairs = btf__add_array(types, word, pair, 2);
  btf__add_struct(types, "node", 48);
  btf__add_field(types, "id", word, 0, 0);
  btf__add_field(types, "flag", word, 34, 3);
  btf__add_field(types, "", unnamed, 64, 0);
  btf__add_field(types, "words", words, 96, 0);
  btf__add_field(types, "pairs", pairs, 160, 0);
  btf__add_field(types, "link", head, 320, 0);
  std::uint32_t size = 0;
  const auto* data = static_cast<const char*>(btf__raw_data(types, &size));
  return {shared_path(memory_file({data, size})), {}};
}

}  // namespace

TEST(Types, FindsNestedMembersElementsAndBitFields) {
  const KernelTypes types = synthetic_types();
  const auto place = [&](const char* path) {
    const Field field = find_field(types.structure("node"), path).value_or(Field{});
    return std::pair<int, int>(field.offset_bits, field.bits);
  };
  EXPECT_EQ(place("flag"), std::pair(34, 3));
  EXPECT_EQ(place("tag"), std::pair(64, 32));
  EXPECT_EQ(place("words[1]"), std::pair(128, 32));
  EXPECT_EQ(place("pairs[1].high"), std::pair(256, 32));
  EXPECT_EQ(place("pairs"), std::pair(160, 128));
  for (const char* wrong : {"", "nope", "words[2]", "words[", "id[0]", "id.x", "pairs[0]low", "pairs[0]."}) {
    EXPECT_EQ(place(wrong), std::pair(0, 0)) << wrong;
  }
}

TEST(Types, ListsTheInnermostMembers) {
  const KernelTypes types = synthetic_types();
  std::vector<std::string> names;
  for (const auto& leaf : leaf_fields(types.structure("node"))) names.push_back(leaf.first);
  EXPECT_THAT(names, testing::ElementsAre("id", "flag", "tag", "words", "pairs[0].low", "pairs[0].high",
                                          "pairs[1].low", "pairs[1].high", "link.next"));
  EXPECT_THROW(types.structure("absent"), HarnessError);
}

TEST(Symbols, MatchWholeNamesOfTheKernelAndItsModules) {
  const Symbols symbols(
      "ffffffff81000010 T start_late\nffffffff81000000 T start\nffffffffc0001000 b table\t[zfs]\n");
  EXPECT_EQ(raw(symbols.address("start")), 0xffffffff81000000);
  EXPECT_EQ(raw(symbols.address("table")), 0xffffffffc0001000);
  EXPECT_THROW(symbols.address("late"), HarnessError);
}

TEST(Kernel, WalksAListAndRefusesOneThatIsBroken) {
  constexpr std::uint64_t kImage = 0xffffffff80000000;
  FakeRam ram;
  ram.map(kImage, 0, 1);
  const KernelTypes types = synthetic_types();
  const Symbols symbols(
      "ffffffff80001000 D init_top_pgt\nffffffff80100000 D vmemmap_base\nffffffff80100008 D "
      "page_offset_base\n"
      "ffffffff80100010 D nodes\n");
  ram.put(0x100010, kImage + 0x100128);
  ram.put(0x100100, 7 | 5UL << 34);
  ram.put(0x100128, kImage + 0x100010);
  const Kernel kernel(ram.bytes, types, symbols);
  const auto walk = [&] { return kernel.variable("list_head", "nodes").list("node", "link"); };
  ASSERT_EQ(walk().size(), 1U);
  EXPECT_EQ(walk()[0].number("id"), 7U);
  EXPECT_EQ(walk()[0].number("flag"), 5U);
  for (const std::uint64_t next : {0UL, 0xdead000000000100, kImage + 0x100128}) {
    ram.put(0x100128, next);
    EXPECT_THROW(walk(), HarnessError) << next;
  }
}

}  // namespace rotlab
