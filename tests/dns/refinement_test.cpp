#include "sweep/dns/refinement.hpp"

#include <gtest/gtest.h>

#include "flows.hpp"

namespace sweep::dns::testing {
namespace {

TEST(Refinement, KeepsTheFieldAndWhatAStateGainMakesOfIt) {
    using channel::SensorKind;
    const std::vector<channel::Sensor> probes{
        {SensorKind::u, 0.3}, {SensorKind::v, -0.8}, {SensorKind::w, 0.9}, {SensorKind::v, 1}};
    for (const Wavenumber wavenumber : {Wavenumber{1, 0}, {0, 2}, {1, -1}}) {
        const dns::Setup coarse = with_regulator(small_box(wavenumber, 8, 16, 500));
        const dns::Setup fine = refined(coarse, small_box(wavenumber, 12, 25).domain);
        const arma::cx_mat& gain = coarse.feedback[0].gain;
        const arma::cx_mat& fine_gain = fine.feedback[0].gain;
        const channel::Model model = model_of(coarse, wavenumber);
        const channel::Model fine_model = model_of(fine, wavenumber);
        const arma::cx_vec state = linalg::seeded_matrix(gain.n_cols, 1, 3);
        const arma::cx_vec same = refined(coarse, state, 25);
        const auto expect_near = [](const arma::cx_mat& found, const arma::cx_mat& wanted) {
            EXPECT_LT(arma::norm(found - wanted, "fro"), 1e-9 * arma::norm(wanted, "fro"));
        };
        EXPECT_NEAR(arma::norm(same) / arma::norm(state), 1, 1e-10);
        expect_near(fine_model.outputs(probes, 500) * same, model.outputs(probes, 500) * state);
        expect_near(fine_gain * same, gain * state);
        expect_near(fine_gain * fine_model.plant(500).inputs, gain * model.plant(500).inputs);
    }
}

TEST(Refinement, ARegulatorOnAFinerGridDoesAsWellAsOneDesignedThere) {
    for (const Wavenumber wavenumber : {Wavenumber{1, 0}, {1, 1}, {0, 2}}) {
        const dns::Setup fine = small_box(wavenumber, 8, 46, 1000);
        const dns::Setup kept =
            refined(with_regulator(small_box(wavenumber, 8, 31, 1000)), fine.domain);
        const Optimal best = find_optimal(with_regulator(fine));
        EXPECT_NEAR(follow(kept, best.state).growth / best.growth, 1, 0.02);
    }
}

}  // namespace
}  // namespace sweep::dns::testing
