// Wall pressure, delays, compensators and margins in the channel.

#include <gmock/gmock.h>

#include "support/banded_twin.hpp"
#include "support/converged_loop.hpp"
#include "support/delayed_loop.hpp"
#include "support/reference_designs.hpp"
#include "sweep/channel/profiles.hpp"
#include "sweep/control/output_feedback.hpp"

namespace sweep::channel {
namespace {

control::System sensed(const auto& wave, const std::vector<Sensor>& sensors, int count) {
    const Model model(poiseuille_flow, count, wave.alpha, wave.beta);
    const control::Plant plant = model.plant(3000);
    return {plant.dynamics, plant.inputs, model.outputs(sensors, 3000)};
}

std::vector<Sensor> at_both_walls(std::initializer_list<SensorKind> kinds) {
    std::vector<Sensor> sensors;
    for (const SensorKind kind : kinds) {
        sensors.insert(sensors.end(), {{kind, 1}, {kind, -1}});
    }
    return sensors;
}

/// Counts the comparisons, and prints the worst.
struct Tally {
    void expect(double found, double expected, double tolerance) {
        const double error = found == expected ? 0 : std::abs(found / expected - 1);
        EXPECT_LT(error, tolerance) << found << " for " << expected;
        worst = std::max(worst, error);
        ++count;
    }
    ~Tally() { std::printf("largest of %d differences: %.1e\n", count, worst); }

    double worst = 0;
    int count = 0;
};

TEST(Buildable, TheMarginsOfThePapersDesignsMatchTheReference) {
    Tally tally;
    for (const testing::ReferenceFlow& flow : testing::reference_flows()) {
        for (const testing::ReferenceDesign& design : flow.designs) {
            const control::System plant = sensed(flow, design.sensors, 101);
            const auto found = control::margins(plant, {design.gain});
            const double sensor_lost = control::growth_with_a_sensor_lost(
                plant, {design.gain}, [&](const control::ControlLaw& rest) {
                    return control::loop_growth(plant, rest).energy;
                });
            tally.expect(found.delay, design.margins.delay, 1e-3);
            tally.expect(found.noise_energy, design.margins.noise_energy, 1e-3);
            tally.expect(sensor_lost, design.sensor_lost, 1e-3);
        }
    }
    EXPECT_EQ(tally.count, 45);
}

TEST(Buildable, GainErrorsOfOnePerCentUpsetThePapersObliqueDesign) {
    const testing::ReferenceFlow flow = testing::reference_flows().at(1);
    const testing::ReferenceDesign& design = flow.designs.at(2);
    ASSERT_EQ(design.method, "ce");
    const control::System plant = sensed(flow, design.sensors, 101);
    const double margin = control::margins(plant, {design.gain}).calibration;
    EXPECT_LT(margin, 0.01);
    EXPECT_EQ(testing::unstable_trials({plant, design.gain}, 0.999 * margin, 4), 0);
    EXPECT_GT(testing::unstable_trials({plant, design.gain}, 0.01, 4), 0);
}

TEST(Buildable, TheStoredGainsHaveTheirGrowthsAndMargins) {
    Tally tally;
    for (const testing::BuildableDesign& design : testing::buildable_designs()) {
        const control::System plant = sensed(design, design.sensors, 101);
        for (const auto& [delay, growth] : design.growth) {
            tally.expect(control::loop_growth(plant, {design.gain, delay}).energy, growth, 2e-3);
        }
        if (design.delay_margin > 0) {
            tally.expect(control::DelayStability(plant, design.gain).margin(), design.delay_margin,
                         1e-3);
        }
    }
    EXPECT_EQ(tally.count, 21);
}

TEST(Buildable, APressureLoopDoesWhatItsMarginsSay) {
    const testing::BuildableDesign design = testing::buildable_designs().front();
    const control::System plant = sensed(design, design.sensors, 41);
    const control::Margins found = control::margins(plant, {design.gain});
    const testing::OpenedLoop loop(plant, design.gain);
    EXPECT_LT(testing::late_trend(loop, 0.99 * found.delay, 600), 1);
    EXPECT_GT(testing::late_trend(loop, 1.01 * found.delay, 600), 1);
    EXPECT_EQ(testing::unstable_trials(loop, 0.999 * found.calibration, 100), 0);
    EXPECT_GT(testing::unstable_trials(loop, 1.5 * found.calibration, 100), 0);
    EXPECT_NEAR(testing::noisy_energy(loop, 0.05, 100, 500), found.noise_energy,
                0.06 * found.noise_energy);
}

// At a wall the momentum equations along it give k^2 p = i alpha U' v + v''' / Re.
TEST(Buildable, ThePressureOfAForcedFlowObeysTheMomentumEquation) {
    constexpr double reynolds = 500;
    constexpr double step = 1e-4;
    const arma::cx_double i(0, 1);
    const arma::cx_vec forcing{{1, 0.5}, {-0.3, 0.8}};
    Tally tally;
    for (const NamedProfile& profile : profiles) {
        for (const auto& [alpha, beta] : {std::pair{1.0, 0.0}, {-0.7, 1.5}, {0.0, 2.0}}) {
            const BaseFlow U = profile.velocity(0.6);
            const Model model(U, 71, alpha, beta);
            const control::Plant plant = model.plant(reynolds);
            const arma::cx_vec state =
                arma::solve(0.4 * i * arma::eye(arma::size(plant.dynamics)) - plant.dynamics,
                            plant.inputs * forcing);
            const auto read = [&](SensorKind kind, double y) {
                return arma::as_scalar(model.outputs({{kind, y}}, reynolds) * state);
            };
            const double k = std::hypot(alpha, beta);
            for (const double wall : {1.0, -1.0}) {
                // v'' / Re, so many steps from the wall.
                const auto bend = [&, a = alpha, b = beta](int steps) {
                    const double y = wall * (1 - steps * step);
                    return -i * (a * read(SensorKind::tau_x, y) + b * read(SensorKind::tau_z, y));
                };
                const arma::cx_double expected =
                    (i * alpha * U.slope_at(wall) * read(SensorKind::v, wall) +
                     wall * (3.0 * bend(0) - 4.0 * bend(1) + bend(2)) / (2 * step)) /
                    (k * k);
                const arma::cx_double direct =
                    arma::as_scalar(feedthrough({{SensorKind::p, wall}}, k, Walls::both) * forcing);
                tally.expect(1 + std::abs((read(SensorKind::p, wall) + direct) / expected - 1.0), 1,
                             1e-4);
            }
        }
    }
    EXPECT_EQ(tally.count, 18);
    EXPECT_THROW((void)Model(poiseuille_flow, 9, 1, 0).outputs({{SensorKind::p, 0.5}}, 1),
                 std::invalid_argument);
}

TEST(Buildable, PressureAddsNothingToWallVelocityAndSpanwiseShearAtAlphaZero) {
    using enum SensorKind;
    const Model model(poiseuille_flow, 31, 0, 2);
    const control::DesignPoint point(model.plant(3000), 1);
    const auto fewer =
        design_output_feedback(point, model.outputs(at_both_walls({v, tau_z}), 3000));
    const auto more =
        design_output_feedback(point, model.outputs(at_both_walls({v, tau_z, p}), 3000));
    EXPECT_EQ(more.status, control::FeedbackStatus::converged);
    EXPECT_NEAR(more.cost, fewer.cost, 1e-6 * fewer.cost);
}

TEST(Buildable, TheConvergedGrowthWithPressureMatchesTheSlowTwin) {
    Tally tally;
    for (const auto& [flow, beta, weight] :
         {std::tuple{poiseuille_flow, 0.0, 1e-6}, {couette_flow, 1.0, 1e-2}}) {
        testing::ChannelLoop loop{
            flow, 1, beta, 1000, at_both_walls({SensorKind::v, SensorKind::p}), {}};
        const Model model(flow, 41, 1, beta);
        loop.gain = design_output_feedback(control::DesignPoint(model.plant(1000), weight),
                                           model.outputs(loop.sensors, 1000))
                        .gain;
        tally.expect(testing::converged(loop, 41).established(),
                     testing::settled_growth(loop).energy, 0.01);
    }
}

// With shear sensors a grid's error falls as 1 / points, so two grids give the limit.
TEST(Buildable, TheConvergedGrowthWithADelayOrStatesIsTheLimitOfFineGrids) {
    Tally tally;
    for (const testing::BuildableDesign& design : testing::designs_without_pressure()) {
        const control::ControlLaw law{design.gain, design.growth.rbegin()->first};
        const auto on = [&](int count) {
            return control::loop_growth(sensed(design, design.sensors, count), law).energy;
        };
        const double limit =
            law.delay > 0 ? design.growth.rbegin()->second : 3 * on(151) - 2 * on(101);
        const Wave wave{poiseuille_flow, design.alpha, design.beta, 3000, 21};
        ConvergedAnalyser analyser;
        tally.expect(analyser.growth({wave, design.sensors, law}).established(), limit, 0.01);
        if (design.delay_margin > 0 && design.beta == 0) {
            const control::ControlLaw late{design.gain, 1.01 * design.delay_margin};
            EXPECT_TRUE(std::isinf(analyser.growth({wave, design.sensors, late}).established()));
        }
    }
}

}  // namespace
}  // namespace sweep::channel
