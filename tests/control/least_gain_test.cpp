// One real gain, whose cost a plain Lyapunov solve gives at every size.

#include <gtest/gtest.h>

#include "support/random_plants.hpp"
#include "sweep/control/output_feedback.hpp"

namespace sweep::control {
namespace {

using testing::matrix;

/// The input drives the state that is read, so a high gain holds it at rest. LQR does better.
struct OneGain {
    Plant plant{matrix({{-1, 3, 0}, {-2, -0.5, 0}, {0, 0, -1}}), matrix({{0, 1, 0}}).t()};
    arma::cx_mat outputs = matrix({{0.5, 1, 0}});
    double weight = 1;

    /// Under u = -size y.
    [[nodiscard]] double cost(double size) const {
        const arma::cx_mat K = -size * outputs;
        const arma::cx_mat H = testing::plain_lyapunov(plant.dynamics + plant.inputs * K,
                                                       arma::eye<arma::cx_mat>(3, 3));
        return (arma::trace(H) + weight * arma::trace(K * H * K.t())).real();
    }

    /// The least size, of a scan in steps of 0.2%, whose cost is within that part of the lowest.
    [[nodiscard]] double least_size(double rise) const {
        const arma::vec sizes = arma::logspace(0, 9, 10000);
        const arma::vec costs = arma::vec(sizes).transform([&](double size) { return cost(size); });
        return sizes(arma::find(costs <= (1 + rise) * costs.min())).min();
    }

    /// Without seeded starts the integral over frequency finds it, and with them dense steps do.
    [[nodiscard]] double designed_size(int seeded_starts) const {
        const OutputFeedback design = design_output_feedback(DesignPoint(plant, weight), outputs,
                                                             {.seeded_starts = seeded_starts});
        EXPECT_EQ(design.status, FeedbackStatus::converged) << design.reason;
        const double size = -design.gain(0).real();
        EXPECT_NEAR(design.cost / cost(size), 1, 1e-7);
        return size;
    }
};

TEST(LeastGain, AFlatCostGetsTheLeastGainWithinItsTolerance) {
    const OneGain problem{.weight = 1e-17};
    const double least = problem.least_size(9e-5);
    EXPECT_LT(least, problem.least_size(0) / 100);
    for (const int seeded_starts : {0, 4}) {
        EXPECT_NEAR(problem.designed_size(seeded_starts) / least, 1, 0.01) << seeded_starts;
    }
}

TEST(LeastGain, AFirmMinimumStaysThoughAFarSmallerGainIsAsGood) {
    const OneGain problem{.weight = 1e-11};
    const double best = problem.least_size(0);
    EXPECT_LT(problem.least_size(9e-5), best / 10);
    for (const int seeded_starts : {0, 4}) {
        EXPECT_NEAR(problem.designed_size(seeded_starts) / best, 1, 0.01) << seeded_starts;
    }
}

// No feedback at all would be within 0.01% of this cost.
TEST(LeastGain, ACostThatNoGainCanLowerDoesNotWeakenTheGain) {
    OneGain problem{.weight = 1e-2};
    const double best = problem.least_size(0);
    problem.plant.dynamics(2, 2) = -1e-8;
    EXPECT_NEAR(problem.designed_size(0) / best, 1, 0.01);
}

}  // namespace
}  // namespace sweep::control
