#include "sweep/control/margins.hpp"

#include <gmock/gmock.h>

#include <numbers>

#include "support/delayed_loop.hpp"
#include "support/random_plants.hpp"
#include "sweep/control/output_feedback.hpp"

namespace sweep::control {
namespace {

struct SeededLaw {
    System plant;
    arma::cx_mat gain;
};

/// Unstable plants with more inputs than sensors or fewer, under static gains and compensators.
std::vector<SeededLaw> seeded_laws() {
    std::vector<SeededLaw> laws;
    for (std::uint64_t seed = 1; seed <= 8; ++seed) {
        const Plant plant = testing::random_plant(5, 1 + seed % 4, 0.1, seed, seed == 4);
        const arma::cx_mat outputs = testing::random_matrix(3, 5, seed + 50, seed == 4);
        const arma::cx_mat gain = design_output_feedback(DesignPoint(plant, 0.3), outputs).gain;
        const arma::uword order = seed % 3;
        arma::cx_mat law = 0.2 * testing::random_matrix(gain.n_rows + order, 3 + order, seed);
        law(0, 0, arma::size(gain)) = gain;
        for (arma::uword state = 0; state < order; ++state) {
            law(gain.n_rows + state, 3 + state) -= 2.0;
        }
        laws.push_back({{plant.dynamics, plant.inputs, outputs}, law});
    }
    return laws;
}

const System integrator{testing::matrix({{0}}), testing::matrix({{1}}), testing::matrix({{1}})};

TEST(Margins, OfAnIntegratorAreThoseOfTheTextbook) {
    const Margins found = margins(integrator, {testing::matrix({{-4}})});
    EXPECT_NEAR(found.delay, std::numbers::pi / 8, 1e-9);
    EXPECT_NEAR(found.calibration, 1, 1e-6);
    EXPECT_NEAR(found.noise_energy, 2, 1e-9);
    EXPECT_TRUE(std::isinf(growth_with_a_sensor_lost(integrator, {testing::matrix({{-4}})},
                                                     [](const ControlLaw&) { return 1.0; })));

    // Kuechler and Mensch 1992, Stochastics 40: the variance is k (1 + sin k tau) / (2 cos k tau).
    const Margins delayed = margins(integrator, {testing::matrix({{-4}}), 0.25});
    EXPECT_NEAR(delayed.delay, std::numbers::pi / 8 - 0.25, 1e-9);
    EXPECT_NEAR(delayed.noise_energy, 2 * (1 + std::sin(1.0)) / std::cos(1.0), 1e-4);
    EXPECT_EQ(margins(integrator, {testing::matrix({{-4}}), 0.4}).delay, 0);
}

TEST(Margins, AWeakGainTakesAnyDelay) {
    const System decaying{testing::matrix({{-1}}), integrator.inputs, integrator.outputs};
    EXPECT_TRUE(std::isinf(margins(decaying, {testing::matrix({{-0.9}})}).delay));
}

// Abdallah, Dorato, Benitez-Read and Byrne 1993: delayed positive feedback damps an oscillator.
TEST(Margins, ADelayCanAlsoStabilise) {
    const System oscillator{testing::matrix({{0, 1}, {-1, 0.05}}), testing::matrix({{0, 1}}).t(),
                            testing::matrix({{1, 0}})};
    const arma::cx_mat gain = testing::matrix({{0.3}});
    const DelayStability stability(oscillator, gain);
    for (const double delay : {0.1, 0.3, 2.0, 3.5, 8.0, 10.0}) {
        const double trend = testing::late_trend({oscillator, gain}, delay, 600);
        EXPECT_EQ(stability.margin(delay) > 0, trend < 1) << delay;
    }
    EXPECT_EQ(stability.margin(0.1), 0);
    EXPECT_GT(stability.margin(2), 0);
}

TEST(Margins, ALoopMarchedInTimeTurnsUnstableAtItsDelayMargin) {
    for (const auto& [plant, gain] : seeded_laws()) {
        const double margin = DelayStability(plant, gain).margin();
        ASSERT_GT(margin, 0);
        const double end = 400 * margin;
        EXPECT_LT(testing::late_trend({plant, gain}, 0.99 * margin, end), 1);
        const double trend = testing::late_trend({plant, gain}, 1.01 * margin, end);
        EXPECT_GT(trend, 1);
        const double rate = unstable_growth(plant, {gain, 1.01 * margin}).growth_rate;
        EXPECT_NEAR(std::log(trend) / (0.2 * end), rate, 0.2 * rate);
    }
}

TEST(Margins, TheGrowthWithADelayIsThatOfTheLoopMarchedInTime) {
    for (const auto& [plant, gain] : seeded_laws()) {
        const double delay = 0.7 * DelayStability(plant, gain).margin();
        double marched = 1;
        testing::march_delayed({plant, gain}, delay, 60, 15, arma::eye<arma::cx_mat>(5, 5),
                               [&](double, const arma::cx_mat& states) {
                                   marched = std::max(marched, testing::squared_norm(states));
                               });
        EXPECT_NEAR(loop_growth(plant, {gain, delay}).energy, marched, 1e-3 * marched);
    }
}

TEST(Margins, SeededGainErrorsMatterOnlyBeyondTheCalibrationMargin) {
    for (const auto& [plant, gain] : seeded_laws()) {
        const double margin = margins(plant, {gain}).calibration;
        EXPECT_EQ(testing::unstable_trials({plant, gain}, 0.999 * margin, 500), 0);
        EXPECT_GT(testing::unstable_trials({plant, gain}, 1.2 * margin, 500), 0);
    }
}

TEST(Margins, SeededNoiseGivesTheNoiseEnergy) {
    for (const auto& [plant, gain] : seeded_laws()) {
        const double energy = margins(plant, {gain}).noise_energy;
        EXPECT_NEAR(testing::noisy_energy({plant, gain}, 0.02, 30, 200), energy, 0.06 * energy);
    }
}

TEST(Margins, LosingASensorGivesTheWorstGrowthOfTheRest) {
    const Plant stable = testing::random_plant(5, 2, -0.4, 3);
    const System plant{stable.dynamics, stable.inputs, testing::random_matrix(3, 5, 4)};
    const arma::cx_mat gain = design_output_feedback(DesignPoint(stable, 30), plant.outputs).gain;
    double worst = 0;
    for (arma::uword lost = 0; lost < 3; ++lost) {
        arma::cx_vec factors(3, arma::fill::ones);
        factors(lost) = 0;
        worst = std::max(worst,
                         testing::plain_growth(testing::OpenedLoop(plant, gain).closed(factors)));
    }
    const auto growth_of = [&](const ControlLaw& law) { return loop_growth(plant, law).energy; };
    EXPECT_NEAR(growth_with_a_sensor_lost(plant, {gain}, growth_of), worst, 1e-5 * worst);
}

}  // namespace
}  // namespace sweep::control
