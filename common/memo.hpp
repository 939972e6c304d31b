// Values that are made once, by whichever thread asks first.
#pragma once

#include <deque>
#include <exception>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

namespace rotlab {

// Whether an exception from the making of a value is thrown again to later callers, or they get another try.
enum class OnFailure { remember, try_again };

template <typename Value>
class Memo {
 public:
  using Shared = std::shared_ptr<const Value>;

  // Keeps every value.
  Memo() = default;
  // Lets a value go once nobody has it and that many others have been asked for. It is for values that hold
  // on to entries of the cache.
  explicit Memo(std::size_t kept) : kept_(kept) {}

  // For a memo that keeps every value, which then lives as long as the memo.
  template <typename Make>
  const Value& get(const std::string& key, Make make, OnFailure on_failure = OnFailure::remember) {
    return *share(key, std::move(make), on_failure);
  }

  template <typename Make>
  Shared share(const std::string& key, Make make, OnFailure on_failure = OnFailure::remember) {
    Place& place = place_of(key);
    const std::lock_guard making(place.mutex);
    if (place.failure) std::rethrow_exception(place.failure);
    Shared value = place.value.lock();
    if (value && !kept_) return value;
    try {
      if (!value) place.value = value = std::make_shared<const Value>(make());
    } catch (...) {
      if (on_failure == OnFailure::remember) place.failure = std::current_exception();
      throw;
    }
    const std::lock_guard lock(mutex_);
    if (kept_) std::erase(recent_, value);
    recent_.push_back(value);
    if (kept_ && recent_.size() > *kept_) recent_.pop_front();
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

  std::optional<std::size_t> kept_;
  std::mutex mutex_;
  std::map<std::string, Place> places_;
  std::deque<Shared> recent_;
};

}  // namespace rotlab
