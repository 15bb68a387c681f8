#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <ostream>
#include <random>
#include <string>
#include <vector>

#include "support/banded_loop.hpp"
#include "sweep/channel/model.hpp"
#include "sweep/control/output_feedback.hpp"
#include "sweep/selection/balanced.hpp"
#include "sweep/selection/column_norms.hpp"

/// Channel designs that are drawn from a seed.
namespace sweep::testing {

/// The number in an environment variable.
inline int setting(const char* name, int otherwise) {
    const char* text = std::getenv(name);
    return text == nullptr ? otherwise : std::stoi(text);
}

/// A flow, a weight, sensors, and the design for them.
class Case {
  public:
    enum class Sensors { balanced, column_norms, anywhere, wall_shear, wall_shear_and_v };

    /// What is not drawn at random.
    struct Recipe {
        int points;
        channel::BaseFlow flow;
        Sensors sensors;
    };

    /// Poiseuille or Couette flow on 41 to 101 points, with sensors by balanced truncation, by
    /// column norms, or of any kind anywhere.
    Case(int seed, double least_weight)
        : Case(seed, least_weight,
               {setting("SWEEP_SEEDED_POINTS", std::array{41, 61, 41, 101}[seed % 4]),
                seed % 5 == 0 ? channel::couette_flow : channel::poiseuille_flow,
                static_cast<Sensors>(seed % 3)}) {}

    Case(int seed, double least_weight, const Recipe& recipe)
        : bits_(seed),
          points(recipe.points),
          flow(recipe.flow),
          alpha(seed % 7 == 1 ? 0 : uniform(0.1, 2)),
          beta(seed % 7 == 2 ? 0 : uniform(0.1, 3)),
          reynolds(logarithmic(200, 10000)),
          weight(logarithmic(least_weight, 1)),
          model(flow, points, alpha, beta),
          point(model.plant(reynolds), weight),
          sensors(choose(recipe.sensors)),
          outputs(model.outputs(sensors, reynolds)),
          design(control::design_output_feedback(point, outputs)) {}

    double uniform(double from, double to) {
        return from + (to - from) * static_cast<double>(bits_() >> 11U) * 0x1p-53;
    }
    double logarithmic(double from, double to) { return from * std::pow(to / from, uniform(0, 1)); }

    /// Draws a Reynolds number up to about three times off the design's.
    double other_reynolds() { return std::clamp(reynolds * logarithmic(0.3, 3), 200.0, 10000.0); }

  private:
    std::vector<channel::Sensor> choose(Sensors method) {
        const auto count = static_cast<arma::uword>(logarithmic(2, 21));
        if (method == Sensors::wall_shear || method == Sensors::wall_shear_and_v) {
            return at_walls(method == Sensors::wall_shear_and_v);
        }
        std::vector<channel::Sensor> chosen;
        if (method == Sensors::anywhere) {
            while (chosen.size() < count + 1) {
                const auto kind = static_cast<channel::SensorKind>(uniform(1, 6));
                chosen.push_back({kind, std::clamp(uniform(-1.2, 1.2), -1.0, 1.0)});
            }
            return chosen;
        }
        const std::vector<channel::Sensor> library = channel::default_library(points, beta);
        const arma::cx_mat C = model.outputs(library, reynolds);
        const arma::uword kept = std::min(count, C.n_rows);
        const arma::uvec rows =
            method == Sensors::balanced
                ? selection::BalancedSelector(point.plant(), C).sensors(kept)
                : selection::rank_sensors(C, point.regulator().gain).order.head(kept).eval();
        for (const arma::uword row : rows) {
            chosen.push_back(library[row]);
        }
        return chosen;
    }

    [[nodiscard]] std::vector<channel::Sensor> at_walls(bool with_v) const {
        std::vector<channel::Sensor> chosen;
        for (const double wall : {-1.0, 1.0}) {
            chosen.push_back({channel::SensorKind::tau_x, wall});
            if (beta != 0) {
                chosen.push_back({channel::SensorKind::tau_z, wall});
            }
            if (with_v) {
                chosen.push_back({channel::SensorKind::v, wall});
            }
        }
        return chosen;
    }

    std::mt19937_64 bits_;

  public:
    int points;
    channel::BaseFlow flow;
    double alpha;
    double beta;
    double reynolds;
    double weight;
    channel::Model model;
    control::DesignPoint point;
    std::vector<channel::Sensor> sensors;
    arma::cx_mat outputs;
    control::OutputFeedback design;
};

inline std::ostream& operator<<(std::ostream& out, const Case& c) {
    return out << c.points << " points, (" << c.alpha << ", " << c.beta << "), Re " << c.reynolds
               << ", weight " << c.weight << ", " << c.sensors.size() << " sensors "
               << c.design.reason;
}

/// A gain on the flow where it is evaluated, and where it came from. The loop may be unstable.
struct SeededLoop : ChannelLoop {
    int seed = 0;
    int points = 0;  // of the design
    double weight = 0;
};

inline std::ostream& operator<<(std::ostream& out, const SeededLoop& loop) {
    return out << "seed " << loop.seed << ": " << loop.points
               << " points, U = " << loop.flow.constant << " + " << loop.flow.linear << " y + "
               << loop.flow.quadratic << " y^2, (" << loop.alpha << ", " << loop.beta << "), Re "
               << loop.reynolds << ", weight " << loop.weight << ", " << loop.sensors.size()
               << " sensors";
}

/// All three base flows, all ways to choose sensors, 21 to 101 points and weights from 1e-8 to 1.
/// Half the loops are evaluated off their design's Reynolds number. The gain is empty if the design
/// found none.
inline SeededLoop seeded_loop(int seed) {
    using enum Case::Sensors;
    constexpr std::array ways = {balanced, column_norms, anywhere, wall_shear,
                                 balanced, column_norms, anywhere, wall_shear_and_v};
    std::mt19937_64 bits(~static_cast<std::uint64_t>(seed));  // a stream apart from the case's
    const int points = 21 + static_cast<int>(bits() % 81);
    const double wall_speed = static_cast<double>(1 + bits() % 200) / 100;
    const std::array flows = {channel::poiseuille_flow, channel::couette_flow,
                              channel::BaseFlow{1, wall_speed, -1}};
    Case c(seed, 1e-8, {points, flows[seed % flows.size()], ways[seed % ways.size()]});
    const double reynolds = bits() % 2 == 0 ? c.reynolds : c.other_reynolds();
    return {{c.flow, c.alpha, c.beta, reynolds, c.sensors, c.design.gain}, seed, points, c.weight};
}

/// The first `count` loops from `first_seed` on that have a gain.
inline std::vector<SeededLoop> seeded_loops(std::size_t count, int first_seed = 0) {
    std::vector<SeededLoop> loops;
    for (int seed = first_seed; loops.size() < count; ++seed) {
        if (SeededLoop loop = seeded_loop(seed); !loop.gain.is_empty()) {
            loops.push_back(std::move(loop));
        }
    }
    return loops;
}

}  // namespace sweep::testing
