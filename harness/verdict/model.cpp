#include "harness/verdict/model.hpp"

namespace rotlab {

Promises& Model::advance(std::size_t moment) {
  Promises& next = history_.promises.emplace_back(Promises(now()));
  next.log_size = moment;
  next.acknowledges = false;
  return next;
}

void Model::begin(std::size_t moment, std::span<const Operation> operations) {
  for (const Operation& operation : operations) {
    tree_.apply(operation);
    history_.operations.push_back(operation);
  }
  advance(moment).operations_begun = history_.operations.size();
}

void Model::finish(std::size_t moment) {
  Promises& promises = advance(moment);
  while (promises.operations_done < promises.operations_begun) {
    const Tick tick = start_.now() + ++promises.operations_done;
    tree_.acknowledge(tick, promise_);
    promises.acknowledges |=
        is_acknowledgement(tree_.applied(tick).operation) && tree_.applied(tick).error == 0;
  }
}

void Model::acknowledge_everything(std::size_t moment) {
  if (in_doubt_) return;
  begin(moment, Operations{{.call = Call::sync}});
  finish(moment);
}

void Model::touch_directories() {
  for (InodeNumber inode = kRootInode; inode < tree_.inodes().size(); ++inode) {
    if (tree_.inode(inode).type == FileType::directory) tree_.set_modified_time(inode, std::nullopt);
  }
}

// An application can make names in the root.
void Model::begin_round(std::size_t moment) {
  ++advance(moment).rounds_begun;
  history_.seen.has_listed_root = false;
}

void Model::finish_round(std::size_t moment) {
  Promises& promises = advance(moment);
  ++promises.rounds_done;
  promises.acknowledges = true;
}

void Model::lose_guest() {
  doubt();
  in_doubt_ = in_doubt_ || !tree_.descriptors().empty();
  interrupted_ = interrupted_ || !tree_.is_durable();
}

void Model::cut_at(const History& run, const Promises& promises) {
  for (std::size_t index = history_.operations.size(); index < promises.operations_begun; ++index) {
    tree_.apply(history_.operations.emplace_back(run.operations.at(index)));
    if (index < promises.operations_done) tree_.acknowledge(tree_.now(), promise_);
  }
  history_.promises = {promises};
  history_.seen = run.seen;
  std::erase_if(history_.seen.inode_numbers,
                [&](const auto& numbered) { return numbered.first >= tree_.inodes().size(); });
  interrupted_ = in_doubt_ = true;
}

History Model::history_since(const Model& before, std::size_t moment) const {
  History since{.operations = history_.operations,
                .promises = {before.now()},
                .first_cut = moment,
                .starts_settled = false,
                .seen = history_.seen};
  since.promises[0].acknowledges = false;
  since.promises.insert(
      since.promises.end(),
      history_.promises.begin() + static_cast<std::ptrdiff_t>(before.history_.promises.size()),
      history_.promises.end());
  return since;
}

// A change that was lost can still have left its time on a file.
void Model::adopt(const std::function<bool(const Tree&)>& is_it) {
  for (std::size_t count = history_.operations.size() + 1; count-- > 0;) {
    Tree candidate = start_;
    for (const Operation& operation : std::span(history_.operations).first(count)) candidate.apply(operation);
    for (InodeNumber inode = 0; inode < candidate.inodes().size(); ++inode) {
      if (!tree_.inode(inode).modified_seconds) candidate.set_modified_time(inode, std::nullopt);
    }
    candidate.forget_past();
    if (!is_it(candidate)) continue;
    start_ = tree_ = std::move(candidate);
    history_.operations.clear();
    history_.seen = {};
    Promises& promises = advance(now().log_size);
    promises.operations_done = promises.operations_begun = 0;
    in_doubt_ = false;
    return;
  }
}

}  // namespace rotlab
