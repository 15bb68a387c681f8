#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "sweep/channel/model.hpp"
#include "sweep/control/forcing.hpp"
#include "sweep/control/hardware.hpp"
#include "sweep/control/judge.hpp"

// The worst-case growth as the points go to infinity. ChannelJudge puts these parts together.

namespace sweep::channel {

/// One perturbation of one flow, and the points of the grid on which its growth is at hand.
struct Wave {
    BaseFlow flow;
    double alpha = 0;
    double beta = 0;
    double reynolds = 0;
    int points = 0;
    bool keeps_eta = false;  // as in Model
    Walls walls = Walls::both;

    [[nodiscard]] Model on_grid(int count) const {
        return {flow, count, alpha, beta, keeps_eta, walls};
    }
    [[nodiscard]] bool has_eta() const { return beta != 0 || keeps_eta; }
    [[nodiscard]] std::array<double, 7> key() const {
        return {flow.constant, flow.linear, flow.quadratic, alpha, beta, reynolds, 1.0 * points};
    }
};

/// The functions that a layered model is made of: polynomials, and layers of these steepnesses.
struct Resolution {
    int points = 0;  // 0 for no such model
    std::vector<double> at_sensors{};
    std::vector<double> at_walls{};

    friend auto operator<=>(const Resolution&, const Resolution&) = default;
};

/// The models that gave a growth: a layered one up to the handover, and a plain grid from then on.
struct Witness {
    Resolution layered{};
    double handover = 0;
    int points = 0;  // of that grid
};

struct ConvergedGrowth : control::Judgement {
    Witness witness{};
};

/// The same loop on a Model with so many points.
using OnGrid = std::function<control::Response(int points)>;

/// For a loop without point sensors, such as the uncontrolled flow or its LQR: the grid is refined
/// until the growth settles.
[[nodiscard]] ConvergedGrowth converged_growth(const Wave& wave, const OnGrid& on_grid);

/// The baselines have neither sensors nor a gain, and ideal hardware.
struct ClosedChannel {
    Wave wave;
    std::vector<Sensor> sensors;
    control::ControlLaw law;
    OnGrid on_grid{};  // without the delay
    control::Hardware hardware{};
};

struct LayeredModels;

/// It keeps what the last loop can share with the next, as at another Reynolds number. No result
/// depends on that.
class ConvergedAnalyser {
  public:
    /// For a controller on sensors. Without `on_grid`, layered models serve all times.
    [[nodiscard]] ConvergedGrowth growth(const ClosedChannel& loop);

    /// As the points go to infinity, to 1%, for a force in every state without slip or blowing. At
    /// beta = 0 that includes eta. Any kind of law serves, but no sample time.
    [[nodiscard]] control::ForcedGains forced(const ClosedChannel& loop);

    /// The highest growth rate of `squire_response`.
    [[nodiscard]] double squire_rate(const Wave& wave);

  private:
    std::shared_ptr<LayeredModels> models_;
    std::map<std::array<double, 7>, double> squire_rates_;  // by Wave::key
    std::map<std::array<double, 7>, control::ForcedGains> squire_gains_;
    std::map<std::tuple<double, int, bool>, double> lacks_;  // of a grid, by k, points and eta
};

/// A grid on which the growth without control or under LQR is good to a per cent or so. It is no
/// finer than the wave's own.
[[nodiscard]] int coarse_points(const Wave& wave);

/// Squire's equation, on as many points as its slowest mode needs. At beta = 0 it adds to a loop
/// modes that never grow, but may be the last to decay.
[[nodiscard]] control::Response squire_response(const Wave& wave);

/// A small plant with a row for each sensor, on which modest gains have nearly their converged
/// growth. Each level, from 0, is finer than the last.
[[nodiscard]] control::System tuning_model(const Wave& wave, const std::vector<Sensor>& sensors,
                                           int level);

}  // namespace sweep::channel
