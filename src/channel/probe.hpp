#pragma once

#include <armadillo>
#include <functional>

#include "sweep/channel/base_flow.hpp"
#include "sweep/channel/sensor.hpp"
#include "sweep/channel/walls.hpp"

namespace sweep::channel {

/// What a kind of sensor makes its row of C from.
struct Probe {
    BaseFlow flow;
    double alpha;
    double beta;
    double k2;
    double reynolds;
    Walls walls;
    /// The row that gives v_weight D^v_order v + eta_weight D^eta_order eta at the height y.
    std::function<arma::rowvec(double y, double v_weight, int v_order, double eta_weight,
                               int eta_order)>
        row;
    /// The row that gives the integral of v times `pull_weights`, for the wall at this height.
    std::function<arma::rowvec(double wall)> pull;
};

/// Throws std::invalid_argument for a height at which there can be no such sensor.
[[nodiscard]] arma::cx_rowvec sensor_row(const Probe& probe, const Sensor& sensor);

/// How v at these heights pulls on the pressure at one wall, but for a factor 2 i alpha.
[[nodiscard]] arma::vec pull_weights(const BaseFlow& flow, double k, double wall,
                                     const arma::vec& heights);

}  // namespace sweep::channel
