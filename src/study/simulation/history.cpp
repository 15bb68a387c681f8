#include "history.hpp"

#include <unordered_map>

#include "records/hash.hpp"
#include "records/payload.hpp"

namespace sweep::study {

std::uint64_t link_to(std::span<const Sample> samples) {
    return samples.empty() ? 0 : hash_of(samples.back()).low;
}

History read_history(const std::vector<std::string>& payloads, std::size_t most) {
    History history;
    std::unordered_map<std::uint64_t, Sample> successors;
    std::unordered_map<std::uint64_t, std::string> failures;
    for_each_result<Stretch>(payloads, Quantity::history,
                             [&](std::uint64_t link, Result<Stretch> result) {
                                 if (result.status == Status::failed) {
                                     failures[link] = std::move(result.reason);
                                 } else if (link == 0) {
                                     history.stretch.optimum = result.value.optimum;
                                 }
                                 for (const Sample& sample : result.value.samples) {
                                     successors[link] = sample;
                                     link = link_to({&sample, 1});
                                 }
                             });

    std::vector<Sample>& samples = history.stretch.samples;
    while (samples.size() < most) {
        const std::uint64_t link = link_to(samples);
        if (const auto next = successors.find(link); next != successors.end()) {
            samples.push_back(next->second);
            continue;
        }
        if (const auto failure = failures.find(link); failure != failures.end()) {
            history.failure = failure->second;
        }
        break;
    }
    return history;
}

std::string history_payload(std::uint64_t link, const History& history) {
    PayloadWriter payload(Quantity::history);
    if (!history.stretch.samples.empty()) {
        payload.add(link, Result<Stretch>{{Status::ok}, history.stretch});
        link = link_to(history.stretch.samples);
    }
    if (history.failure) {
        payload.add_failure(link, *history.failure);
    }
    return payload.take();
}

}  // namespace sweep::study
