#pragma once

#include <exception>
#include <map>
#include <optional>

#include "sweep/control/growth.hpp"

namespace sweep::control {

/// The very number that a user gets by typing 1e<decade>.
[[nodiscard]] double power_of_ten(int decade);

/// The growth under the LQR of one plant, at the powers of ten of the weight that can matter.
class RegulatorLadder {
  public:
    /// If no weight gives a stable loop, it throws as design_regulator does at the natural one.
    /// The plant must outlive it.
    explicit RegulatorLadder(const Plant& plant);

    [[nodiscard]] double least_growth() const { return least_; }

    /// As automatic_weight.
    [[nodiscard]] double mild_weight();

  private:
    double growth_at(int decade);
    void walk(int direction, int bound);
    [[nodiscard]] std::optional<int> missing_rung() const;

    const Plant* plant_;
    GrowthAnalyser analyser_;
    int natural_ = 0;                // the decade
    std::map<int, double> growths_;  // by decade; +inf where the Riccati equation has failed
    double least_ = arma::datum::inf;
    std::exception_ptr first_failure_;
};

}  // namespace sweep::control
