// A lag, a sample time, the whole pressure and one wall in the channel.

#include "sweep/control/hardware.hpp"

#include <gmock/gmock.h>

#include "support/reference_designs.hpp"
#include "support/sampled_loop.hpp"
#include "sweep/channel/judge.hpp"
#include "sweep/control/margins.hpp"
#include "sweep/control/tuning.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::channel {
namespace {

using enum SensorKind;

ChannelJudge judge_of(const testing::BuildableDesign& design, double sample_time) {
    return {{poiseuille_flow, design.alpha, design.beta, 3000, 61},
            design.sensors,
            1,
            {0.1, sample_time}};
}

TEST(ChannelHardware, TheStoredGainsHaveTheirGrowthsAndDelayMargins) {
    int count = 0;
    for (const testing::BuildableDesign& design : testing::rig_designs()) {
        ChannelJudge judge = judge_of(design, 0);
        for (const auto& [delay, growth] : design.growth) {
            EXPECT_NEAR(judge.growth({design.gain, delay}).established() / growth, 1, 3e-3);
        }
        EXPECT_NEAR(control::margins(judge.plant(), {design.gain}).delay / design.delay_margin, 1,
                    1e-3);
        if (design.sampled_growth > 0) {
            EXPECT_NEAR(judge_of(design, 0.1).growth({design.gain, 0.2}).established() /
                            design.sampled_growth,
                        1, 2e-3);
        }
        ++count;
    }
    EXPECT_EQ(count, 5);
}

/// Read at t = 0 as well, the pressure gives a growth of 5.9 on 45 points and 16 on 101.
TEST(ChannelHardware, ASampledPressureHasAWorstCaseOnlyIfItMissesTheStart) {
    const testing::BuildableDesign design = testing::rig_designs().front();
    const control::System grid = Model(poiseuille_flow, 101, 1, 0).system(design.sensors, 3000);
    const control::ControlLaw law{design.gain, 0.2};
    EXPECT_GT(control::loop_growth(grid, {0.1, 0.1}, law).energy, 2 * design.sampled_growth);
    EXPECT_NEAR(control::loop_growth(grid, for_sensors({0.1, 0.1}, design.sensors), law).energy /
                    design.sampled_growth,
                1, 2e-3);
}

/// Without a lag, the loop on the whole pressure under (I + F D)^-1 F is that on C x under F.
TEST(ChannelHardware, TheWholePressureIsAnAlgebraicLoopWithoutALag) {
    const testing::BuildableDesign design = testing::buildable_designs().front();
    ChannelJudge judge({poiseuille_flow, 1, 0, 3000, 61}, design.sensors, 1);
    const arma::cx_mat D = judge.plant().feedthrough;
    const arma::cx_mat gain = arma::solve(arma::eye(2, 2) + design.gain * D, design.gain);
    EXPECT_NEAR(judge.growth({gain}).established() / design.growth.at(0), 1, 2e-3);
    // F D has an eigenvalue above 1 in size, so the gain as it stands takes no delay at all.
    EXPECT_GT(arma::abs(arma::eig_gen(arma::cx_mat(design.gain * D))).max(), 1);
    EXPECT_TRUE(std::isinf(judge.growth({design.gain, 1e-3}).established()));
}

TEST(ChannelHardware, OneWallIsBothWithTheOtherAtRest) {
    const std::vector<Sensor> sensors{{v, 1}, {v, -1}, {u, 0.3}, {tau_z, -1}, {p, 1}, {p, -1}};
    const BaseFlow flow{1, 0.5, -1};
    const control::System both = Model(flow, 21, 1, 0.7).system(sensors, 500);
    const auto response = [](const control::System& system) -> arma::cx_mat {
        return arma::solve(0.3 * arma::eye(arma::size(system.dynamics)) - system.dynamics,
                           system.inputs);
    };
    for (const auto& [walls, input] : {std::pair{Walls::upper, 0}, {Walls::lower, 1}}) {
        const Model model(flow, 21, 1, 0.7, false, walls);
        const control::System one = model.system(sensors, 500);
        ASSERT_EQ(one.dynamics.n_rows, 37U);
        const arma::cx_vec expected = response(both).col(input);
        EXPECT_LT(arma::norm(model.to_both_walls() * response(one) - expected),
                  1e-12 * arma::norm(expected));
        EXPECT_LT(arma::norm(one.outputs * response(one) + one.feedthrough -
                             both.outputs * expected - both.feedthrough.col(input)),
                  1e-11);
        EXPECT_TRUE(one.outputs.row(1 - input).is_zero());
    }
}

TEST(ChannelHardware, TheConvergedGrowthOfOneWallIsThatOfAFineGrid) {
    for (const auto& [walls, wall] : {std::pair{Walls::upper, 1.0}, {Walls::lower, -1.0}}) {
        const std::vector<Sensor> sensors{{v, wall}, {v, 0.5 * wall}, {p, wall}};
        const Wave wave{{1, 0.3, -1}, 1, 1, 800, 21, false, walls};
        const control::System fine = wave.on_grid(61).system(sensors, 800);
        const arma::cx_mat gain =
            control::design_output_feedback(control::DesignPoint(fine, 10), fine.outputs).gain;
        for (const control::Hardware hardware : {control::Hardware{}, {0.2, 0}, {0, 0.1}}) {
            const control::ControlLaw law{control::through_feedthrough(gain, -fine.feedthrough),
                                          hardware.lag};
            const double expected =
                control::loop_growth(fine, for_sensors(hardware, sensors), law).energy;
            ASSERT_TRUE(std::isfinite(expected));
            EXPECT_NEAR(
                ChannelJudge(wave, sensors, 1, hardware).growth(law).established() / expected, 1,
                0.01);
        }
    }
}

TEST(ChannelHardware, ThePreferredGainIsTheMirrorImageThatDrivesTheUpperWallHarder) {
    std::vector<Sensor> sensors;
    for (const SensorKind kind : {v, u, w, tau_x, tau_z, p}) {
        const double height = kind == u || kind == w ? 0.4 : 1;
        sensors.insert(sensors.end(), {{kind, height}, {kind, -height}});
    }
    ChannelJudge judge({poiseuille_flow, 1, 1, 500, 21}, sensors, 1);
    arma::cx_mat gain = 0.1 * linalg::seeded_matrix(3, 13, 1);
    gain.row(1) *= 3;
    const arma::cx_mat image = judge.preferred(gain);
    EXPECT_GT(arma::norm(image.row(0)), 2 * arma::norm(image.row(1)));
    EXPECT_TRUE(arma::approx_equal(judge.preferred(image), image, "absdiff", 0));
    const auto growth = [&](const arma::cx_mat& law) {
        return control::growth_curve(control::augmented(judge.plant(), {law}).closed(law), {3})(0);
    };
    EXPECT_NEAR(growth(image) / growth(gain), 1, 1e-9);
    const ChannelJudge tilted({{1, 0.1, -1}, 1, 1, 500, 21}, sensors, 1);
    EXPECT_TRUE(arma::approx_equal(tilted.preferred(gain), gain, "absdiff", 0));
}

}  // namespace
}  // namespace sweep::channel
