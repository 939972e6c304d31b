#include "targets/cluster.hpp"

#include <gmock/gmock.h>

#include "targets/node.hpp"
#include "targets/registry.hpp"

namespace rotlab {

TEST(Cluster, NoRequestOfANodeNamesWhatIsNode0s) {
  for (const TargetKind& kind : target_kinds()) {
    const auto target = kind.make({});
    const Node node(*target, 1);
    const Script script =
        target->format() + target->attach() + target->mount() + target->commit() + target->detach();
    const std::string text = to_text(node(script));
    for (const char* name : {"/mnt/fs", "vdb", "md0", "\"tank\"", "tank/", "mapper/luks", "mapper/integrity"})
      EXPECT_THAT(text, testing::Not(testing::HasSubstr(name))) << kind.name;
    EXPECT_EQ(node.as_on_node_0(text), to_text(script)) << kind.name;
  }
}

TEST(Cluster, ADefinedTargetGetsEachNodesDisksInItsEnvironment) {
  const auto cluster =
      make_cluster(make_target(kDefinedTarget, {.definition = {.make = "mkfs $DISKS", .disks = 2}}), 2);
  EXPECT_EQ(cluster->needs().disks, 4);
  EXPECT_EQ(cluster->format().at(1).body.at("settings"),
            Json({"MOUNT=/mnt/node1", "DISK=/dev/vdd", "DISKS=/dev/vdd /dev/vde"}));
}

}  // namespace rotlab
