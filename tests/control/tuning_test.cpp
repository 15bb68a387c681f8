#include "sweep/control/tuning.hpp"

#include <gmock/gmock.h>

#include "support/delayed_loop.hpp"
#include "support/random_plants.hpp"

namespace sweep::control {
namespace {

System sensed_plant(std::uint64_t seed, arma::uword inputs, arma::uword sensors, bool real) {
    return {testing::random_plant(6, inputs, -0.1, seed, real),
            testing::random_matrix(sensors, 6, seed + 70, real)};
}

double growth_under(const System& plant, const arma::cx_mat& gain, double delay = 0) {
    return loop_growth(plant, {gain, delay}).energy;
}

TEST(Tuning, OneRealGainIsTheBestThatAScanFinds) {
    for (std::uint64_t seed = 1; seed <= 4; ++seed) {
        const System plant = sensed_plant(seed, 1, 1, true);
        const Tuned tuned = tune_controller({plant}, {});
        ASSERT_EQ(tuned.status, FeedbackStatus::converged) << tuned.reason;
        EXPECT_EQ(tuned.gain(0).imag(), 0);
        double best = arma::datum::inf;
        for (const double gain : arma::vec(arma::sinh(arma::linspace(-5, 5, 400)) / 20)) {
            const Growth growth = loop_growth(plant, {testing::matrix({{gain}})});
            best = growth.growth_rate < -0.02 ? std::min(best, growth.energy) : best;
        }
        EXPECT_LT(growth_under(plant, tuned.gain), 1.005 * best) << seed;
    }
}

TEST(Tuning, NoNearbyGainGrowsMuchLess) {
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
        const System plant = sensed_plant(seed, 2, 2, false);
        const arma::cx_mat gain = tune_controller({plant}, {}).gain;
        const double growth = growth_under(plant, gain);
        const DesignPoint point(plant, 1);
        EXPECT_LT(growth, growth_under(plant, design_output_feedback(point, plant.outputs).gain));
        for (std::uint64_t trial = 0; trial < 30; ++trial) {
            const arma::cx_mat near = gain % (1 + 0.03 * testing::random_matrix(2, 2, trial));
            EXPECT_GT(growth_under(plant, near), 0.997 * growth);
        }
    }
}

TEST(Tuning, ADesignHasItsDelayMarginOnEveryPlant) {
    System first = sensed_plant(2, 2, 3, false);
    first.dynamics.diag() += 0.2;
    System second = first;
    second.inputs *= 1.5;
    for (const bool on_growth : {true, false}) {
        const Tuned tuned = tune_controller({first, second}, {on_growth, 1e-4, 0.2, 1});
        ASSERT_FALSE(tuned.gain.is_empty()) << tuned.reason;
        for (const System& plant : {first, second}) {
            EXPECT_GE(DelayStability(plant, tuned.gain).margin(), 0.24);
            EXPECT_LT(testing::late_trend({plant, tuned.gain}, 0.24, 300), 1);
        }
    }
}

/// Its inputs are three times as strong as its plant's, which only its models from level 1 know.
struct StrongerInputs final : Judge {
    System plant() override { return sensed_plant(1, 2, 2, false); }
    System model(int level) override {
        System system = plant();
        system.inputs *= level >= right_level ? 3 : 1;
        return system;
    }
    Judgement growth(const ControlLaw& law) override {
        return {loop_growth(model(right_level), law)};
    }
    int right_level = 1;
};

TEST(Tuning, RisesToTheModelThatItsJudgeAgreesWithOrSaysThatNoneDoes) {
    const auto judge = std::make_shared<StrongerInputs>();
    const System real = judge->model(1);
    const double best = growth_under(real, tune_controller({real}, {}).gain);
    ASSERT_GT(growth_under(real, tune_controller({judge->plant()}, {}).gain), 1.02 * best);

    const Tuned tuned = tune_judged({judge}, {});
    EXPECT_EQ(tuned.status, FeedbackStatus::converged) << tuned.reason;
    EXPECT_LT(growth_under(real, tuned.gain), 1.005 * best);

    judge->right_level = 9;
    EXPECT_THAT(tune_judged({judge}, {}).reason, ::testing::HasSubstr("miss its converged growth"));
}

// dx/dt = x + u(t - delay) has no stabilising static gain from a delay of 1 on.
TEST(Tuning, SaysSoWhereNoGainCanTakeTheDelay) {
    const arma::cx_mat one = testing::matrix({{1}});
    EXPECT_FALSE(tune_controller({{{one, one}, one}}, {.delay = 0.7}).gain.is_empty());
    const Tuned tuned = tune_controller({{{one, one}, one}}, {.delay = 0.85});
    EXPECT_EQ(tuned.status, FeedbackStatus::no_stabilising_gain);
    EXPECT_THAT(tuned.reason, ::testing::HasSubstr("1.2 times the delay"));
}

TEST(Tuning, OneStateStabilisesAMassWhosePositionAloneIsRead) {
    const System mass{{testing::matrix({{0, 1}, {0, 0}}), testing::matrix({{0, 1}}).t()},
                      testing::matrix({{1, 0}})};
    EXPECT_EQ(tune_controller({mass}, {}).status, FeedbackStatus::no_stabilising_gain);
    const Tuned tuned = tune_controller({mass}, {.order = 1});
    ASSERT_FALSE(tuned.gain.is_empty()) << tuned.reason;
    EXPECT_LT(testing::abscissa(testing::OpenedLoop(mass, tuned.gain).closed({1.0})), 0);
}

TEST(Tuning, MoreStatesLowerTheCostTowardsThatOfLqr) {
    const System plant = sensed_plant(5, 1, 2, false);
    const DesignPoint point(plant, 0.5);
    std::vector<double> costs;
    for (const arma::uword order : {0, 2}) {
        const arma::cx_mat gain = tune_controller({plant}, {false, 0.5, 0, order}).gain;
        costs.push_back(controller_cost(plant, 0.5, gain));
        const testing::OpenedLoop loop(plant, gain);
        const arma::cx_mat states = arma::eye<arma::cx_mat>(6 + order, 6);
        const arma::cx_mat H =
            testing::plain_lyapunov(loop.closed({1.0, 1.0}), states * states.t());
        const arma::cx_mat K =
            arma::join_rows(gain.row(0).head(2) * plant.outputs, gain.row(0).tail(order));
        const double cost =
            (arma::trace(states.t() * H * states) + 0.5 * arma::trace(K * H * K.t())).real();
        EXPECT_NEAR(costs.back(), cost, 1e-8 * cost);
    }
    EXPECT_NEAR(costs[0], design_output_feedback(point, plant.outputs).cost, 1e-4 * costs[0]);
    EXPECT_LT(costs[1], 0.95 * costs[0]);
    EXPECT_GT(costs[1], point.regulator().cost);
}

}  // namespace
}  // namespace sweep::control
