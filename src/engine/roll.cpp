#include "roll.hpp"

namespace sweep::engine {

void Roll::hear(int rank) {
    if (has(rank)) {
        heard_[index(rank)] = awake_;
    }
}

std::vector<int> Roll::strike_off_silent(Seconds patience) {
    constexpr int steps = 20;
    std::vector<int> silent;
    if (since(looked_) < patience / steps) {
        return silent;
    }
    looked_ = Clock::now();
    awake_ += patience / steps;
    for (int rank = 1; index(rank) < heard_.size(); ++rank) {
        if (has(rank) && awake_ - heard_[index(rank)] > patience) {
            strike_off(rank);
            silent.push_back(rank);
        }
    }
    return silent;
}

}  // namespace sweep::engine
