#pragma once

#include <mutex>

namespace sweep::study {

/// A value that is made when any thread first asks for it.
template <class Value>
class Lazy {
  public:
    [[nodiscard]] const Value& get(const auto& make) const {
        std::call_once(once_, [&] { value_ = make(); });
        return value_;
    }

  private:
    mutable std::once_flag once_;
    mutable Value value_;
};

}  // namespace sweep::study
