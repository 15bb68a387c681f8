#include "sweep/control/hardware.hpp"

#include <gmock/gmock.h>

#include "support/delayed_loop.hpp"
#include "support/random_plants.hpp"
#include "support/sampled_loop.hpp"
#include "sweep/control/margins.hpp"
#include "sweep/control/tuning.hpp"

namespace sweep::control {
namespace {

System with_feedthrough(std::uint64_t seed, double rate, double direct) {
    const bool real = seed % 2 == 0;
    return {testing::random_plant(5, 2, rate, seed, real),
            testing::random_matrix(3, 5, seed + 70, real),
            direct * testing::random_matrix(3, 2, seed + 90, real)};
}

double marched_growth(const System& plant, const Hardware& hardware, const ControlLaw& law) {
    double growth = 1;
    testing::march_sampled(plant, hardware, law, 60, 40,
                           arma::eye<arma::cx_mat>(arma::size(plant.dynamics)),
                           [&](double, const arma::cx_mat& x) {
                               growth = std::max(growth, testing::squared_norm(x));
                           });
    return growth;
}

TEST(Hardware, ASampledLoopHasTheGrowthOfAMarchAlsoBetweenItsSamples) {
    int stable = 0;
    int between = 0;
    for (std::uint64_t seed = 0; seed < 48; ++seed) {
        const System plant = with_feedthrough(seed, -0.4, 0.5);
        const Hardware hardware{seed % 3 == 0 ? 0 : 0.3, seed % 5 < 2 ? 0.4 : 1.5, seed % 4 < 2};
        const arma::uword order = seed % 7 < 3 ? 1 : 0;
        const ControlLaw law{
            0.05 * testing::random_matrix(2 + order, 3 + order, seed + 7, seed % 2 == 0),
            hardware.sample_time * std::floor(static_cast<double>(seed) / 16)};
        const LoopGrowth found = loop_growth(plant, hardware, law);
        if (found.growth_rate < -0.1) {
            EXPECT_NEAR(found.energy / marched_growth(plant, hardware, law), 1, 1e-3) << seed;
            ++stable;
            between +=
                found.energy > 1.01 * loop_growth(equipped(plant, hardware), law).energy ? 1 : 0;
        }
    }
    EXPECT_GE(stable, 35);
    EXPECT_GE(between, 8);
}

/// Each sample finds the spring back at its start.
TEST(Hardware, AnOscillationThatTheSamplesNeverSeeStillCounts) {
    const double w = 2 * arma::datum::pi;
    const System spring{testing::matrix({{-0.01, 5 * w}, {-w / 5, -0.01}}),
                        testing::matrix({{0, 1}}).t(), testing::matrix({{1, 0}})};
    const ControlLaw none{testing::matrix({{0}})};
    EXPECT_EQ(loop_growth(equipped(spring, {0, 1}), none).energy, 1);
    EXPECT_NEAR(loop_growth(spring, {0, 1}, none).energy, 25 * std::exp(-0.005), 0.025);
}

TEST(Hardware, ADiscretePlantTakesNone) {
    const arma::cx_mat half = testing::matrix({{0.5}});
    EXPECT_THROW((void)equipped({half, half, half, 0.1}, {.lag = 1}), std::invalid_argument);
}

double least_calibration(const System& plant, const arma::cx_mat& gain, double longest) {
    double least = arma::datum::inf;
    for (const double delay : arma::linspace(0, longest, 8)) {
        least = std::min(least,
                         margins(plant, {gain, whole_steps(delay, plant.sample_time)}).calibration);
    }
    return least;
}

TEST(TuningForARig, KeepsTheCalibrationMarginAtEveryDelayAndLittleMore) {
    int binding = 0;
    for (std::uint64_t seed = 1; seed <= 5; ++seed) {
        const System plant =
            equipped(with_feedthrough(seed, -0.1, 0.3), {0.1, seed % 3 == 0 ? 0.05 : 0});
        TuningGoal goal{.minimises_growth = seed != 5,
                        .weight = 1e-3,
                        .delay = 0.2,
                        .order = seed / 4,
                        .calibration = 0};
        const arma::cx_mat free = tune_controller({plant}, goal).gain;
        goal.calibration = 0.4;
        const arma::cx_mat kept = tune_controller({plant}, goal).gain;
        const double margin = least_calibration(plant, kept, 0.2);
        EXPECT_GE(margin, 0.4) << seed;
        binding += least_calibration(plant, free, 0.2) < 0.3 && margin < 0.42 ? 1 : 0;
        if (plant.sample_time == 0) {
            EXPECT_EQ(testing::unstable_trials({plant, kept}, 0.4, 200), 0) << seed;
        }
    }
    EXPECT_GE(binding, 3);
}

/// Under u = -k y, the plant 1 / (s - 1) has T = -k / (s + k - 1), which is above 1 at s = 0.
TEST(TuningForARig, SaysSoWhereNoGainKeepsTheMargin) {
    const arma::cx_mat one = testing::matrix({{1}});
    const Tuned tuned = tune_controller({{{one, one}, one}}, {.delay = 0.6, .calibration = 0.5});
    EXPECT_EQ(tuned.status, FeedbackStatus::not_converged);
    EXPECT_THAT(tuned.reason, ::testing::HasSubstr("calibration margin"));
    EXPECT_GT(DelayStability({{one, one}, one}, tuned.gain).margin(), 0.72);
}

/// The growth falls as the gain on C x rises, and that is infinite at F = 1 / D.
TEST(TuningForARig, StaysAwayFromASingularAlgebraicLoop) {
    const System plant{{testing::matrix({{-0.1, 1e3}, {0, -0.1}}), testing::matrix({{0, 1}}).t()},
                       testing::matrix({{0, 1}}),
                       testing::matrix({{-5}})};
    for (const double calibration : {0.0, 0.05}) {
        const double loop =
            -5 * tune_controller({plant}, {.calibration = calibration}).gain(0).real();
        EXPECT_NEAR(std::abs((1 - loop) / loop) / std::max(calibration, 0.01), 1.02, 0.02);
    }
}

}  // namespace
}  // namespace sweep::control
