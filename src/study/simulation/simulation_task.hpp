#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "simulated_loop.hpp"
#include "sweep/dns/simulation.hpp"
#include "sweep/engine/task.hpp"

namespace sweep::study {

inline constexpr std::uint8_t checkpoint_format = 2;

/// A simulation's state after one of its samples. It is stored, so new `fields` take a new format.
struct Checkpoint {
    std::uint8_t format = checkpoint_format;
    Subject name{};          // of its file
    std::uint64_t link = 0;  // to that sample
    dns::State state{};      // without coefficients if there is nothing to go on from

    [[nodiscard]] bool is_empty() const { return state.coefficients.empty(); }
    static void fields(auto& self, auto& visit) {
        visit(self.format, self.name, self.link, self.state.sample, self.state.coefficients);
        if (self.format >= 2) {
            visit(self.state.memories);
        }
    }
};

/// Asks for the next chunk of a run. It is small, so that many can wait for a rank.
struct Ticket {
    Quantity quantity = Quantity::history;  // in first place, as in a Task
    std::uint64_t point = 0;
    std::uint64_t controller = 0;  // in Simulate::controllers
    std::uint64_t seed = 0;        // in Simulate::seeds
    Trial trial{};
    Subject subject{};

    static void fields(auto& self, auto& visit) {
        visit(self.quantity, self.point, self.controller, self.seed, self.trial, self.subject);
    }
};

/// A ticket with all that a rank needs, so that it reads no file.
struct Chunk {
    Ticket ticket;
    std::vector<Gain> gains{};
    std::vector<Gain> origin{};     // as SimulatedLoop::origin: one, or none
    Checkpoint start{};             // its name is the one for the state that the chunk ends in
    std::vector<Sample> history{};  // up to the start; empty if the run begins
    std::vector<std::uint64_t> snapshots{};  // the samples at which one is missing, rising
    std::uint64_t last = 0;                  // the sample at which the work is done

    /// The sample that a started run has reached.
    [[nodiscard]] std::uint64_t now() const { return history.size() - 1; }
    [[nodiscard]] bool wants_snapshot() const {
        return std::ranges::binary_search(snapshots, now());
    }
    [[nodiscard]] bool is_replay() const { return start.name != ticket.subject; }
    static void fields(auto& self, auto& visit) {
        visit(self.ticket, self.gains, self.origin, self.start, self.history, self.snapshots,
              self.last);
    }
};

/// Runs chunks. No result depends on the threads or on where the chunks are cut. A chunk gives a
/// stretch of the history, perhaps a snapshot, and last an unjournalled checkpoint. After an
/// exception from the solver there is only the history, which says that it failed.
[[nodiscard]] engine::Worker make_simulator(const Study& study, int threads, double work);

/// Of the snapshot at the last sample of this history, of a run on `grid`.
[[nodiscard]] Subject snapshot_subject(const Study& study, const Subject& run,
                                       const Resolution& grid, std::span<const Sample> history);

}  // namespace sweep::study
