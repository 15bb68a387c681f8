#pragma once

#include <array>
#include <compare>
#include <complex>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sweep/engine/codec.hpp"
#include "sweep/engine/record.hpp"

// What a study computes, as plain data. These types are stored in journals, so their numbers and
// the order of their `fields` never change; a new result gets a new Quantity.

namespace sweep::study {

using engine::decode;
using engine::encode;
using engine::Record;  // of one or more results of one Quantity
using engine::Subject;

inline constexpr double absent = std::numeric_limits<double>::quiet_NaN();

/// Raise this with any change that moves a result by more than its stated accuracy, or that changes
/// the channel's state coordinates. Journals then recompute instead of mixing old with new.
inline constexpr std::uint32_t numerics_revision = 1;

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
    growth,
    refined_growth,  // at 1.5 times the points
    curve,
    perturbation,
    ranking,
    hankel_values,
    truncation_error,
    search_start,
    screening,     // of one set in a search, quickly
    confirmation,  // of one set in a search, in full
    history,       // of a simulation
    snapshot,
    converged_growth,  // as the points go to infinity; `unresolved` if that is not known
    margins,
};

/// As in control::OutputFeedback. Both are 0 for a design that does not count them.
struct Starts {
    std::int32_t tried = 0;
    std::int32_t agreed = 0;

    static void fields(auto& self, auto& visit) { visit(self.tried, self.agreed); }
};

/// A gain in the user's units. That of the LQR baseline has no sensors and acts on the state.
/// That of a compensator has a further row and column for each state, as in control::ControlLaw.
struct Design {
    std::vector<Sensor> sensors;
    std::vector<std::uint32_t> actuators;  // columns of B
    Complexes gain;                        // a row for each actuator, column after column
    double cost = absent;
    /// No part of `fields`: it ends the design's record, unless an earlier release wrote that.
    std::optional<Starts> starts{};

    [[nodiscard]] std::size_t order() const {
        std::size_t states = 0;
        while (!sensors.empty() &&
               (actuators.size() + states) * (sensors.size() + states) < gain.size()) {
            ++states;
        }
        return states;
    }
    [[nodiscard]] std::size_t rows() const { return actuators.size() + order(); }

    static void fields(auto& self, auto& visit) {
        visit(self.sensors, self.actuators, self.gain, self.cost);
    }
    static void added_fields(const Design& self, engine::Encoder& write) {
        if (self.starts) {
            write(*self.starts);
        }
    }
    static void added_fields(Design& self, engine::Decoder& read) { read(self.starts.emplace()); }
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
    double sensor_lost = absent;
    double noise_energy = absent;

    static void fields(auto& self, auto& visit) {
        visit(self.delay, self.calibration, self.sensor_lost, self.noise_energy);
    }
};

struct Curve {
    std::vector<double> times;
    std::vector<double> growth;

    static void fields(auto& self, auto& visit) { visit(self.times, self.growth); }
};

struct Perturbation {
    Complexes state;
    Complexes u, v, w;  // on the Chebyshev points; empty for a user's plant
    std::vector<double> times;
    std::vector<double> energy;
    Complexes actuation;  // the history of one actuator after another

    static void fields(auto& self, auto& visit) {
        visit(self.state, self.u, self.v, self.w, self.times, self.energy, self.actuation);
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
