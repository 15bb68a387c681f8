#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "sweep/channel/model.hpp"
#include "sweep/control/response.hpp"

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

/// For u = gain y, where `gain` has a row for each wall. It keeps what the last loop can share with
/// the next, as at another Reynolds number. No result depends on that.
class ConvergedAnalyser {
  public:
    [[nodiscard]] ConvergedGrowth growth(const Wave& wave, const std::vector<Sensor>& sensors,
                                         const arma::cx_mat& gain, const OnGrid& on_grid);

  private:
    struct Models;
    std::shared_ptr<Models> models_;
};

}  // namespace sweep::channel
