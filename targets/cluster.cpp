#include "targets/cluster.hpp"

#include "targets/layer.hpp"
#include "targets/node.hpp"

namespace rotlab {
namespace {

class Cluster : public Layer {
 public:
  Cluster(std::vector<Node> nodes, std::unique_ptr<Target> one)
      : Layer(std::move(one)), nodes_(std::move(nodes)) {}

  GuestNeeds needs() const override {
    GuestNeeds needs = Layer::needs();
    needs.disks *= nodes_.size();
    return needs;
  }

  // What is the same for all nodes is done once. The environment stays that of node 0.
  Script load() const override {
    Script script = Layer::load();
    for (const Request& request : Layer::load()) {
      for (const Node& node : nodes_) {
        Request own = node(request);
        own.body.erase("settings");
        if (own.body != request.body && own.body.at("op") != "setenv") script.push_back(own);
      }
    }
    return script;
  }

  Script format() const override { return on_each(Layer::format()); }
  Script attach() const override { return on_each(Layer::attach()); }
  Script mount() const override { return on_each(Layer::mount()); }
  Script mount_without_timers() const override { return on_each(Layer::mount_without_timers()); }
  Script commit() const override { return on_each(Layer::commit()); }
  Script settle() const override { return on_each(Layer::settle()); }
  Script flush(bool mounted) const override { return on_each(Layer::flush(mounted)); }

  // The caller has unmounted node 0 alone.
  Script detach() const override {
    const Script unmounts = on_each({request::unmount()});
    return Script(unmounts.begin() + 1, unmounts.end()) + on_each(Layer::detach());
  }

  std::optional<CheckerResult> check(const RunTool& run, bool mounted) const override {
    return worst_of([&](const RunTool& own) { return Layer::check(own, mounted); }, run);
  }

  // It has no ladder, since a rung would mount one node alone.
  Upkeep upkeep(const DiskSet& failed) const override {
    Upkeep all{.take_out = Script{}, .evict = {}};
    for (const Node& node : nodes_) {
      const Upkeep own = Layer::upkeep(node.own_among(failed));
      all.evict = all.evict + node(own.evict);
      all.account = all.account + node(own.account);
      all.account_unmounted = all.account_unmounted + node(own.account_unmounted);
      if (own.scrub)
        all.scrub = [this, scrub = own.scrub](const RunTool& run) { return worst_of(scrub, run); };
      if (node.own_among(failed).empty()) continue;
      all.take_out =
          all.take_out && own.take_out ? std::optional(*all.take_out + node(*own.take_out)) : std::nullopt;
      all.rebuild = all.rebuild + node(own.rebuild);
      all.take_back = all.take_back + node(own.take_back);
    }
    return all;
  }

 private:
  Script on_each(const Script& script) const {
    Script all;
    for (const Node& node : nodes_) all = all + node(script);
    return all;
  }

  std::optional<CheckerResult> worst_of(
      const std::function<std::optional<CheckerResult>(const RunTool&)>& checker, const RunTool& run) const {
    std::optional<CheckerResult> worst;
    for (const Node& node : nodes_) worst = std::max(worst, checker(node.tools(run)));
    return worst;
  }

  std::vector<Node> nodes_;
};

}  // namespace

std::unique_ptr<Target> make_cluster(std::unique_ptr<Target> one, int nodes) {
  if (nodes == 1) return one;
  std::vector<Node> all;
  all.reserve(nodes);
  for (int node = 0; node < nodes; ++node) all.emplace_back(*one, node);
  return std::make_unique<Cluster>(std::move(all), std::move(one));
}

}  // namespace rotlab
