#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sweep/study/simulations.hpp"

// A simulation's history is stored in stretches. Each is tagged with a link to the sample before
// it, so they join up wherever they were cut. Turbulence amplifies rounding, and the links also
// keep a history from changing over to that which another kind of processor computed.

namespace sweep::study {

struct Stretch {
    Optimum optimum{};  // only in a stretch that starts at time 0
    std::vector<Sample> samples{};

    static void fields(auto& self, auto& visit) {
        visit(self.optimum, self.samples);
        for (auto& sample : self.samples) {
            Sample::added_fields(sample, visit);
        }
    }
};

/// What follows the last of these samples is tagged with this. It is 0 if there are none.
[[nodiscard]] std::uint64_t link_to(std::span<const Sample> samples);

struct History {
    Stretch stretch;                       // from time 0 up to the first gap
    std::optional<std::string> failure{};  // why the next sample could not be computed
};

/// Where two records disagree, the later one counts. No more than `most` samples are read.
[[nodiscard]] History read_history(const std::vector<std::string>& payloads, std::size_t most);

/// The payload for a stretch that follows `link`, and perhaps for the failure that ended it.
[[nodiscard]] std::string history_payload(std::uint64_t link, const History& history);

}  // namespace sweep::study
