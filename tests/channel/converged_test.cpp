// SWEEP_SEEDED_CASES=200 runs the full comparison with the slow twin, and prints each loop.

#include "sweep/channel/converged.hpp"

#include <gmock/gmock.h>

#include "support/banded_twin.hpp"
#include "support/converged_loop.hpp"
#include "support/reference_designs.hpp"
#include "support/seeded_loops.hpp"
#include "sweep/channel/judge.hpp"

namespace sweep::channel {
namespace {

using testing::ChannelLoop;
using testing::converged;
using ::testing::HasSubstr;
using testing::on_grid;

constexpr double promised = 0.01;

/// The paper's design with 13 sensors. On 101 points it has a third of its growth.
ChannelLoop spiky_loop() {
    const testing::ReferenceDesign design = testing::reference_flows().at(1).designs.at(1);
    return {poiseuille_flow, 1, 1, 3000, design.sensors, design.gain};
}

/// Also for unstable loops.
double difference(double found, double expected) {
    return found == expected ? 0 : std::abs(found / expected - 1);
}

TEST(BandedTwin, MatchesTheDenseModelOnTheDesignsOwnPoints) {
    for (const testing::SeededLoop& loop : testing::seeded_loops(4)) {
        const testing::TwinGrowth twin = testing::banded_growth(loop, loop.points);
        EXPECT_LT(difference(twin.energy, on_grid(loop, loop.points).worst_case().energy), 1e-4)
            << loop;
    }
}

TEST(BandedTwin, SettlesOnTheReferenceSpike) {
    const testing::TwinGrowth twin = testing::settled_growth(spiky_loop());
    EXPECT_LT(difference(twin.energy, 67.381), 3e-3);
    EXPECT_LT(twin.uncertainty, 1e-3);
}

TEST(Converged, MatchesEveryReferenceValue) {
    int checked = 0;
    double worst = 0;
    for (const testing::ReferenceFlow& flow : testing::reference_flows()) {
        for (const testing::ReferenceDesign& design : flow.designs) {
            for (const auto& [reynolds, energy] : design.converged) {
                const ChannelLoop loop{poiseuille_flow, flow.alpha,     flow.beta,
                                       reynolds,        design.sensors, design.gain};
                const double error = difference(converged(loop, 101).established(), energy);
                EXPECT_LT(error, promised) << design.method << ", " << energy;
                worst = std::max(worst, error);
                ++checked;
            }
        }
    }
    EXPECT_EQ(checked, 26);
    std::printf("largest difference from a reference value: %.1e\n", worst);
}

TEST(Converged, FindsASpikeThatTwoGridsHideBelowTheFlowsPeak) {
    const Model model(Profile::poiseuille, 101, 1, 1);
    const control::DesignPoint point(model.plant(3000), 1e-6);
    const std::vector<Sensor> library = default_library(101, 1);
    const selection::BalancedSelector selector(point.plant(), model.outputs(library, 3000));
    ChannelLoop loop{poiseuille_flow, 1, 1, 3000, {}, {}};
    for (const arma::uword row : selector.sensors(19)) {
        loop.sensors.push_back(library[row]);
    }
    loop.gain = control::design_output_feedback(point, model.outputs(loop.sensors, 3000)).gain;
    EXPECT_NEAR(on_grid(loop, 101).worst_case().energy, 20.36, 0.01);
    EXPECT_NEAR(on_grid(loop, 151).worst_case().energy, 20.36, 0.01);
    const ConvergedGrowth limit = converged(loop, 101);
    EXPECT_LT(difference(limit.established(), 46.7), promised);
    EXPECT_LT(limit.growth.time, 0.1);
}

TEST(Converged, DoesNotDependOnTheGridAtHand) {
    for (const int points : {15, 40, 151}) {
        EXPECT_LT(difference(converged(spiky_loop(), points).established(), 67.381), promised)
            << points;
    }
}

TEST(Converged, TheCurveAndThePerturbationOfASpikeReachIt) {
    const ChannelLoop loop = spiky_loop();
    const ClosedChannel closed{{loop.flow, 1, 1, loop.reynolds, 101},
                               loop.sensors,
                               {loop.gain},
                               std::bind_front(on_grid, loop)};
    const ConvergedGrowth limit = converged(loop, 101);
    const arma::vec times{0, limit.growth.time, 15};
    const arma::vec curve = converged_curve(closed, limit, times);
    EXPECT_LT(difference(curve(1), 67.381), promised);
    EXPECT_LT(difference(curve(2), on_grid(loop, 151).curve({15})(0)), promised);

    const ConvergedOptimum optimum = converged_optimum(closed, limit, times);
    EXPECT_LT(difference(optimum.energy(1), 67.381), promised);
    EXPECT_TRUE(optimum.state.is_empty());
    const auto& [u, v, w] = optimum.fine;
    const arma::mat density = arma::sum(arma::square(arma::abs(arma::join_rows(u, v, w))), 1);
    EXPECT_NEAR(arma::as_scalar(arma::trapz(optimum.fine_heights, density)) / 2, 1, promised);
    // The walls move at the rate that the gain makes of the saved profiles.
    arma::cx_vec readings(loop.sensors.size());
    const arma::vec heights(chebyshev_heights(101));
    for (arma::uword k = 0; const Sensor& sensor : loop.sensors) {
        const arma::cx_mat& profile =
            sensor.kind == SensorKind::v ? optimum.on_grid.v : optimum.on_grid.u;
        readings(k++) = profile(arma::abs(heights - sensor.height).eval().index_min());
    }
    constexpr double instant = 1e-9;
    const arma::cx_vec rates =
        arma::diff(converged_optimum(closed, limit, {0, instant}).blowing, 1, 1) / instant;
    EXPECT_LT(arma::norm(rates - loop.gain * readings), promised * arma::norm(rates));
}

TEST(Converged, TheSlowestSquireModeIsThatOfTheCentre) {
    // eta = exp(-c y^2) solves Squire's equation where U = 1 - y^2, and is tiny at the walls.
    for (const double reynolds : {3000.0, 50000.0}) {
        const arma::cx_vec modes =
            squire_response({poiseuille_flow, 1, 0, reynolds, 21}).eigenvalues();
        EXPECT_LT(difference(-arma::real(modes).max(), 1 / reynolds + std::sqrt(0.5 / reynolds)),
                  1e-4);
    }
}

TEST(Converged, NeedsNoFinerGridForTimesThatHoldNoPeak) {
    // On these points, the layers are resolved only after 1.9 times the early model's range.
    constexpr int points = 51;
    int finest = 0;
    for (const double share : {1.0, 0.01}) {  // The spike is the higher peak, and then the flow's.
        ChannelLoop loop = spiky_loop();
        loop.gain *= share;
        const auto spy = [&](int count) {
            finest = std::max(finest, count);
            return on_grid(loop, count);
        };
        const ConvergedGrowth found = ConvergedAnalyser().growth(
            {{loop.flow, 1, 1, loop.reynolds, points}, loop.sensors, {loop.gain}, spy});
        EXPECT_LT(difference(found.established(), converged(loop, 101).established()), promised)
            << share;
    }
    EXPECT_EQ(finest, points);
}

TEST(Converged, ABaselineOnAFineGridTakesACheapWitness) {
    std::vector<int> grids;
    const OnGrid open = [&](int count) {
        grids.push_back(count);
        return control::Response(Model(poiseuille_flow, count, 1, 0).uncontrolled(3000));
    };
    EXPECT_NEAR(converged_growth({poiseuille_flow, 1, 0, 3000, 201}, open).established(), 20.37,
                0.005);
    EXPECT_THAT(grids, ::testing::UnorderedElementsAre(100, 201));
}

TEST(Converged, DoesNotDependOnWhatWasAnalysedBefore) {
    ChannelLoop loop = spiky_loop();
    ConvergedAnalyser used;
    for (const double reynolds : {3000.0, 500.0, 20000.0}) {
        loop.reynolds = reynolds;
        loop.gain *= reynolds == 20000 ? 0.9 : 1;
        const Wave wave{loop.flow, 1, 1, reynolds, 41};
        EXPECT_EQ(used.growth({wave, loop.sensors, {loop.gain}, std::bind_front(on_grid, loop)})
                      .established(),
                  converged(loop, 41).established());
    }
}

TEST(Converged, BaselinesOnACoarseGridMatchTheReference) {
    constexpr int coarse = 15;
    for (const testing::ReferenceFlow& flow : testing::reference_flows()) {
        const double reynolds = flow.open.back().reynolds;
        const Wave wave{poiseuille_flow, flow.alpha, flow.beta, reynolds, coarse};
        const auto model = [&](int count) {
            return Model(wave.flow, count, wave.alpha, wave.beta);
        };
        const OnGrid open = [&](int count) {
            return control::Response(model(count).uncontrolled(reynolds));
        };
        const OnGrid lqr = [&](int count) {
            const control::DesignPoint point(model(count).plant(3000), 1e-6);
            return control::Response(control::GrowthAnalyser(model(count).plant(reynolds)),
                                     point.regulator().gain);
        };
        EXPECT_LT(difference(converged_growth(wave, open).established(), flow.open.back().energy),
                  promised);
        EXPECT_LT(difference(converged_growth(wave, lqr).established(), flow.lqr.back().energy),
                  promised);
    }
}

TEST(ChannelJudge, JudgesEachKindOfLoopFromACoarseGrid) {
    using enum control::LoopKind;
    for (const testing::ReferenceFlow& flow : testing::reference_flows()) {
        const auto at_design = [](const auto& values) {
            return std::ranges::find_if(values, [](const auto& at) { return at.reynolds == 3000; })
                ->energy;
        };
        ChannelJudge judge({poiseuille_flow, flow.alpha, flow.beta, 3000, 15}, {}, 1e-6);
        EXPECT_LT(difference(judge.growth({{}, 0, open}).established(), at_design(flow.open)),
                  promised);
        EXPECT_LT(difference(judge.growth({{}, 0, lqr}).established(), at_design(flow.lqr)),
                  promised);
    }
    const ChannelLoop loop = spiky_loop();
    ChannelJudge judge({loop.flow, loop.alpha, loop.beta, loop.reynolds, 41}, loop.sensors, 1);
    EXPECT_LT(difference(judge.growth({loop.gain}).established(), 67.381), promised);
}

TEST(ChannelJudge, AGainThatReadsEtaHasNoJumpAtBetaZero) {
    const std::vector<Sensor> sensors{
        {SensorKind::v, 1}, {SensorKind::v, -1}, {SensorKind::w, 0.5}};
    const arma::cx_mat gain(arma::mat{{-1, 0, 3}, {0, -1, 0}}, arma::mat(2, 3));
    const auto growth = [&](double beta, const arma::cx_mat& of) {
        return ChannelJudge({poiseuille_flow, 1, beta, 500, 41}, sensors, 1)
            .growth({of})
            .established();
    };
    EXPECT_LT(difference(growth(0, gain), growth(1e-6, gain)), promised);
    EXPECT_GT(difference(growth(0, gain), growth(0, arma::resize(gain.head_cols(2), 2, 3))),
              3 * promised);
}

TEST(Converged, SaysWhyItDoesNotKnow) {
    // Each wall damps its own velocity, in a layer of 1e-8.
    const ChannelLoop fast{poiseuille_flow,
                           1,
                           0,
                           1000,
                           {{SensorKind::v, 1}, {SensorKind::v, -1}},
                           -1e13 * arma::eye<arma::cx_mat>(2, 2)};
    const ConvergedGrowth too_fast = converged(fast, 21);
    EXPECT_TRUE(std::isnan(too_fast.established()));
    EXPECT_THAT(too_fast.obstacle, HasSubstr("raise"));

    const ConvergedGrowth endless =
        converged_growth({poiseuille_flow, 1, 0, 1000, 21}, [](int points) {
            arma::cx_mat dynamics = -arma::eye<arma::cx_mat>(2, 2);
            dynamics(0, 1) = points;
            return control::Response(dynamics);
        });
    EXPECT_TRUE(std::isnan(endless.established()));
    EXPECT_THAT(endless.obstacle, HasSubstr("does not settle"));
}

TEST(Converged, MatchesTheSlowTwinOnSeededLoops) {
    const int count = testing::setting("SWEEP_SEEDED_CASES", 5);
    int unknown = 0;
    double worst = 0;
    for (const testing::SeededLoop& loop : testing::seeded_loops(count)) {
        const double limit = converged(loop, loop.points).established();
        const double teg = on_grid(loop, loop.points).worst_case().energy;
        const testing::TwinGrowth twin = testing::settled_growth(loop);
        std::cout << loop << ": on the grid " << teg << ", converged " << limit << ", twin "
                  << twin.energy << " +- " << twin.uncertainty << std::endl;
        if (std::isnan(limit)) {
            ++unknown;
            continue;
        }
        worst = std::max(worst, difference(limit, twin.energy));
        EXPECT_LT(difference(limit, twin.energy), promised) << loop;
        if (difference(teg, limit) <= promised) {
            EXPECT_LT(difference(teg, twin.energy), promised) << "the status is ok: " << loop;
        }
    }
    EXPECT_LE(unknown, count / 50);
    std::printf("%d unknown; largest difference from the twin: %.1e\n", unknown, worst);
}

}  // namespace
}  // namespace sweep::channel
