#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "sweep/study/variables.hpp"

// How statuses and their reasons are stored.

namespace sweep::store {

/// Numbers the distinct reasons in the order in which they first appear.
class Reasons {
  public:
    /// Absent for a result without a reason.
    [[nodiscard]] double number_of(const study::ResultStatus& result) {
        if (result.reason.empty()) {
            return study::absent;
        }
        const bool room = texts_.size() < most_reasons || numbers_.contains(result.reason);
        const auto [entry, added] = numbers_.try_emplace(
            room ? result.reason : "too many distinct reasons to list", texts_.size());
        if (added) {
            texts_.push_back(entry->first);
        }
        return static_cast<double>(entry->second);
    }

    [[nodiscard]] const std::vector<std::string>& texts() const { return texts_; }

  private:
    /// Reasons may hold numbers and so all differ. This bounds the memory that they take.
    static constexpr std::size_t most_reasons = 100'000;

    std::vector<std::string> texts_{""};
    std::unordered_map<std::string, std::size_t> numbers_;
};

[[nodiscard]] inline io::ArraySpec status_spec(std::string name, std::string long_name) {
    return study::flag(std::move(name), std::move(long_name), study::status_names,
                       static_cast<double>(study::Status::not_requested));
}

}  // namespace sweep::store
