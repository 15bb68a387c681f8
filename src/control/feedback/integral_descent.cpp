// Under cheap control the cost hardly changes when the gain is scaled, and its level sets are long,
// bent valleys in which first-order methods crawl or stall. Newton's method here moves along
//   d = (I + x P)^-1 x,
// with P the mean response of LocalModel. If the response were P at every frequency, the cost would
// be quadratic in x. Steps are damped by how much they change the loop at any frequency, since a
// fast pole can cross the axis at almost no cost.
// The coordinates and the metric are our own. For the damping, see Marquardt 1963, J. SIAM 11.

#include "integral_descent.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "sweep/linalg/interrupt.hpp"

namespace sweep::control {
namespace {

/// The cost hardly depends on the size of the gain, but an early spike does. So that the growth too
/// has settled, a final descent is far stricter than the cost needs.
constexpr double strict_tolerance = 1e-12;
/// The damping is in units of the cost, for a change of the loop by 100%.
constexpr double first_damping = 0.1;
constexpr double least_damping = 1e-12;
constexpr double most_damping = 1e10;
/// The part of the Gauss-Newton matrix in the damping, which makes it definite.
constexpr double definite = 1e-2;
/// Steps may all fail in the noise of the objective when the undamped one promises less than this.
constexpr double cost_noise = 1e-6;
/// A smaller slope may be rounding error.
constexpr double slope_noise = 1e-8;
/// A symmetric plant has whole families of gains with one cost, and rounding would choose among
/// them. So each step leans toward the frame's bias by this part of its length, which outweighs
/// rounding, costs only its square, and vanishes at a minimum.
constexpr double lean = 1e-3;

/// The model in real variables x: slope'x + x' curvature x, with the damping x' metric x.
class Quadratic {
  public:
    Quadratic(const LocalModel& model, double cost, const SensorFrame& frame)
        : real_(frame.real),
          mean_(model.response),
          slope_(real_vector(model.gradient)),
          bias_(real_vector(frame.bias)) {
        if (real_) {
            mean_.set_imag(arma::mat(arma::size(mean_), arma::fill::zeros));
        }
        // d = x - x P x to second order, which adds -Re trace(gradient* x P x).
        const arma::uword m = model.gradient.n_rows;
        arma::cx_mat symmetric = model.symmetric;
        for (arma::uword first = 0; first < symmetric.n_rows; ++first) {
            for (arma::uword second = 0; second < symmetric.n_rows; ++second) {
                const arma::cx_double half = 0.5 * mean_.at(first / m, second % m) *
                                             std::conj(model.gradient.at(first % m, second / m));
                symmetric.at(first, second) -= half;
                symmetric.at(second, first) -= half;
            }
        }
        const arma::cx_mat cross = mean_ * model.plain_response.t();
        const arma::cx_mat spread = model.response_square - cross - cross.t() + mean_ * mean_.t();
        const arma::cx_mat zero(arma::size(symmetric), arma::fill::zeros);
        curvature_ = real_form(model.hermitian, symmetric);
        metric_ = real_form(cost * arma::kron(spread.st(), arma::eye<arma::cx_mat>(m, m)) +
                                definite * model.hermitian,
                            zero);
    }

    /// The minimum with this damping. False if there is none.
    bool minimise(double damping, arma::vec& x) {
        if (!arma::chol(factor_, curvature_ + damping * metric_)) {
            return false;
        }
        arma::mat sides = arma::solve(arma::trimatl(factor_.t()),
                                      arma::join_rows(-slope_ / 2, bias_), arma::solve_opts::fast);
        sides.col(0) += lean * arma::norm(sides.col(0)) * arma::normalise(sides.col(1));
        x = arma::solve(arma::trimatu(factor_), sides.col(0), arma::solve_opts::fast);
        return true;
    }

    /// The part of the bias that curves down, at unit length in the metric; empty if none does.
    /// A symmetric start has no gradient along it.
    [[nodiscard]] arma::vec way_off_saddle() const {
        arma::mat root;
        arma::vec values;
        arma::mat vectors;
        if (!arma::chol(root, metric_) || !arma::inv(root, arma::trimatu(root)) ||
            !arma::eig_sym(values, vectors, arma::symmatu(root.t() * curvature_ * root)) ||
            values(0) >= 0) {
            return {};
        }
        const arma::vec falls = arma::clamp(-values, 0, -values(0));
        const arma::vec x =
            root * vectors * arma::normalise(falls % (vectors.t() * root.t() * bias_));
        return arma::dot(x, slope_) > slope_noise ? arma::vec(-x) : x;
    }

    [[nodiscard]] double promise(const arma::vec& x) const {
        return -arma::dot(x, slope_ + curvature_ * x);
    }

    [[nodiscard]] bool is_firm() {
        return arma::chol(factor_, curvature_ - firm_curvature * metric_);
    }

    /// The change d of the gain.
    [[nodiscard]] arma::cx_mat change(const arma::vec& x) const {
        const arma::uword count = mean_.n_elem;
        const arma::cx_mat X = arma::reshape(
            arma::cx_vec(x.head(count), real_ ? arma::vec(count) : arma::vec(x.tail(count))),
            mean_.n_cols, mean_.n_rows);
        arma::cx_mat inverse;
        return arma::inv(inverse, arma::eye(X.n_rows, X.n_rows) + X * mean_) ? inverse * X : X;
    }

  private:
    [[nodiscard]] arma::vec real_vector(const arma::cx_mat& matrix) const {
        const arma::vec parts = arma::vectorise(arma::real(matrix));
        return real_ ? parts : arma::join_cols(parts, arma::vectorise(arma::imag(matrix)));
    }

    /// The matrix of  z* H z + Re(z^T S z)  on [Re z; Im z].
    [[nodiscard]] arma::mat real_form(const arma::cx_mat& H, const arma::cx_mat& S) const {
        const arma::uword n = H.n_rows;
        arma::mat form(real_ ? n : 2 * n, real_ ? n : 2 * n, arma::fill::none);
        for (arma::uword j = 0; j < n; ++j) {
            for (arma::uword i = 0; i < n; ++i) {
                form.at(i, j) = H.at(i, j).real() + S.at(i, j).real();
                if (!real_) {
                    form.at(i, n + j) = -H.at(i, j).imag() - S.at(i, j).imag();
                    form.at(n + i, n + j) = H.at(i, j).real() - S.at(i, j).real();
                }
            }
        }
        return arma::symmatu(form);
    }

    bool real_;
    arma::cx_mat mean_;
    arma::vec slope_;
    arma::vec bias_;
    arma::mat curvature_;
    arma::mat metric_;
    arma::mat factor_;
};

class Newton {
  public:
    Newton(Objective& objective, const arma::cx_mat& start, double tolerance)
        : objective_(objective),
          tolerance_(tolerance),
          here_{.step = start, .value = objective.resolve(start)} {}

    Descent run(int max_iterations) {
        while (std::isfinite(here_.value) && !here_.converged &&
               here_.iterations < max_iterations) {
            model_.emplace(objective_.model(), 1 + here_.value, objective_.frame());
            ++here_.iterations;
            if (!advance(*model_)) {
                break;
            }
        }
        return here_;
    }

    /// Of the minimum at which the run has ended.
    [[nodiscard]] bool is_firm() { return here_.converged && model_ && model_->is_firm(); }

  private:
    [[nodiscard]] bool below(double promise, double tolerance) const {
        return promise < tolerance * (1 + here_.value);
    }

    /// Moves if that keeps a part of the promise, and returns the part.
    double attempt(const Quadratic& model, const arma::vec& x) {
        constexpr double least_part = 0.01;
        const arma::cx_mat step = here_.step + model.change(x);
        const double promise = model.promise(x);
        double value = objective_.evaluate(step);
        if (here_.value - value > least_part * promise && objective_.refine()) {
            (void)objective_.resolve(step);
            here_.value = objective_.evaluate(here_.step);
            value = objective_.resolve(step);
        }
        const double part = (here_.value - value) / promise;
        if (!(part > least_part)) {
            return 0;
        }
        here_.step = step;
        here_.value = value;
        return part;
    }

    bool leave_saddle(const Quadratic& model) {
        arma::vec x = model.way_off_saddle();
        if (x.is_empty()) {
            return false;
        }
        for (x *= 0.3 * std::sqrt(1 + here_.value); !below(model.promise(x), tolerance_); x /= 3) {
            if (attempt(model, x) > 0) {
                return true;
            }
        }
        return false;
    }

    /// Takes one step, and leaves it as the objective's last evaluation; or returns false.
    bool advance(Quadratic& model) {
        arma::vec x;
        bool fresh = true;  // whether no step of this model has failed
        for (; damping_ < most_damping; damping_ *= 4) {
            linalg::allow_interrupt();
            if (!model.minimise(damping_, x)) {
                continue;
            }
            if (below(model.promise(x), tolerance_)) {
                // Little is left at this damping. Whether more is left with less decides.
                while (fresh && damping_ > least_damping && below(model.promise(x), tolerance_) &&
                       model.minimise(damping_ / 4, x)) {
                    damping_ /= 4;
                }
                if (below(model.promise(x), tolerance_)) {
                    break;
                }
            }
            if (const double part = attempt(model, x); part > 0) {
                damping_ *= part > 0.75 ? 0.125 : (part > 0.25 ? 0.5 : 2);
                damping_ = std::max(damping_, least_damping);
                return true;
            }
            fresh = false;
        }
        if (!model.minimise(least_damping, x) && leave_saddle(model)) {
            return true;
        }
        // Along the floor of a valley the curvature may be lost in the noise too.
        here_.converged =
            model.minimise(cost_noise, x) && below(model.promise(x), cost_noise + tolerance_);
        return false;
    }

    Objective& objective_;
    double tolerance_;
    Descent here_;
    std::optional<Quadratic> model_;  // of the last step
    double damping_ = first_damping;
};

}  // namespace

Descent descend(Objective& objective, const arma::cx_mat& start, int max_iterations,
                double tolerance) {
    return Newton(objective, start, tolerance).run(max_iterations);
}

Descent settle(Objective& objective, const arma::cx_mat& start, int max_iterations) {
    Newton newton(objective, start, strict_tolerance);
    Descent end = newton.run(max_iterations);
    end.is_firm = newton.is_firm();
    return end;
}

}  // namespace sweep::control
