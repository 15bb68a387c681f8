// SWEEP_SEEDED_CASES=200 runs that many seeded loops.

#include <gmock/gmock.h>

#include "support/seeded_loops.hpp"
#include "sweep/channel/judge.hpp"
#include "sweep/linalg/lyapunov.hpp"

namespace sweep::channel {
namespace {

/// From a separate model in SciPy, for Poiseuille flow at Re = 3000 and the weight 1.
TEST(ChannelForcing, TheBaselinesMatchASeparateModel) {
    struct Row {
        double alpha, beta, open_variance, lqr_variance, open_gain, frequency, lqr_gain;
    };
    for (const Row& row : {Row{1, 0, 1375, 521.6, 144648, -0.29274, 7481.1},
                           Row{1, 1, 6048, 1333, 316443, -0.35799, 9898.5},
                           Row{0, 2, 1269740, 123735, 8.05912e8, 0, 4.89662e7}}) {
        ChannelJudge judge({poiseuille_flow, row.alpha, row.beta, 3000, 21}, {}, 1);
        const control::ForcedGains open = judge.forced({{}, 0, control::LoopKind::open});
        EXPECT_TRUE(open.agrees_with({row.open_variance, row.open_gain}, 2e-3)) << row.beta;
        EXPECT_NEAR(open.frequency, row.frequency, 1e-4);
        EXPECT_TRUE(judge.forced({{}, 0, control::LoopKind::lqr})
                        .agrees_with({row.lqr_variance, row.lqr_gain}, 2e-3))
            << row.beta;
    }
}

/// Without a flow, only viscosity acts, and so the known sums are nearly all that a grid lacks.
TEST(ChannelForcing, TheVarianceIsTheLimitOfPlainGrids) {
    for (const double k : {1e-3, 0.5, 3.0}) {
        const auto on = [&](int points) {
            const arma::cx_mat A =
                Model(BaseFlow{0, 0, 0}, points, 0.6 * k, 0.8 * k).uncontrolled(10);
            return arma::trace(linalg::solve_lyapunov(linalg::schur_form(A),
                                                      arma::eye<arma::cx_mat>(arma::size(A))))
                .real();
        };
        ChannelJudge judge({{0, 0, 0}, 0.6 * k, 0.8 * k, 10, 21}, {}, 1);
        EXPECT_NEAR(
            judge.forced({{}, 0, control::LoopKind::open}).variance / (2 * on(160) - on(80)), 1,
            1e-3)
            << k;
    }
}

/// A state that does nothing sends a loop past the plain grids, to the layered models.
TEST(ChannelForcing, GridsAndLayersAgreeOnSeededLoops) {
    for (const auto& loop : testing::seeded_loops(testing::setting("SWEEP_SEEDED_CASES", 6))) {
        ChannelJudge judge({loop.flow, loop.alpha, loop.beta, loop.reynolds, loop.points},
                           loop.sensors, 1);
        arma::cx_mat idle = arma::resize(loop.gain, 3, loop.gain.n_cols + 1);
        idle(idle.n_elem - 1) = -1;
        if (std::isfinite(judge.growth({loop.gain}).established())) {
            EXPECT_TRUE(judge.forced({loop.gain}).agrees_with(judge.forced({idle}), 0.01)) << loop;
        }
    }
}

TEST(ChannelForcing, TheModelsToTuneOnHaveTheScaleOfTheGrid) {
    ChannelJudge judge({poiseuille_flow, 1, 2, 1000, 41}, {{SensorKind::v, 0.5}}, 1);
    const auto response = [](const control::System& system) {
        const arma::cx_mat states =
            arma::solve(arma::eye(arma::size(system.dynamics)) - system.dynamics, system.inputs);
        return arma::vec{arma::norm(states, "fro"), arma::norm(system.outputs * states, "fro")};
    };
    EXPECT_LT(arma::abs(response(judge.model(1)) / response(judge.plant()) - 1).max(), 0.01);
}

}  // namespace
}  // namespace sweep::channel
