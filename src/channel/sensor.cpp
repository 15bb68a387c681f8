#include "sweep/channel/sensor.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <string>

#include "probe.hpp"
#include "sweep/channel/model.hpp"
#include "sweep/channel/sensor_kinds.hpp"

namespace sweep::channel {
namespace {

/// u = i (alpha v' - beta eta) / k^2 and w = i (beta v' + alpha eta) / k^2, or their shear.
arma::cx_rowvec horizontal(const Probe& at, double y, double v_weight, double eta_weight,
                           bool shear) {
    const arma::rowvec row = shear ? at.row(y, v_weight, 2, eta_weight, 1) / at.reynolds
                                   : at.row(y, v_weight, 1, eta_weight, 0);
    return arma::cx_double(0, 1) / at.k2 * row;
}

template <bool shear>
arma::cx_rowvec streamwise(const Probe& at, double y) {
    return horizontal(at, y, at.alpha, -at.beta, shear);
}

template <bool shear>
arma::cx_rowvec spanwise(const Probe& at, double y) {
    return horizontal(at, y, at.beta, at.alpha, shear);
}

arma::cx_rowvec wall_normal(const Probe& at, double y) {
    return arma::cx_double(is_at_rest(at.walls, y) ? 0 : 1) * at.row(y, 1, 0, 0, 0);
}

/// p'' - k^2 p = -2 i alpha U' v, and at the walls p' = -dv/dt - i alpha U v + (v'' - k^2 v) / Re.
/// The row leaves out dv/dt there, which is the input.
arma::cx_rowvec pressure(const Probe& at, double y) {
    const arma::cx_double i_alpha(0, at.alpha);
    arma::cx_rowvec row = 2.0 * i_alpha * at.pull(y);
    for (const double wall : {-1, 1}) {
        const double weight = wall * pressure_kernel(std::sqrt(at.k2), y, wall);
        row -= (i_alpha * at.flow.at(wall) + at.k2 / at.reynolds) * at.row(wall, weight, 0, 0, 0);
        row += arma::cx_double(1 / at.reynolds) * at.row(wall, weight, 2, 0, 0);
    }
    return row;
}

double pressure_of_input(double k, double y, double wall) {
    return -wall * pressure_kernel(k, y, wall);
}

// Whether a Chebyshev point so many steps from the nearer wall is a default candidate.
bool at_walls(int steps) { return steps == 0; }
bool inside(int steps) { return steps > 0; }
bool not_next_to_walls(int steps) { return steps != 1; }

struct KindEntry {
    NamedSensorKind named;
    bool (*is_candidate)(int steps);
    arma::cx_rowvec (*read)(const Probe& at, double y);
    double (*direct)(double k, double y, double wall) = nullptr;  // its entry of D, if any
};

/// The table of sensor kinds, in the order of their values.
// clang-format off
constexpr auto kind_table = std::to_array<KindEntry>({
    {{SensorKind::v, "v", "$v$", "v", -1}, not_next_to_walls, wall_normal},
    {{SensorKind::u, "u", "$u$", "u", 1}, inside, streamwise<false>},
    {{SensorKind::w, "w", "$w$", "w", 1}, inside, spanwise<false>},
    {{SensorKind::tau_x, "tau_x", "$\\tau_x$", "u", -1}, at_walls, streamwise<true>},
    {{SensorKind::tau_z, "tau_z", "$\\tau_z$", "w", -1}, at_walls, spanwise<true>},
    {{SensorKind::p, "p", "$p$", "v", 1, true}, at_walls, pressure, pressure_of_input},
});
// clang-format on

const KindEntry& entry_of(SensorKind kind) {
    return kind_table.at(static_cast<std::size_t>(kind) - 1);
}

}  // namespace

std::vector<NamedSensorKind> sensor_kinds() {
    std::vector<NamedSensorKind> kinds(kind_table.size());
    std::ranges::transform(kind_table, kinds.begin(), &KindEntry::named);
    return kinds;
}

const NamedSensorKind& named_kind(SensorKind kind) { return entry_of(kind).named; }

arma::cx_rowvec sensor_row(const Probe& probe, const Sensor& sensor) {
    if (!(std::abs(sensor.height) <= 1)) {
        throw std::invalid_argument("a sensor's height must lie between -1 and 1");
    }
    const KindEntry& entry = entry_of(sensor.kind);
    if (!entry.named.can_sit_at(sensor.height)) {
        throw std::invalid_argument(std::string(entry.named.name) +
                                    " is read only at the walls, at the heights -1 and 1");
    }
    return entry.read(probe, sensor.height);
}

arma::cx_mat feedthrough(const std::vector<Sensor>& sensors, double k, Walls walls) {
    const std::vector<double> heights = heights_of(walls);
    arma::cx_mat D(sensors.size(), heights.size(), arma::fill::zeros);
    for (arma::uword row = 0; row < D.n_rows; ++row) {
        const auto direct = entry_of(sensors[row].kind).direct;
        for (arma::uword input = 0; input < D.n_cols && direct != nullptr; ++input) {
            D(row, input) = direct(k, sensors[row].height, heights[input]);
        }
    }
    return D;
}

control::Hardware for_sensors(control::Hardware hardware, const std::vector<Sensor>& sensors) {
    hardware.misses_start =
        hardware.sample_time > 0 &&
        std::ranges::count(sensors, SensorKind::v, &Sensor::kind) < std::ssize(sensors);
    return hardware;
}

double pressure_kernel(double k, double wall, double y) {
    return (std::exp(k * (wall * y - 1)) + std::exp(-k * (wall * y + 3))) /
           (-k * std::expm1(-4 * k));
}

arma::vec pull_weights(const BaseFlow& flow, double k, double wall, const arma::vec& heights) {
    arma::vec weights = heights;
    weights.transform([&](double y) { return flow.slope_at(y) * pressure_kernel(k, wall, y); });
    return weights;
}

std::vector<double> chebyshev_heights(int points) {
    std::vector<double> heights;
    for (int k = 0; k < points; ++k) {
        // The sine is odd to the last bit, where the usual cosine is not.
        heights.push_back(std::sin(std::numbers::pi * (2 * k + 1 - points) / (2 * (points - 1))));
    }
    return heights;
}

std::vector<Sensor> default_candidates(SensorKind kind, int points) {
    const std::vector<double> heights = chebyshev_heights(points);
    std::vector<Sensor> sensors;
    for (int k = 0; k < points; ++k) {
        if (entry_of(kind).is_candidate(std::min(k, points - 1 - k))) {
            sensors.push_back({kind, heights[static_cast<std::size_t>(k)]});
        }
    }
    return sensors;
}

std::vector<Sensor> default_library(int points, double beta) {
    std::vector<Sensor> library = default_candidates(SensorKind::v, points);
    if (beta != 0) {
        const std::vector<Sensor> more = default_candidates(SensorKind::u, points);
        library.insert(library.end(), more.begin(), more.end());
    }
    return library;
}

}  // namespace sweep::channel
