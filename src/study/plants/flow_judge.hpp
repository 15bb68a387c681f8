#pragma once

#include "sweep/control/forcing.hpp"
#include "sweep/control/judge.hpp"
#include "sweep/study/records.hpp"

namespace sweep::study {

/// A judge that also knows what a loop does under forcing, and over time.
class FlowJudge : public control::Judge {
  public:
    [[nodiscard]] virtual control::ForcedGains forced(const control::ControlLaw& law) = 0;
    /// These two leave out the delay.
    [[nodiscard]] virtual Result<Curve> curve(const control::ControlLaw& law) = 0;
    /// An unstable loop has none.
    [[nodiscard]] virtual Result<Perturbation> perturbation(const control::ControlLaw& law) = 0;
};

/// The samples of a growth curve or an energy history.
inline constexpr std::size_t history_samples = 160;

/// 0, then times that are evenly spaced in their logarithm, one of them moved onto the peak.
/// With a sample time they are whole steps, and at least one step apart.
[[nodiscard]] arma::vec history_times(const control::Growth& growth, double step = 0);

[[nodiscard]] inline std::vector<double> to_list(const arma::vec& values) {
    return {values.begin(), values.end()};
}

}  // namespace sweep::study
