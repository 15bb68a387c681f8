#pragma once

#include <armadillo>
#include <functional>

#include "sweep/channel/sensor.hpp"

namespace sweep::channel {

/// What a kind of sensor makes its row of C from.
struct Probe {
    double alpha;
    double beta;
    double k2;
    double reynolds;
    /// The row that gives v_weight D^v_order v + eta_weight D^eta_order eta at the height y.
    std::function<arma::rowvec(double y, double v_weight, int v_order, double eta_weight,
                               int eta_order)>
        row;
};

[[nodiscard]] arma::cx_rowvec sensor_row(const Probe& probe, const Sensor& sensor);

}  // namespace sweep::channel
