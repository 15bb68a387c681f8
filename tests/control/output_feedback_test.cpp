#include "sweep/control/output_feedback.hpp"

#include <gmock/gmock.h>

#include "control/feedback/objective.hpp"
#include "support/random_plants.hpp"

namespace sweep::control {
namespace {

using ::testing::HasSubstr;
using testing::plain_lyapunov;
using testing::random_matrix;
using testing::random_plant;
using ::testing::ThrowsMessage;

struct Plain {
    double cost;
    arma::cx_mat gradient;
    double scale;  // of the two terms that cancel in the gradient
};

Plain plain(const Plant& plant, double weight, const arma::cx_mat& C, const arma::cx_mat& F) {
    const arma::cx_mat K = F * C;
    const arma::cx_mat loop = plant.dynamics + plant.inputs * K;
    const arma::cx_mat I(arma::size(loop), arma::fill::eye);
    const arma::cx_mat X = plant.covariance.is_empty() ? I : plant.covariance;
    const arma::cx_mat S = plain_lyapunov(loop.t(), I + weight * K.t() * K);
    const arma::cx_mat HC = plain_lyapunov(loop, X) * C.t();
    return {arma::trace(S * X).real(), (weight * K + plant.inputs.t() * S) * HC,
            arma::norm(weight * K * HC, "fro")};
}

/// Stable and unstable, real and complex, with one to three inputs, with and without X.
Plant seeded_plant(std::uint64_t seed) {
    const bool real = seed % 4 >= 2;
    Plant plant = random_plant(10, 1 + seed % 3, seed % 2 == 0 ? -0.1 : 0.1, seed, real);
    if (seed % 5 == 0) {
        const arma::cx_mat root = random_matrix(10, 10, seed + 1, real);
        plant.covariance = root * root.t();
    }
    return plant;
}

TEST(OutputFeedback, AnInvertibleOutputGivesTheRegulator) {
    for (std::uint64_t seed = 0; seed < 24; ++seed) {
        const DesignPoint point(seeded_plant(seed), 0.1);
        const arma::cx_mat C = random_matrix(10, 10, seed + 2, seed % 4 >= 2);
        const OutputFeedback design = design_output_feedback(point, C);
        EXPECT_EQ(design.status, FeedbackStatus::converged) << seed << design.reason;
        EXPECT_NEAR(design.cost / point.regulator().cost, 1, 1e-8) << seed;
        EXPECT_NEAR(plain(point.plant(), 0.1, C, design.gain).cost / design.cost, 1, 1e-8);
    }
}

TEST(OutputFeedback, TheGradientVanishesWithFewerRows) {
    for (std::uint64_t seed = 0; seed < 24; ++seed) {
        const bool real = seed % 4 >= 2;
        const DesignPoint point(seeded_plant(seed), 0.1);
        const arma::cx_mat C = random_matrix(6, 10, seed + 2, real);
        const OutputFeedback design = design_output_feedback(point, C);
        ASSERT_EQ(design.status, FeedbackStatus::converged) << seed << design.reason;
        const Plain check = plain(point.plant(), 0.1, C, design.gain);
        EXPECT_LT(
            testing::abscissa(point.plant().dynamics + point.plant().inputs * design.gain * C), 0);
        EXPECT_NEAR(check.cost / design.cost, 1, 1e-8) << seed;
        EXPECT_LT(arma::norm(check.gradient, "fro"), 2e-3 * check.scale) << seed;
        EXPECT_EQ(arma::imag(design.gain).is_zero(), real);
        EXPECT_EQ(arma::imag(point.regulator().gain).is_zero(), real);
    }
}

TEST(OutputFeedback, AndersonMooreReachesTheSameCost) {
    for (const std::uint64_t seed : {0, 1, 2, 7}) {
        const DesignPoint point(seeded_plant(seed), 1);
        const arma::cx_mat C = random_matrix(7, 10, seed + 2, seed % 4 >= 2);
        const OutputFeedback dense =
            design_output_feedback(point, C, {.solver = Solver::anderson_moore});
        EXPECT_EQ(dense.status, FeedbackStatus::converged) << seed << dense.reason;
        EXPECT_NEAR(dense.cost / design_output_feedback(point, C).cost, 1, 1e-5) << seed;
    }
}

TEST(OutputFeedback, TheLocalModelMatchesDenseCosts) {
    // A chain of equal poles has no eigenvectors to speak of, so it is sampled by solves.
    Plant chain = random_plant(10, 2, -1, 3);
    chain.dynamics(arma::span(0, 4), arma::span::all).zeros();
    chain.dynamics(0, 0, arma::size(5, 5)).diag().fill(-1);
    chain.dynamics(0, 0, arma::size(5, 5)).diag(1).fill(1);
    chain.inputs.head_rows(5).zeros();
    for (const Plant& plant : {seeded_plant(0), seeded_plant(4), seeded_plant(8), chain}) {
        const DesignPoint point(plant, 0.1);
        EXPECT_EQ(point.data().loop.modes.has_value(), plant.inputs(0, 0) != 0.0);
        const arma::cx_mat C = random_matrix(8, 10, 5);
        const SensorFrame frame({Loop{point, C}});
        const auto excess = [&](const arma::cx_mat& step) {
            return plain(plant, 0.1, C, frame.gain(step)).cost / point.regulator().cost - 1;
        };
        const arma::cx_mat offset = random_matrix(plant.inputs.n_cols, 8, 6);
        const arma::cx_mat at = frame.step(design_output_feedback(point, C).gain) + 3e-3 * offset;
        Objective objective(frame);
        EXPECT_NEAR(objective.resolve(at), excess(at), 1e-5 * (1 + excess(at)));
        const LocalModel model = objective.model();
        const arma::cx_mat d = 1e-4 * random_matrix(at.n_rows, 8, 7);
        const arma::cx_vec z = arma::vectorise(d);
        const double second =
            (arma::cdot(z, model.hermitian * z) + arma::dot(z, model.symmetric * z)).real();
        EXPECT_NEAR((excess(at + d) - excess(at - d)) / 2 / arma::cdot(model.gradient, d).real(), 1,
                    1e-2);
        EXPECT_NEAR(((excess(at + d) + excess(at - d)) / 2 - excess(at)) / second, 1, 1e-3);
    }
}

TEST(OutputFeedback, OneGainServesSeveralLoops) {
    const Plant first = random_plant(10, 2, -0.1, 11);
    Plant second = first;
    second.dynamics += 0.1 * random_matrix(10, 10, 12);
    const arma::cx_mat C = random_matrix(7, 10, 13);
    const std::vector<Loop> loops = {{DesignPoint(first, 0.1), C, 1},
                                     {DesignPoint(second, 0.1), C, 3}};
    const OutputFeedback design = design_output_feedback(loops);
    ASSERT_EQ(design.status, FeedbackStatus::converged);
    const Plain a = plain(first, 0.1, C, design.gain);
    const Plain b = plain(second, 0.1, C, design.gain);
    EXPECT_NEAR(design.cost / a.cost, 1, 1e-9);
    EXPECT_LT(testing::distance(a.gradient / loops[0].point.regulator().cost,
                                -3 * b.gradient / loops[1].point.regulator().cost),
              1e-3);
}

TEST(OutputFeedback, IdleAndRepeatedSensorsChangeNothing) {
    const DesignPoint point(seeded_plant(4), 0.1);
    const arma::cx_mat C = random_matrix(3, 10, 14);
    const arma::cx_mat idle(1, 10, arma::fill::zeros);
    const OutputFeedback design =
        design_output_feedback(point, arma::join_cols(idle, C, 1e6 * C.row(1)));
    EXPECT_NEAR(design.cost / design_output_feedback(point, C).cost, 1, 1e-8);
    EXPECT_TRUE(design.gain.col(0).is_zero());
    EXPECT_NEAR(design_output_feedback(point, idle).cost /
                    feedback_cost(point.plant(), 0.1, arma::cx_mat(2, 10)),
                1, 1e-12);
}

TEST(OutputFeedback, SaysWhyNoGainStabilises) {
    const DesignPoint integrators({arma::cx_mat(2, 2), arma::eye<arma::cx_mat>(2, 2)}, 1);
    const OutputFeedback blind = design_output_feedback(integrators, arma::cx_rowvec{1, 1});
    EXPECT_EQ(blind.status, FeedbackStatus::no_stabilising_gain);
    EXPECT_THAT(blind.reason, HasSubstr("see 1 of the 2 integrator"));
    // No gain on the position alone damps x'' = x + u.
    const DesignPoint pendulum({testing::matrix({{0, 1}, {1, 0}}), arma::cx_vec{0, 1}}, 1);
    const OutputFeedback stuck = design_output_feedback(pendulum, arma::cx_rowvec{1, 0});
    EXPECT_EQ(stuck.status, FeedbackStatus::no_stabilising_gain);
    EXPECT_THAT(stuck.reason, HasSubstr("continuation"));
}

TEST(OutputFeedback, ASpentBudgetIsFlagged) {
    const DesignPoint point(seeded_plant(4), 1e-3);
    const arma::cx_mat C = random_matrix(3, 10, 14);
    const OutputFeedback design = design_output_feedback(point, C, {.max_iterations = 1});
    EXPECT_EQ(design.status, FeedbackStatus::not_converged);
    EXPECT_NEAR(plain(point.plant(), 1e-3, C, design.gain).cost / design.cost, 1, 1e-9);
}

TEST(OutputFeedback, RoundingIsNotMistakenForAPlantThatCannotBeStabilised) {
    EXPECT_THAT([] { (void)design_regulator(seeded_plant(1), 1e-40); },
                ThrowsMessage<std::runtime_error>(HasSubstr("try a larger control weight")));
}

TEST(OutputFeedback, BadInputIsNamed) {
    const auto design = [](const Plant& plant, double weight, arma::uword columns) {
        return [=] {
            (void)design_output_feedback(DesignPoint(plant, weight), random_matrix(2, columns, 1));
        };
    };
    Plant plant = seeded_plant(4);
    EXPECT_THAT(design(plant, 1, 9), ThrowsMessage<std::invalid_argument>(HasSubstr("C is 2 x 9")));
    EXPECT_THAT(design(plant, 0, 10), ThrowsMessage<std::invalid_argument>(HasSubstr("weight")));
    plant.inputs(0, 0) = arma::datum::nan;
    EXPECT_THAT(design(plant, 1, 10), ThrowsMessage<std::invalid_argument>(HasSubstr("B has")));
    EXPECT_THROW(DesignPoint({arma::eye<arma::cx_mat>(2, 2), arma::cx_vec{1, 0}}, 1),
                 NotStabilisable);
}

}  // namespace
}  // namespace sweep::control
