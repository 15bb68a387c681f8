#pragma once

#include <memory>

#include "sweep/control/plant.hpp"

namespace sweep::control {

struct Growth {
    double energy = 1;       // G = max over t >= 0 of |exp(A t)|^2; +inf if there is no bound
    double time = 0;         // where the maximum is; NaN if there is none
    double growth_rate = 0;  // the largest real part of an eigenvalue of A
    /// False if the scan used up its budget: `energy` is then only a lower bound.
    bool converged = true;
};

/// The global maximum over time, early spikes included, to a relative 1e-6 or better. If modes that
/// neither grow nor decay leave it bounded, the growth rate is exactly 0. Where their beats never
/// repeat, the energy is good to 1%.
[[nodiscard]] Growth worst_case_growth(const arma::cx_mat& dynamics);

/// The same for many loops around one plant, several times faster for one or two inputs.
/// It never changes, and copies are cheap.
class GrowthAnalyser {
  public:
    explicit GrowthAnalyser(const Plant& plant);

    /// The growth of A + B state_gain. For output feedback, state_gain is F C.
    [[nodiscard]] Growth worst_case(const arma::cx_mat& state_gain) const;

  private:
    friend class Response;
    struct Data;
    std::shared_ptr<const Data> data_;
};

/// G(t) = |exp(A t)|^2 at each time.
[[nodiscard]] arma::vec growth_curve(const arma::cx_mat& dynamics, const arma::vec& times);

/// The state of unit energy that has the most energy at `time`. Its largest entry is positive.
[[nodiscard]] arma::cx_vec optimal_perturbation(const arma::cx_mat& dynamics, double time);

/// exp(A t) initial, with a column for each time.
[[nodiscard]] arma::cx_mat free_response(const arma::cx_mat& dynamics, const arma::cx_vec& initial,
                                         const arma::vec& times);

}  // namespace sweep::control
