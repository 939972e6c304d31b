#include "targets/node.hpp"

#include <algorithm>

namespace rotlab {
namespace {

// A name is replaced where it is a whole word, or has a number after it, as a partition does.
std::string with_names(std::string_view text, const std::map<std::string, std::string>& names) {
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    const auto letter = [&](std::size_t place) -> unsigned char {
      return place < text.size() ? text[place] : 0;
    };
    const auto name = std::ranges::find_if(names, [&](const auto& entry) {
      return text.substr(at).starts_with(entry.first) && std::isalnum(letter(at - 1)) == 0 &&
             std::isalpha(letter(at + entry.first.size())) == 0;
    });
    result += name != names.end() ? std::string_view(name->second) : text.substr(at, 1);
    at += name != names.end() ? name->first.size() : 1;
  }
  return result;
}

}  // namespace

std::string mount_point_of(int node) { return node == 0 ? kMountPoint : "/mnt/node" + std::to_string(node); }

Node::Node(const Target& target, int number) : disks_(target.needs().disks), first_disk_(number * disks_) {
  if (number == 0) return;
  names_ = target.names_on(number);
  names_[kMountPoint] = mount_point_of(number);
  for (std::size_t disk = 0; disk < disks_; ++disk)
    names_[Path(disk_device(disk)).filename()] = Path(disk_device(first_disk_ + disk)).filename();
  for (const Request& request : target.load()) {
    const std::string value = request.body.value("value", "");
    if (request.body.at("op") == "setenv" && with_names(value, names_) != value)
      settings_.push_back(request.body.at("name").get<std::string>() + "=" + with_names(value, names_));
  }
}

DiskSet Node::own_among(const DiskSet& disks) const {
  DiskSet own;
  for (const std::size_t disk : disks) {
    if (disk >= first_disk_ && disk < first_disk_ + disks_) own.insert(disk - first_disk_);
  }
  return own;
}

void Node::rename(Json& value) const {
  if (value.is_string()) value = with_names(value.get<std::string>(), names_);
  if (value.is_structured()) std::for_each(value.begin(), value.end(), [&](Json& part) { rename(part); });
}

Request Node::operator()(Request request) const {
  if (names_.empty()) return request;
  request.name = with_names(request.name, names_);
  rename(request.body);
  if (request.body.at("op") == "run" && !settings_.empty()) request.body["settings"] = settings_;
  return request;
}

Script Node::operator()(Script script) const {
  for (Request& request : script) request = (*this)(request);
  return script;
}

std::string Node::as_on_node_0(const std::string& output) const {
  std::map<std::string, std::string> back;
  for (const auto& [first, own] : names_) back[own] = first;
  return back.empty() ? output : with_names(output, back);
}

RunTool Node::tools(const RunTool& run) const {
  return [this, run](const Request& request) {
    ToolResult result = run((*this)(request));
    result.output = as_on_node_0(result.output);
    return result;
  };
}

Footprint NodeInspector::rehearse(const Rehearsal& rehearsal) {
  Footprint footprint = all_.rehearse({.before = node_(rehearsal.before),
                                       .unreadable = in_guest(rehearsal.unreadable),
                                       .garbled = in_guest(rehearsal.garbled),
                                       .watched = node_(rehearsal.watched)});
  footprint.reads = in_node(footprint.reads);
  return footprint;
}

std::vector<Extent> NodeInspector::in_guest(std::vector<Extent> extents) const {
  for (Extent& extent : extents) extent.disk += node_.first_disk();
  return extents;
}

std::vector<Extent> NodeInspector::in_node(std::vector<Extent> extents) const {
  std::erase_if(extents, [&](const Extent& extent) { return node_.own_among({extent.disk}).empty(); });
  for (Extent& extent : extents) extent.disk -= node_.first_disk();
  return extents;
}

}  // namespace rotlab
