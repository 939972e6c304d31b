// As a Memo, but a value is let go once nobody has it and a few others have been asked for. It is for values
// that hold on to entries of the cache.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>

namespace rotlab {

template <typename Value>
class RecentMemo {
 public:
  using Shared = std::shared_ptr<const Value>;

  explicit RecentMemo(std::size_t kept) : kept_(kept) {}

  template <typename Make>
  Shared get(const std::string& key, Make make) {
    Place& place = place_of(key);
    const std::lock_guard making(place.mutex);
    if (place.failure) std::rethrow_exception(place.failure);
    Shared value = place.value.lock();
    try {
      if (!value) place.value = value = std::make_shared<const Value>(make());
    } catch (...) {
      place.failure = std::current_exception();
      throw;
    }
    const std::lock_guard lock(mutex_);
    std::erase(recent_, value);
    recent_.push_back(value);
    if (recent_.size() > kept_) recent_.pop_front();
    return value;
  }

 private:
  struct Place {
    std::mutex mutex;
    std::weak_ptr<const Value> value;
    std::exception_ptr failure;
  };

  Place& place_of(const std::string& key) {
    const std::lock_guard lock(mutex_);
    return places_[key];
  }

  std::size_t kept_;
  std::mutex mutex_;
  std::map<std::string, Place> places_;
  std::deque<Shared> recent_;
};

}  // namespace rotlab
