#pragma once

#include <map>
#include <vector>

#include "frequency/transfer.hpp"
#include "slope.hpp"

namespace sweep::control {

/// The calibration margin of margins.hpp at some frequencies and delays, as a smooth function of
/// the gain. A *load* is the margin that is wanted over that which one of them allows.
class SampledCalibration {
  public:
    /// For the delays from 0 to `delay`. With a margin of 0 it only keeps I - F D from being
    /// singular.
    SampledCalibration(const System& plant, double margin, double delay);

    /// Adds the frequencies that a loop with these eigenvalues, or their exponents, lacks.
    void resolve(const arma::cx_vec& exponents);

    /// Appends the logarithm of each load that counts beside 1 in a sum of their powers. False if
    /// one is infinite.
    [[nodiscard]] bool add_loads(const arma::cx_mat& gain, double power,
                                 std::vector<Slope>& loads) const;

    struct Review {
        double load = 0;           // the highest
        bool was_complete = true;  // the samples had it
    };
    /// Looks between the frequencies and the delays, and adds those that were missed.
    Review review(const arma::cx_mat& gain);

  private:
    Transfer open_;
    double margin_;
    std::vector<double> delays_;
    std::map<double, arma::cx_mat> responses_;  // of the plant, by Transfer's frequency
};

}  // namespace sweep::control
