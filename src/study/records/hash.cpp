#include "hash.hpp"

#include <cstring>

namespace sweep::study {
namespace {

/// One step of SplitMix64: a bijection in which every input bit reaches every output bit.
std::uint64_t mix(std::uint64_t word) {
    word += 0x9e3779b97f4a7c15;
    word = (word ^ (word >> 30U)) * 0xbf58476d1ce4e5b9;
    word = (word ^ (word >> 27U)) * 0x94d049bb133111eb;
    return word ^ (word >> 31U);
}

/// A bijection of the state for each word, and of the word for each state.
void absorb(Subject& state, std::uint64_t word) {
    state.high = mix(state.high ^ word) + state.low;
    state.low = mix(state.low) ^ state.high;
}

}  // namespace

Subject hash_bytes(std::string_view bytes) {
    const std::uint64_t length = bytes.size();
    Subject state;
    for (std::uint64_t word = 0; bytes.size() >= sizeof word; bytes.remove_prefix(sizeof word)) {
        std::memcpy(&word, bytes.data(), sizeof word);
        absorb(state, word);
    }
    if (std::uint64_t last = 0; !bytes.empty()) {
        std::memcpy(&last, bytes.data(), bytes.size());
        absorb(state, last);
    }
    absorb(state, length);
    absorb(state, 0);
    return state;
}

}  // namespace sweep::study
