// Values that are made once, by whichever thread asks first. A failure is remembered as well.
#pragma once

#include <future>
#include <map>
#include <mutex>
#include <string>

namespace rotlab {

template <typename Value>
class Memo {
 public:
  // The value lives as long as the memo.
  template <typename Make>
  const Value& get(const std::string& key, Make make) {
    std::unique_lock lock(mutex_);
    std::packaged_task<Value()> task(std::move(make));
    const auto [entry, fresh] = values_.try_emplace(key, task.get_future());
    const std::shared_future<Value> value = entry->second;
    lock.unlock();
    if (fresh) task();
    return value.get();
  }

 private:
  std::mutex mutex_;
  std::map<std::string, std::shared_future<Value>> values_;
};

}  // namespace rotlab
