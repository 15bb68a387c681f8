#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "sweep/linalg/lanczos.hpp"
#include "sweep/linalg/modes.hpp"

namespace sweep::control {

/// P(t) = exp(A t), as an operator at the time last set. The rows and columns of the last `hidden`
/// states are set to zero. With a sample time, P(t) is a power of A, and times are whole steps.
class Propagator : public linalg::Operator {
  public:
    Propagator(arma::cx_vec values, arma::uword hidden_states, double step = 0)
        : eigenvalues(std::move(values)), hidden(hidden_states), sample_time(step) {}

    [[nodiscard]] virtual arma::cx_mat dynamics() const = 0;
    /// If it works by them. Their hidden rows are zero.
    [[nodiscard]] virtual const linalg::Modes* modes() const { return nullptr; }

    virtual void set_time(double time) = 0;

    /// The same for an operator that is faster, and off by the amount that is returned. That is
    /// little more than `harmless`, or else below `bearable`.
    virtual double set_rough_time(double time, double /*harmless*/, double /*bearable*/) {
        set_time(time);
        return 0;
    }

    /// A P(t) in.
    [[nodiscard]] virtual arma::cx_vec rate(const arma::cx_vec& in) = 0;

    /// Estimates how far exp(-i frequency t) P(t) strays, between the two times, from the straight
    /// line between its ends. The estimate is of the Frobenius norm, from random vectors that are
    /// each looked at at another time, so that no oscillation hides between them. It may
    /// be off by `harmless`.
    [[nodiscard]] virtual double bend(double from, double to, double frequency,
                                      double harmless) = 0;

    /// Whether |P| is known to be below the level at this time and all later ones.
    [[nodiscard]] virtual bool stays_below(double /*level*/, double /*time*/) const {
        return false;
    }

    /// The part by which the true energy of the response to `initial` exceeds this one's at that
    /// time, to first order in the error. NaN if it cannot be told.
    [[nodiscard]] virtual double correction(const arma::cx_vec& /*initial*/,
                                            double /*time*/) const {
        return arma::datum::nan;
    }

    void hide(arma::cx_mat& states) const {
        if (hidden > 0) {
            states.tail_rows(hidden).zeros();
        }
    }

    arma::cx_vec eigenvalues;
    arma::uword hidden;
    double sample_time;
    /// The relative error that P may have at its worst time. It is often far smaller at the peak.
    double doubt = 0;
    /// With a doubt: makes a slower propagator of the same matrix, which may have less.
    std::function<std::unique_ptr<Propagator>()> successor;
};

using Multiply = std::function<arma::cx_mat(const arma::cx_mat&)>;

/// By the modes, which cost O(n^2) for any time. Their check against `multiply`, which is kept,
/// gives the doubt. If that is too large to find a peak with, this returns the successor.
[[nodiscard]] std::unique_ptr<Propagator> modal_propagator(
    linalg::Modes modes, Multiply multiply, arma::uword hidden,
    std::function<std::unique_ptr<Propagator>()> successor);

/// By scaling and squaring, which is slower but needs no eigenvectors.
[[nodiscard]] std::unique_ptr<Propagator> dense_propagator(const arma::cx_mat& dynamics,
                                                           arma::cx_vec eigenvalues,
                                                           arma::uword hidden = 0);

/// The first, from a Schur form and succeeded by the second; with a sample time, the second.
[[nodiscard]] std::unique_ptr<Propagator> make_propagator(const arma::cx_mat& dynamics,
                                                          arma::uword hidden = 0,
                                                          double sample_time = 0);

}  // namespace sweep::control
