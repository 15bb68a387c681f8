#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "sweep/channel/model.hpp"
#include "sweep/control/closed_loop.hpp"

// The worst-case growth as the points go to infinity. This header is not installed.

namespace sweep::channel {

/// One perturbation of one flow, and the points of the grid on which its growth is at hand.
struct Wave {
    BaseFlow flow;
    double alpha = 0;
    double beta = 0;
    double reynolds = 0;
    int points = 0;
};

struct ConvergedGrowth {
    double energy = arma::datum::nan;  // to 1%; +inf if the loop is unstable
    double time = arma::datum::nan;
    std::string obstacle{};  // why the energy is NaN
};

/// The same loop on a Model with so many points.
using OnGrid = std::function<control::Response(int points)>;

/// For a loop without point sensors, such as the uncontrolled flow or its LQR: the grid is refined
/// until the growth settles.
[[nodiscard]] ConvergedGrowth converged_growth(const Wave& wave, const OnGrid& on_grid);

/// For a controller of both walls. It keeps what the last loop can share with the next, as at
/// another Reynolds number. No result depends on that. Only a plain law needs `on_grid`.
class ConvergedAnalyser {
  public:
    [[nodiscard]] ConvergedGrowth growth(const Wave& wave, const std::vector<Sensor>& sensors,
                                         const control::ControlLaw& law, const OnGrid& on_grid);

  private:
    struct Models;
    std::shared_ptr<Models> models_;
};

/// A small plant with a row for each sensor, on which modest gains have nearly their converged
/// growth. Each level, from 0, is finer than the last.
[[nodiscard]] control::System tuning_model(const Wave& wave, const std::vector<Sensor>& sensors,
                                           int level);

}  // namespace sweep::channel
