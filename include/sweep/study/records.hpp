#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <complex>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "sweep/control/loop_kind.hpp"
#include "sweep/engine/codec.hpp"
#include "sweep/engine/record.hpp"

// What a study computes, as plain data. These types are stored in journals, so their numbers never
// change, and their `fields` only with a new revision of their quantity.

namespace sweep::study {

using control::LoopKind;
using engine::decode;
using engine::encode;
using engine::Record;  // of one or more results of one Quantity
using engine::Subject;

inline constexpr double absent = std::numeric_limits<double>::quiet_NaN();

using Complexes = std::vector<std::complex<double>>;

/// The values are those of `status` in a results file.
enum class Status : std::uint8_t {
    ok,
    not_requested,
    pending,
    unstable,
    no_stabilising_gain,
    not_converged,
    failed,
    unresolved,
};

inline constexpr std::array<std::string_view, 8> status_names = {
    "ok",     "not_requested", "pending", "unstable", "no_stabilising_gain", "not_converged",
    "failed", "unresolved"};

/// In the channel, a kind and a height. On a user's plant, kind 0 and a row of C.
struct Sensor {
    std::uint8_t kind = 0;
    double place = 0;

    friend auto operator<=>(const Sensor&, const Sensor&) = default;
    static void fields(auto& self, auto& visit) { visit(self.kind, self.place); }
};

/// The codes of the table of quantities. One that only its own entry refers to needs no name here,
/// and takes the next free number.
enum class Quantity : std::uint8_t {
    design = 1,
    growth,  // of a plant that is its own judge
    curve = 4,
    perturbation,
    ranking,
    hankel_values,
    truncation_error,
    search_start,
    screening,     // of one set in a search, quickly
    confirmation,  // of one set in a search, in full
    history,       // of a simulation
    snapshot,
    converged_growth,  // by any other judge; `unresolved` if that is not known
    margins,
    control_weight,
    least_delay,
    grid_growth,
    sensor_lost,
    forced_gains,
    resolvent_curve,
    lqg,
    forced_lqg,  // the same with its forced gains
};

/// Each record says which revision of its quantity made it, and only the present one counts. Raise
/// it with any change that moves a result by more than its stated accuracy: a run then computes
/// that quantity again, and the old records stay in the journal. Codes are never used twice, and 3
/// is taken.
using Revision = std::uint16_t;

[[nodiscard]] constexpr Revision revision_of(Quantity quantity) {
    constexpr auto raised = std::to_array<std::pair<Quantity, Revision>>({
        {Quantity::design, 2},
        {Quantity::growth, 3},
        {Quantity::curve, 3},
        {Quantity::perturbation, 3},
        {Quantity::confirmation, 2},
        {Quantity::converged_growth, 3},
        {Quantity::least_delay, 2},
        {Quantity::grid_growth, 2},
        {Quantity::sensor_lost, 2},
        {Quantity::forced_gains, 2},
        {Quantity::resolvent_curve, 2},
    });
    const auto* found = std::ranges::find(raised, quantity, &std::pair<Quantity, Revision>::first);
    return found == raised.end() ? 1 : found->second;
}

/// As in control::OutputFeedback. Both are 0 for a design that does not count them.
struct Starts {
    std::int32_t tried = 0;
    std::int32_t agreed = 0;

    static void fields(auto& self, auto& visit) { visit(self.tried, self.agreed); }
};

/// A gain in the user's units. That of the LQR baseline has no sensors and acts on the state.
/// That of a compensator has a further row and column for each state, as in control::ControlLaw.
struct DesignRecord {
    std::vector<Sensor> sensors;
    std::vector<std::uint32_t> actuators;  // columns of B
    Complexes gain;                        // a row for each actuator, column after column
    double cost = absent;
    Starts starts{};

    static void fields(auto& self, auto& visit) {
        visit(self.sensors, self.actuators, self.gain, self.cost, self.starts);
    }
};

/// With what it is, which a journal has in the record's subject.
struct Design : DesignRecord {
    LoopKind kind = LoopKind::open;
    std::uint64_t order = 0;  // the states of a compensator

    [[nodiscard]] std::size_t rows() const { return actuators.size() + order; }

    static void fields(auto& self, auto& visit) {
        DesignRecord::fields(self, visit);
        visit(self.kind, self.order);
    }
};

struct Growth {
    double energy = absent;
    double time = absent;
    double rate = absent;

    static void fields(auto& self, auto& visit) { visit(self.energy, self.time, self.rate); }
};

/// As control::Margins.
struct Margins {
    double delay = absent;
    double calibration = absent;
    double noise_energy = absent;

    static void fields(auto& self, auto& visit) {
        visit(self.delay, self.calibration, self.noise_energy);
    }
};

/// As control::ForcedGains.
struct ForcedGains {
    double variance = absent;
    double resolvent = absent;
    double frequency = absent;

    static void fields(auto& self, auto& visit) {
        visit(self.variance, self.resolvent, self.frequency);
    }
};

/// The LQG on a design's sensors, at one condition.
struct LqgLoop {
    double growth = absent;
    ForcedGains forced{};
    /// These two are of the design condition, as in control::Lqg.
    double order = absent;
    double full_growth = absent;

    static void fields(auto& self, auto& visit) {
        visit(self.growth, self.forced, self.order, self.full_growth);
    }
};

/// Of a quantity that is one number.
struct Number {
    double value = absent;

    static void fields(auto& self, auto& visit) { visit(self.value); }
};

/// A ratio of energies, over time or frequency.
struct Curve {
    std::vector<double> places;
    std::vector<double> ratios;

    static void fields(auto& self, auto& visit) { visit(self.places, self.ratios); }
};

/// The profiles are empty for a user's plant.
struct Perturbation {
    Complexes state;    // empty if the job's grid cannot hold it
    Complexes u, v, w;  // on the Chebyshev points
    std::vector<double> fine_heights;
    Complexes fine_u, fine_v, fine_w;
    std::vector<double> times;
    std::vector<double> energy;
    Complexes actuation;  // the history of one actuator after another

    static void fields(auto& self, auto& visit) {
        visit(self.state, self.u, self.v, self.w, self.fine_heights, self.fine_u, self.fine_v,
              self.fine_w, self.times, self.energy, self.actuation);
    }
};

/// The library by column norm, best first.
struct Ranking {
    std::vector<Sensor> sensors;
    std::vector<double> norms;

    static void fields(auto& self, auto& visit) { visit(self.sensors, self.norms); }
};

struct HankelValues {
    std::vector<double> values;
    std::uint32_t unstable_modes = 0;

    static void fields(auto& self, auto& visit) { visit(self.values, self.unstable_modes); }
};

struct TruncationError {
    double h2 = absent;
    double h_infinity = absent;

    static void fields(auto& self, auto& visit) { visit(self.h2, self.h_infinity); }
};

/// Positions in the library, rising.
using Rows = std::vector<std::uint32_t>;

/// What the master needs to plan a search without the plant.
struct SearchStart {
    std::vector<std::uint32_t> mirrors;  // the row of each row's mirror image
    std::vector<Rows> seeds;             // of all counts

    static void fields(auto& self, auto& visit) { visit(self.mirrors, self.seeds); }
};

struct Score {
    Rows rows;
    double score = absent;  // lower is better

    static void fields(auto& self, auto& visit) { visit(self.rows, self.score); }
};

/// How a computation ended, and why.
struct ResultStatus {
    Status status = Status::pending;
    std::string reason{};

    [[nodiscard]] bool has_value() const {
        return status == Status::ok || status == Status::unstable ||
               status == Status::not_converged;
    }
    /// A failure is tried again by the next run.
    [[nodiscard]] bool is_missing() const {
        return status == Status::pending || status == Status::failed;
    }
};

template <class Value>
struct Result : ResultStatus {
    Value value{};
};

/// Gives the payloads of a subject's records, oldest first.
using Archive = std::function<std::vector<std::string>(const Subject&)>;

}  // namespace sweep::study
