#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "sweep/linalg/modes.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::control {

/// P(t) = exp(A t), as an operator at the time last set. The rows and columns of the last `hidden`
/// states are set to zero. With a sample time, P(t) is a power of A, and times are whole steps.
class Propagator : public linalg::Operator {
  public:
    Propagator(arma::cx_vec values, arma::uword hidden_states, double step = 0)
        : eigenvalues(std::move(values)), hidden(hidden_states), sample_time(step) {}

    virtual void set_time(double time) = 0;

    /// A P(t) in.
    [[nodiscard]] virtual arma::cx_vec rate(const arma::cx_vec& in) = 0;

    /// Estimates how far exp(-i frequency t) P(t) strays, between the two times, from the straight
    /// line between its ends. The estimate is of the Frobenius norm, from random vectors that are
    /// each looked at at another time, so that no oscillation hides between them.
    [[nodiscard]] virtual double bend(double from, double to, double frequency) = 0;

    /// A bound on |P| at this time and all later ones; +inf if none is known.
    [[nodiscard]] virtual double bound_from(double time) const = 0;

    void hide(arma::cx_mat& states) const {
        if (hidden > 0) {
            states.tail_rows(hidden).zeros();
        }
    }

    arma::cx_vec eigenvalues;
    arma::uword hidden;
    double sample_time;
};

using Multiply = std::function<arma::cx_mat(const arma::cx_mat&)>;

/// By the modes, which cost O(n^2) for any time. Null if they fail their check against `multiply`.
[[nodiscard]] std::unique_ptr<Propagator> modal_propagator(linalg::Modes modes,
                                                           const Multiply& multiply,
                                                           arma::uword hidden = 0);

/// By scaling and squaring, which is slower but needs no eigenvectors.
[[nodiscard]] std::unique_ptr<Propagator> dense_propagator(const arma::cx_mat& dynamics,
                                                           arma::cx_vec eigenvalues,
                                                           arma::uword hidden = 0,
                                                           double sample_time = 0);

/// The first of the two that is accurate; with a sample time, the second.
[[nodiscard]] std::unique_ptr<Propagator> make_propagator(const arma::cx_mat& dynamics,
                                                          arma::uword hidden = 0,
                                                          double sample_time = 0);

}  // namespace sweep::control
