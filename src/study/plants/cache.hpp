#pragma once

#include <algorithm>
#include <cstddef>
#include <map>

namespace sweep::study {

/// Keeps a bounded number of values. When it is full, a new value replaces the one added last:
/// tasks visit their keys in cycles, where dropping the oldest would miss every time.
template <class Key, class Value>
class Cache {
  public:
    explicit Cache(std::size_t capacity) : capacity_(std::max<std::size_t>(capacity, 1)) {}

    /// The reference lasts until the next call.
    template <class Make>
    Value& get(const Key& key, const Make& make) {
        if (const auto found = values_.find(key); found != values_.end()) {
            return found->second;
        }
        if (values_.size() >= capacity_) {
            values_.erase(last_);
        }
        Value& value = values_.emplace(key, make()).first->second;
        last_ = key;
        return value;
    }

  private:
    std::size_t capacity_;
    std::map<Key, Value> values_;
    Key last_{};
};

}  // namespace sweep::study
