#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dense_loop.hpp"
#include "objective.hpp"

namespace sweep::control {

/// A gain, with its mean of J / J_lqr over the loops.
struct Minimum {
    arma::cx_mat gain{};
    double ratio = arma::datum::inf;
    double cost = arma::datum::inf;  // of the first loop
    bool converged = false;
    std::string doubt{};   // why it has not, unless it just ran out of steps
    bool is_firm = false;  // as in Descent
};

/// Descents on the cost from dense Schur forms. They are slower than those on the integral over
/// frequency, but serve any plant, and their memory grows only in proportion to the gain's entries.
class DenseDescent {
  public:
    /// The frame must outlive it.
    explicit DenseDescent(const SensorFrame& frame);

    /// The tolerance of a final descent.
    static constexpr double strict = 1e-12;

    [[nodiscard]] Minimum measure(const arma::cx_mat& gain) { return descend(gain, 0, 0); }

    /// From a stabilising gain, until a step promises less than `tolerance` times the cost.
    [[nodiscard]] Minimum descend(const arma::cx_mat& gain, int max_iterations, double tolerance);

    struct Easing {
        double dearer = 1;  // inputs have this many times their weight
        /// The first shift exceeds the growth rate by this part. Less stays nearer to the start.
        double slack = 0.5;
    };
    /// Moves the gain until it stabilises, or gives up.
    [[nodiscard]] std::optional<arma::cx_mat> stabilise(arma::cx_mat gain, const Easing& easing);

    /// The largest of all loops. It is negative only if they decay as fast as they must.
    [[nodiscard]] double growth_rate(const arma::cx_mat& gain);

    Price price;  // which the ratios include
    int iterations = 0;
    /// What has been done, in Schur forms of the plant's size. A descent stops at `most_work`.
    double work = 0;
    double most_work = arma::datum::inf;

  private:
    struct Term {
        Plant plant;
        double weight;
        const arma::cx_mat* outputs;
        double factor;  // of its cost in the sum
        double least_decay;
    };
    struct Iterate {
        arma::cx_mat gain;
        std::vector<DenseLoop> loops{};
        double value = 0;
    };
    class Model;

    [[nodiscard]] Iterate evaluate(const std::vector<Term>& terms, arma::cx_mat gain);
    [[nodiscard]] Minimum run(const std::vector<Term>& terms, const arma::cx_mat& gain,
                              int max_iterations, double tolerance);

    const SensorFrame* frame_;
    std::vector<Term> terms_;
};

}  // namespace sweep::control
