// A node of a cluster has the same target as node 0, on the next disks and under other names.
#pragma once

#include "targets/target.hpp"

namespace rotlab {

std::string mount_point_of(int node);

// Turns the requests of a target, which are those of node 0, into those of another node.
class Node {
 public:
  Node(const Target& target, int number);

  std::size_t first_disk() const { return first_disk_; }
  std::size_t disks() const { return disks_; }
  // Those of the guest's disks that are this node's, by the target's own numbers.
  DiskSet own_among(const DiskSet& disks) const;

  Request operator()(Request request) const;
  Script operator()(Script script) const;
  // A tool's output with the names of node 0 again.
  std::string as_on_node_0(const std::string& output) const;
  // For a checker of the target's.
  RunTool tools(const RunTool& run) const;

 private:
  void rename(Json& value) const;

  std::size_t disks_;
  std::size_t first_disk_;
  std::map<std::string, std::string> names_;
  Strings settings_;  // The target's environment variables that differ here, as NAME=VALUE.
};

// The node's disks alone, as the target's locators expect them.
class NodeInspector : public DiskInspector {
 public:
  NodeInspector(DiskInspector& all, Node node) : all_(all), node_(std::move(node)) {}

  std::string run(const Script& script) override { return node_.as_on_node_0(all_.run(node_(script))); }
  Footprint rehearse(const Rehearsal& rehearsal) override;
  Bytes read(const Extent& extent) override { return all_.read(in_guest({extent})[0]); }
  std::size_t count() const override { return node_.disks(); }
  std::uint64_t size_bytes() const override { return all_.size_bytes(); }
  bool works(std::size_t disk) const override { return all_.works(node_.first_disk() + disk); }

  // From the target's numbers of disks to the guest's, and back. The second leaves out other nodes' extents.
  std::vector<Extent> in_guest(std::vector<Extent> extents) const;
  std::vector<Extent> in_node(std::vector<Extent> extents) const;

 private:
  DiskInspector& all_;
  Node node_;
};

}  // namespace rotlab
