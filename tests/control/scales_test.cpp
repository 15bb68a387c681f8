// The weight against a plain scan of every decade, and the delay against closed forms.

#include "sweep/control/scales.hpp"

#include <gtest/gtest.h>

#include <map>
#include <numbers>

#include "support/plain_growth.hpp"
#include "support/random_plants.hpp"
#include "sweep/control/growth.hpp"
#include "sweep/control/regulator.hpp"

namespace sweep::control {
namespace {

using testing::matrix;

/// The rule itself, on every decade at which the Riccati equation can be solved.
double scanned_weight(const Plant& plant) {
    std::map<double, double> growths;
    double least = arma::datum::inf;
    for (int decade = -24; decade <= 24; ++decade) {
        const double weight = std::stod("1e" + std::to_string(decade));
        try {
            const arma::cx_mat gain = design_regulator(plant, weight).gain;
            const double growth = GrowthAnalyser(plant).worst_case(gain).energy;
            if (std::isfinite(growth)) {
                growths[weight] = growth;
                least = std::min(least, growth);
            }
        } catch (const std::runtime_error&) {
            continue;
        }
    }
    const bool is_flat = growths.rbegin()->second <= 1.02 * least;
    std::erase_if(growths, [&](const auto& rung) { return rung.second > 1.02 * least; });
    const auto remoteness = [natural = natural_weight(plant)](const auto& rung) {
        return std::abs(std::log10(rung.first / natural));
    };
    return is_flat ? std::ranges::min_element(growths, {}, remoteness)->first
                   : growths.rbegin()->first;
}

/// Each bit of the seed turns on one of the forms that a plant can have.
Plant plant_of_some_form(std::uint64_t seed) {
    const auto has = [&](int bit) { return ((seed >> bit) & 1U) == 1; };
    Plant plant = testing::random_plant(5, 2, std::array{-0.05, 0.2, -0.5}.at(seed % 3), seed);
    if (has(0)) {  // An integrator.
        plant.dynamics.row(4).zeros();
    }
    if (has(1)) {  // Inputs in units far apart.
        plant.inputs.col(0) *= 1e3;
        plant.inputs.col(1) *= 1e-2;
    }
    if (has(2)) {  // A hidden state, in a unit of its own, which all the inputs go through.
        plant.hidden = 1;
        plant.inputs.head_rows(4).zeros();
        plant.inputs.row(4) *= 1e-4;
        plant.dynamics.row(4) *= 1e-4;
        plant.dynamics.col(4) *= 1e4;
    }
    if (has(3)) {
        plant.sample_time = 0.2;
        plant.dynamics = testing::plain_exponential(plant.dynamics, plant.sample_time);
        plant.inputs *= plant.sample_time;
    }
    return plant;
}

TEST(Scales, TheWeightIsThatOfAPlainScan) {
    for (std::uint64_t seed = 0; seed < 32; ++seed) {
        const Plant plant = plant_of_some_form(seed);
        EXPECT_EQ(automatic_weight(plant), scanned_weight(plant)) << seed;
    }
}

// The first input sets the natural weight, but only the second can lower the growth.
TEST(Scales, APlateauDoesNotEndTheSearch) {
    const Plant plant{matrix({{-1, 0, 0}, {0, -1, 20}, {0, 0, -2}}),
                      matrix({{1, 0}, {0, 0}, {0, 1e-5}})};
    EXPECT_EQ(natural_weight(plant), 1);
    EXPECT_LT(automatic_weight(plant), 1e-9);
    EXPECT_EQ(automatic_weight(plant), scanned_weight(plant));
}

TEST(Scales, WhereControlDoesNotHelpTheWeightIsTheNaturalOne) {
    const auto without_growth = [](double input) {
        return Plant{matrix({{-0.1, 0}, {0, -3}}), input * matrix({{1, 0}, {0, 1}})};
    };
    EXPECT_EQ(automatic_weight(without_growth(1e-4)), 1e-6);
    EXPECT_EQ(automatic_weight(without_growth(3e10)), 1e23);  // which pow(10, 23) need not be
    EXPECT_EQ(automatic_weight(without_growth(0)), 1);
}

TEST(Scales, NoWeightSuitsAPlantThatCannotBeStabilised) {
    EXPECT_THROW((void)automatic_weight({matrix({{1, 0}, {0, -1}}), matrix({{0, 1}}).t()}),
                 NotStabilisable);
}

double delay_of(const arma::cx_mat& dynamics, double sample_time = 0) {
    return least_delay({.dynamics = dynamics, .inputs = {}, .sample_time = sample_time});
}

TEST(Scales, WithoutAPeakTheDelayFollowsTheLeastStableMode) {
    EXPECT_NEAR(delay_of(matrix({{-3, 4, 0}, {-4, -3, 0}, {0, 0, -4}})), 0.05 / 5, 1e-12);
    EXPECT_NEAR(delay_of(matrix({{2, 100}, {0, -1}})), 0.05 / 2, 1e-12);
    EXPECT_NEAR(delay_of(matrix({{0, 100}, {0, -4}})), 0.05 / 4, 1e-12);
    // Its energy starts level, and never rises.
    EXPECT_NEAR(delay_of(matrix({{-1, 2}, {0, -1}})), 0.05, 1e-9);
}

// For A = [-1, c; 0, -1], the norm is exp(-t) (c t / 2 + sqrt(1 + (c t / 2)^2)).
TEST(Scales, AnEarlyPeakShortensTheDelay) {
    EXPECT_NEAR(delay_of(matrix({{-1, 4}, {0, -1}})), 0.01 * std::sqrt(0.75), 1e-5);
}

TEST(Scales, RoundingDoesNotChooseTheMode) {
    const arma::cx_mat chain = matrix({{0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}, {0, 0, 0, -2}});
    const arma::cx_mat undamped =
        matrix({{0, 2, 0, 0}, {-2, 0, 0, 0}, {0, 0, 0, 7}, {0, 0, -7, 0}});
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
        const arma::cx_mat mix = testing::random_matrix(4, 4, seed, true);
        for (const arma::cx_mat& dynamics : {chain, undamped}) {
            const arma::cx_mat mixed = mix * dynamics * arma::inv(mix);
            EXPECT_EQ(natural_weight({mixed, 20 * arma::eye<arma::cx_mat>(4, 1)}), 100);
            // Mixing gives the undamped modes a peak.
            EXPECT_NEAR(delay_of(mixed), std::fmin(0.05 / 2, 0.01 * worst_case_growth(mixed).time),
                        1e-6)
                << seed;
        }
    }
}

TEST(Scales, ASampledPlantHasTheDelayOfItsExponents) {
    const double step = 0.1;
    EXPECT_NEAR(delay_of(matrix({{1, 0, 0}, {0, std::exp(-2 * step), 0}, {0, 0, 0}}), step),
                0.05 / 2, 1e-12);
    // The eigenvalue 0 counts as the fastest rate that samples can show, however it is rounded.
    for (const double zero : {0.0, 1e-17, -1e-17}) {
        EXPECT_NEAR(delay_of(matrix({{1, 0}, {0, zero}}), step), 0.05 * step / std::numbers::pi,
                    1e-12);
    }
    // This one peaks at its first step.
    EXPECT_NEAR(delay_of(matrix({{0.1, 5}, {0, 0}}), step), 0.01 * step, 1e-12);
}

}  // namespace
}  // namespace sweep::control
