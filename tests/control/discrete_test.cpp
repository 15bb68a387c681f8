// Plants with a sample time, against loops that are stepped one step at a time.

#include <gmock/gmock.h>

#include <deque>

#include "support/plain_growth.hpp"
#include "support/random_plants.hpp"
#include "sweep/control/margins.hpp"
#include "sweep/control/tuning.hpp"

namespace sweep::control {
namespace {

using testing::distance;
using testing::matrix;
using testing::random_matrix;

constexpr double Ts = 0.25;

double square_norm(const arma::cx_mat& map) {
    return arma::eig_sym(arma::cx_mat(map.t() * map)).max();
}

Plant sampled_plant(std::uint64_t seed, arma::uword inputs, double rate, double time = Ts) {
    Plant plant = testing::random_plant(5, inputs, rate, seed, seed % 2 == 0);
    plant.dynamics = testing::plain_exponential(plant.dynamics, time);
    plant.inputs *= time;
    plant.sample_time = time;
    return plant;
}

struct Stepped {
    double growth = 1;
    double last = 0;  // the energy at the end
    double sum = 0;   // of the energies, from unit states
    double effort = 0;
};

/// u = gain y, so many steps late, with y = C x + D u.
Stepped run(const System& loop, const arma::cx_mat& gain, int late, int steps) {
    const arma::uword shown = loop.dynamics.n_rows - loop.hidden;
    arma::cx_mat x(loop.dynamics.n_rows, shown, arma::fill::eye);
    std::deque commands(late, arma::cx_mat(gain.n_rows, shown, arma::fill::zeros));
    Stepped found;
    for (int done = 0; done < steps; ++done) {
        arma::cx_mat u;
        if (late == 0) {
            u = arma::solve(arma::eye(gain.n_rows, gain.n_rows) - gain * loop.feedthrough,
                            gain * loop.outputs * x);
        } else {
            u = commands.front();
            commands.pop_front();
            commands.emplace_back(gain * (loop.outputs * x + loop.feedthrough * u));
        }
        found.last = square_norm(x.head_rows(shown));
        found.growth = std::max(found.growth, found.last);
        found.sum += std::pow(arma::norm(x.head_rows(shown), "fro"), 2);
        found.effort += std::pow(arma::norm(u, "fro"), 2);
        x = loop.dynamics * x + loop.inputs * u;
        if (found.last > 1e100) {
            break;
        }
    }
    return found;
}

TEST(Discrete, TheGrowthIsTheLargestOverWholeSteps) {
    for (std::uint64_t seed = 1; seed <= 36; ++seed) {
        const double time = std::array{0.004, 0.3, 3.0}[seed % 3];
        Plant plant = sampled_plant(seed, 1, -0.2, time);
        // Modes that alternate or turn by quarters hide between steps that are powers of two.
        plant.dynamics.head_rows(seed % 4) *=
            seed % 8 < 4 ? arma::cx_double(-1) : arma::cx_double(0, 1);
        plant.dynamics *= std::exp(-0.2 * time) / arma::abs(arma::eig_gen(plant.dynamics)).max();
        plant.hidden = seed % 5 / 2;
        const arma::cx_mat none(1, 5);
        const Growth growth = GrowthAnalyser(plant).worst_case(none);
        const Stepped plain = run({plant, none}, matrix({{0}}), 0, static_cast<int>(40 / time));
        EXPECT_NEAR(growth.energy / plain.growth, 1, 1e-6) << seed;
        EXPECT_NEAR(growth.time / time, std::round(growth.time / time), 1e-9);
        EXPECT_NEAR(growth.growth_rate, -0.2, 1e-9);
    }
}

TEST(Discrete, AStateThatComesBackLateCounts) {
    Plant ring{0.0 * random_matrix(40, 40, 1), random_matrix(40, 1, 2)};
    ring.dynamics.diag(-1).ones();
    ring.dynamics(0, 39) = 0.9;
    ring.dynamics(0, 0) = 0.05;
    ring.dynamics(0, 29) = 1e-3;
    ring.sample_time = 1;
    ring.hidden = 39;
    EXPECT_EQ(GrowthAnalyser(ring).worst_case(arma::cx_mat(1, 40)).energy, 1);

    Plant chain{matrix({{0, 3, 0}, {0, 0, 2}, {0, 0, 0}}), matrix({{0, 0, 1}}).t()};
    chain.sample_time = Ts;
    const Growth growth = GrowthAnalyser(chain).worst_case(arma::cx_mat(1, 3));
    EXPECT_NEAR(growth.energy, 36, 1e-6);
    EXPECT_EQ(growth.time, 2 * Ts);
}

TEST(Discrete, NoGainNearbyCostsLess) {
    for (std::uint64_t seed = 1; seed <= 6; ++seed) {
        Plant plant = sampled_plant(seed, 2, 0.2);
        plant.hidden = seed % 3;
        const double weight = seed < 4 ? 1 : 1e-6;
        const DesignPoint point(plant, weight);
        const arma::cx_mat C = random_matrix(3, 5, seed + 50, seed % 2 == 0);
        const OutputFeedback design = design_output_feedback(point, C);
        ASSERT_EQ(design.status, FeedbackStatus::converged) << seed << design.reason;
        const auto expect_least = [&](const arma::cx_mat& rows, const arma::cx_mat& gain,
                                      double cost) {
            const auto plain = [&](double along) {
                const Stepped found =
                    run({plant, rows}, gain + along * random_matrix(2, rows.n_rows, 9), 0, 2000);
                return found.sum + weight * found.effort;
            };
            EXPECT_NEAR(plain(0) / cost, 1, 1e-9) << seed;
            EXPECT_GT(std::min(plain(-1e-4), plain(1e-4)), cost) << seed;
        };
        expect_least(C, design.gain, design.cost);
        expect_least(arma::eye<arma::cx_mat>(5, 5), point.regulator().gain, point.regulator().cost);
    }
}

TEST(Discrete, AndersonMooreAndTheScreenServeToo) {
    const DesignPoint point(sampled_plant(2, 2, 0.2), 1);
    const arma::cx_mat C = random_matrix(4, 5, 52, true);
    const double cost = design_output_feedback(point, C).cost;
    EXPECT_NEAR(design_output_feedback(point, C, {.solver = Solver::anderson_moore}).cost / cost, 1,
                1e-6);
    EXPECT_NEAR(design_output_feedback(point, C, {.screen = true}).cost / cost, 1, 1e-3);
}

TEST(Discrete, TheDelayMarginIsTheFirstUnstableNumberOfSteps) {
    for (std::uint64_t seed = 1; seed <= 16; ++seed) {
        const Plant plant = sampled_plant(seed, 1 + seed % 4, 0.05, seed > 12 ? 1 : 0.1);
        const arma::cx_mat C = random_matrix(3, 5, seed + 50, seed % 2 == 0);
        const arma::cx_mat D =
            (seed % 3 == 0 ? 0.1 : 0.0) * random_matrix(3, plant.inputs.n_cols, 3, true);
        const System loop(plant, C, D);
        const arma::cx_mat gain = through_feedthrough(
            design_output_feedback(DesignPoint(plant, 3), C, {.seeded_starts = 3}).gain, -D);
        const double margin = DelayStability(loop, gain).margin();
        const auto steps = static_cast<int>(std::round(margin / plant.sample_time));
        ASSERT_GE(steps, 1) << seed;
        const Stepped before = run(loop, gain, steps - 1, 5000);
        EXPECT_LT(before.last, run(loop, gain, steps - 1, 2500).last + 1e-200) << seed;
        EXPECT_GT(run(loop, gain, steps, 5000).last, 0.99 * run(loop, gain, steps, 2500).last)
            << seed;
        const double delay = (steps - 1) * plant.sample_time;
        EXPECT_NEAR(loop_growth(loop, {gain, delay}).energy / before.growth, 1, 1e-6) << seed;
        EXPECT_NEAR(margins(loop, {gain, delay}).delay, plant.sample_time, 1e-9) << seed;
    }
}

TEST(Discrete, TheMarginsOfASummerAreThoseOfTheTextbook) {
    const System summer({.dynamics = matrix({{1}}), .inputs = matrix({{1}}), .sample_time = Ts},
                        matrix({{1}}));
    // Levin and May 1976, Theor. Popul. Biol. 9: k steps late, gains below 2 cos(k pi / (2 k + 1))
    // are stable.
    EXPECT_EQ(margins(summer, {matrix({{-0.44}})}).delay, 4 * Ts);
    EXPECT_EQ(margins(summer, {matrix({{-0.45}})}).delay, 3 * Ts);
    const Margins found = margins(summer, {matrix({{-1.5}})});
    EXPECT_EQ(found.delay, Ts);
    EXPECT_NEAR(found.calibration, 1.0 / 3, 1e-6);
    EXPECT_NEAR(found.noise_energy, 3, 1e-12);
    // This loop gain is above 1 at every frequency.
    const System quick({.dynamics = matrix({{0.1}}), .inputs = matrix({{1}}), .sample_time = Ts},
                       matrix({{1}}), matrix({{3}}));
    EXPECT_EQ(margins(quick, {matrix({{-1}})}).delay, Ts);
}

TEST(Discrete, BalancingKeepsTheResponseAndEvensTheGramians) {
    const Plant plant = sampled_plant(3, 2, -0.3);
    const System system{plant, random_matrix(2, 5, 4)};
    const Balancing found = balance(system);
    const auto& [A, B, C] =
        std::tie(found.stable.dynamics, found.stable.inputs, found.stable.outputs);
    const arma::cx_mat gramian =
        arma::diagmat(arma::conv_to<arma::cx_vec>::from(found.hankel_values));
    EXPECT_LT(distance(A * gramian * A.t() + B * B.t(), gramian), 1e-10);
    EXPECT_LT(distance(A.t() * gramian * A + C.t() * C, gramian), 1e-10);
    EXPECT_LT(distance(C * A * B, system.outputs * system.dynamics * system.inputs), 1e-10);
    EXPECT_EQ(balance({1.2 * system.dynamics, system.inputs, system.outputs, Ts})
                  .unstable.dynamics.n_rows,
              arma::accu(1.2 * arma::abs(arma::eig_gen(system.dynamics)) > 1));

    double peak = 0;
    for (const double angle : arma::linspace(-arma::datum::pi, arma::datum::pi, 20001)) {
        peak = std::max(
            peak, square_norm(C * arma::solve(std::polar(1.0, angle) * arma::eye(5, 5) - A, B)));
    }
    const SystemNorms norms = truncation_error(found, 0);
    EXPECT_NEAR(norms.h2 / std::sqrt(arma::trace(C * gramian * C.t()).real()), 1, 1e-6);
    EXPECT_NEAR(norms.h_infinity / std::sqrt(peak), 1, 1e-5);
}

TEST(Discrete, TuningLowersTheGrowthAndKeepsTheMargin) {
    for (const double time : {Ts, 0.0}) {
        System plant{
            time > 0 ? sampled_plant(2, 1, -0.1) : testing::random_plant(5, 1, -0.1, 2, true),
            random_matrix(2, 5, 52, true)};
        const arma::vec stretch{1, 4, 0.3, 2, 1};
        plant.dynamics %= arma::conv_to<arma::cx_mat>::from(arma::mat(stretch * (1 / stretch).t()));
        plant.hidden = 1;
        plant.feedthrough = matrix({{0.2}, {-0.1}});
        const auto worst = [&](const arma::cx_mat& gain) {
            if (DelayStability(plant, gain).margin() < 1.2 * 2 * Ts) {
                return arma::datum::inf;
            }
            return std::max({loop_growth(plant, {gain}).energy,
                             loop_growth(plant, {gain, Ts}).energy,
                             loop_growth(plant, {gain, 2 * Ts}).energy});
        };
        const Tuned tuned = tune_controller({plant}, {.delay = 2 * Ts, .seeded_starts = 3});
        ASSERT_FALSE(tuned.gain.is_empty()) << tuned.reason;
        const double growth = worst(tuned.gain);
        ASSERT_TRUE(std::isfinite(growth));
        for (const double angle : arma::regspace(0, 0.8, 6)) {
            const double size = 0.1 * arma::norm(tuned.gain, "fro");
            EXPECT_GT(worst(tuned.gain + size * matrix({{std::cos(angle), std::sin(angle)}})),
                      0.995 * growth)
                << time;
        }
        const Tuned larger =
            tune_controller({plant}, {.delay = 2 * Ts, .order = 2, .seeded_starts = 3});
        EXPECT_LT(worst(larger.gain), (time > 0 ? 0.99 : 1.001) * growth) << time;
    }
}

}  // namespace
}  // namespace sweep::control
