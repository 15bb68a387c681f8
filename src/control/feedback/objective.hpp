#pragma once

#include <vector>

#include "frequency_cost.hpp"

namespace sweep::control {

/// Rows T for which T C has orthonormal rows, as many as its rank. For several loops, their C stand
/// side by side. The states are those of each balanced plant.
[[nodiscard]] arma::cx_mat independent_signals(const std::vector<Loop>& loops);

/// The sensors of a design, recombined into independent signals. Gains are F = centre + step T,
/// where the signals T y have the unit covariance under LQR, and `centre` is the regression of the
/// LQR input on the readings. In `step`, the cost has the unit Hessian near the LQR loop.
struct SensorFrame {
    explicit SensorFrame(const std::vector<Loop>& served);

    [[nodiscard]] arma::cx_mat gain(const arma::cx_mat& step) const;
    [[nodiscard]] arma::cx_mat step(const arma::cx_mat& gain) const;
    /// Seeded weights for these signals, a row for each input. They give the same gain on the
    /// sensors whichever signals the SVD has chosen.
    [[nodiscard]] arma::cx_mat seeded(const arma::cx_mat& signals, std::uint64_t seed) const;
    /// The gain on the independent signals. Its norm, that of F C, is the *size* of a gain, which
    /// depends neither on the units of the sensors nor on which of two mirror images it is.
    [[nodiscard]] arma::cx_mat on_signals(const arma::cx_mat& gain) const {
        return gain * readings;
    }
    [[nodiscard]] bool is_stable_without_gain() const;

    std::vector<Loop> loops;  // their shares add up to 1
    bool real = false;
    arma::cx_mat independent;  // combinations of the sensors with orthonormal rows of C
    arma::cx_mat readings;     // of the sensors, for a unit of each of those
    arma::cx_mat mixing;       // T, signals x sensors
    arma::cx_mat unmixing;
    arma::cx_mat centre;
    arma::cx_mat bias;  // a seeded step
};

/// A term  rate |G - origin|^2  beside the cost, for the gain G on the independent signals.
struct Price {
    double rate = 0;
    arma::cx_mat origin{};  // empty for zero

    [[nodiscard]] arma::cx_mat offset(const arma::cx_mat& gain) const {
        return origin.is_empty() ? gain : gain - origin;
    }
    [[nodiscard]] double of(const arma::cx_mat& gain) const {
        return rate * std::pow(arma::norm(offset(gain), "fro"), 2);
    }
    [[nodiscard]] arma::cx_mat gradient(const arma::cx_mat& gain) const {
        return 2 * rate * offset(gain);
    }
};

/// The sum over the loops of share (J / J_lqr - 1), as a function of the step.
class Objective {
  public:
    explicit Objective(const SensorFrame& frame, double shift = 0);

    /// +inf if a loop seems unstable.
    double evaluate(const arma::cx_mat& step);

    /// The model around the last evaluation.
    [[nodiscard]] LocalModel model();

    [[nodiscard]] const SensorFrame& frame() const { return *frame_; }

    /// Whether the grids had to be refined for the last evaluation, which is then out of date.
    bool refine();

    /// Evaluates and refines until the value can be trusted. It is +inf if that is out of reach.
    double resolve(const arma::cx_mat& step);

    /// The part of the LQR gain that the sensors do not explain is still fed back, with this
    /// factor. At 1 and step = 0 every loop is the LQR loop; 0 is output feedback.
    double assistance = 0;
    Price price;  // which the value includes

  private:
    /// Of the last evaluation, on the independent signals.
    [[nodiscard]] arma::cx_mat last_gain() const;

    const SensorFrame* frame_;
    std::vector<FrequencyCost> costs_;
    arma::cx_mat deviation_;
};

}  // namespace sweep::control
