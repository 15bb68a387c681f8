#include "sweep/channel/model.hpp"

#include <gtest/gtest.h>

#include "support/random_plants.hpp"
#include "sweep/control/growth.hpp"
#include "sweep/linalg/quadrature.hpp"
#include "sweep/selection/column_norms.hpp"

namespace sweep::channel {
namespace {

using testing::distance;
using Number = arma::cx_double;
constexpr Number i{0, 1};

/// How far the nearest phase speed is from `expected`.
double miss(const arma::cx_mat& dynamics, double alpha, Number expected) {
    return arma::abs(arma::eig_gen(dynamics) * (i / alpha) - expected).min();
}

TEST(Published, OrszagsModes) {
    const arma::cx_mat A = Model(Profile::poiseuille, 101, 1, 0).uncontrolled(10000);
    for (const Number c : {Number{0.23752649, 0.00373967}, Number{0.96463092, -0.03516728},
                           Number{0.96464251, -0.03518658}, Number{0.27720434, -0.05089873}}) {
        EXPECT_LT(miss(A, 1, c), 1.5e-8) << c;
    }
}

TEST(Published, OrszagsNeutralPoint) {
    const Model model(Profile::poiseuille, 101, 1.02056, 0);
    EXPECT_LT(control::worst_case_growth(model.uncontrolled(5772.21)).growth_rate, 0);
    EXPECT_GT(control::worst_case_growth(model.uncontrolled(5772.23)).growth_rate, 0);
}

TEST(Published, SchmidAndHenningsonsModes) {
    // The model leaves eta out at beta = 0, so a tiny beta stands in for it.
    const arma::cx_mat A = Model(Profile::poiseuille, 101, 1, 1e-9).uncontrolled(2000);
    for (const Number c : {Number{0.31210030, -0.01979866}, Number{0.42418427, -0.07671992},
                           Number{0.98418861, -0.01631139}}) {
        EXPECT_LT(miss(A, 1, c), 1.5e-8) << c;
    }
}

TEST(Published, ChannelflowsMode) {
    const arma::cx_mat A = Model(Profile::poiseuille, 101, 1, 0).uncontrolled(7500);
    EXPECT_LT(miss(A, 1, {0.24989153647, 0.00223497575}), 3e-10);
}

TEST(Published, ButlerAndFarrellsGrowth) {
    const auto plane =
        control::worst_case_growth(Model(Profile::poiseuille, 101, 0, 2.044).uncontrolled(5000));
    EXPECT_NEAR(plane.energy, 4897, 0.5);
    EXPECT_NEAR(plane.time, 379, 0.5);
    const auto couette =
        control::worst_case_growth(Model(Profile::couette, 101, 0.035, 1.6).uncontrolled(1000));
    EXPECT_NEAR(couette.energy, 1185, 0.5);
    EXPECT_NEAR(couette.time, 117, 0.5);
}

TEST(Model, AFlowWhoseEnergyOnlyFallsHasNoGrowth) {
    for (const double reynolds : {300.0, 500.0}) {
        const arma::cx_mat A = Model(Profile::poiseuille, 101, 0.05, 0.1).uncontrolled(reynolds);
        ASSERT_LT(arma::eig_sym(arma::cx_mat(A + A.t())).max(), 0);
        EXPECT_NEAR(control::worst_case_growth(A).energy, 1, 1e-6) << reynolds;
    }
}

arma::cx_vec read(const Model& model, SensorKind kind, const arma::vec& heights,
                  const arma::cx_vec& state, double reynolds = 1) {
    std::vector<Sensor> sensors;
    for (const double height : heights) {
        sensors.push_back({kind, height});
    }
    return model.outputs(sensors, reynolds) * state;
}

class AnyState : public ::testing::Test {
  protected:
    static constexpr double alpha = 0.7;
    static constexpr double beta = 1.3;
    Model model{Profile::poiseuille, 15, alpha, beta};
    arma::cx_vec state = testing::random_matrix(26, 1, 1);
    arma::vec heights = {-0.8, 0.1, 0.55};

    arma::cx_vec slope(SensorKind kind) {
        return (read(model, kind, heights + 1e-6, state) -
                read(model, kind, heights - 1e-6, state)) /
               2e-6;
    }
};

TEST_F(AnyState, HasTheEnergyOfItsVelocities) {
    const linalg::Quadrature rule = linalg::gauss_legendre(16);
    double energy = 0;
    for (const SensorKind kind : {SensorKind::u, SensorKind::v, SensorKind::w}) {
        const arma::vec sizes = arma::abs(read(model, kind, rule.nodes, state));
        energy += arma::dot(rule.weights, arma::square(sizes)) / 2;
    }
    EXPECT_NEAR(energy / arma::cdot(state, state).real(), 1, 1e-12);
}

TEST_F(AnyState, IsFreeOfDivergenceAndSlip) {
    const arma::cx_vec u = read(model, SensorKind::u, heights, state);
    const arma::cx_vec w = read(model, SensorKind::w, heights, state);
    EXPECT_LT(distance(-i * (alpha * u + beta * w), slope(SensorKind::v)), 1e-8);
    EXPECT_TRUE(read(model, SensorKind::u, {-1, 1}, state).is_zero());
    EXPECT_LT(arma::norm(read(model, SensorKind::w, {-1 + 1e-12, 1 - 1e-12}, state)), 1e-8);
}

TEST_F(AnyState, HasShearThatIsTheSlopeOverReynolds) {
    EXPECT_LT(
        distance(50 * read(model, SensorKind::tau_x, heights, state, 50), slope(SensorKind::u)),
        1e-8);
    EXPECT_LT(
        distance(50 * read(model, SensorKind::tau_z, heights, state, 50), slope(SensorKind::w)),
        1e-8);
}

TEST_F(AnyState, HasWallValuesThatIntegrateTheInputs) {
    const control::Plant plant = model.plant(100);
    const arma::cx_mat walls = model.outputs({{SensorKind::v, 1}, {SensorKind::v, -1}}, 100);
    EXPECT_TRUE((walls * plant.dynamics).is_zero());
    EXPECT_LT(distance(walls * plant.inputs, arma::eye<arma::cx_mat>(2, 2)), 1e-14);
    const arma::vec cubic = (2 + 3 * heights - arma::pow(heights, 3)) / 4;
    EXPECT_LT(distance(read(model, SensorKind::v, heights, plant.liftings.col(0)),
                       arma::conv_to<arma::cx_vec>::from(cubic)),
              1e-13);
}

TEST(Model, AnAdoptedGainReadsTheSamePhysicalField) {
    // The gain reads v and eta = i (beta u - alpha w) at one height.
    const auto gain = [](const Model& model, double alpha, double beta) -> arma::cx_mat {
        const arma::cx_mat C =
            model.outputs({{SensorKind::v, 0.3}, {SensorKind::u, 0.3}, {SensorKind::w, 0.3}}, 1);
        return C.row(0) + i * (beta * C.row(1) - alpha * C.row(2));
    };
    const Model design(Profile::poiseuille, 15, 1, 1);
    const Model other(Profile::poiseuille, 15, 0.4, 2);
    const Model flat(Profile::poiseuille, 15, 1.5, 0);
    EXPECT_LT(distance(other.adopt_gain(design, gain(design, 1, 1)), gain(other, 0.4, 2)), 1e-12);
    EXPECT_LT(distance(flat.adopt_gain(design, gain(design, 1, 1)), gain(flat, 1.5, 0)), 1e-12);
    EXPECT_LT(distance(other.adopt_gain(flat, gain(flat, 1.5, 0)), gain(other, 0, 0)), 1e-12);
}

TEST(Model, TheDefaultLibraryIsSquareAndInvertible) {
    for (const double beta : {0.0, 2.0}) {
        const arma::cx_mat C =
            Model(Profile::couette, 32, 1, beta).outputs(default_library(32, beta), 1);
        EXPECT_TRUE(C.is_square());
        EXPECT_TRUE(selection::has_full_rank(C));
    }
}

TEST(Sensors, MirrorHeightsAreExactNegatives) {
    for (const int points : {32, 101}) {
        const arma::vec heights(chebyshev_heights(points));
        EXPECT_EQ(heights(0), -1);
        EXPECT_TRUE(arma::all(heights == -arma::reverse(heights))) << points;
    }
}

TEST(Model, RefusesImpossibleValues) {
    EXPECT_THROW(Model(Profile::couette, 21, 0, 0), std::invalid_argument);
    EXPECT_THROW(Model(Profile::couette, 4, 1, 0), std::invalid_argument);
    const Model model(Profile::couette, 21, 1, 0);
    EXPECT_THROW((void)model.plant(0), std::invalid_argument);
    EXPECT_THROW((void)model.outputs({{SensorKind::v, 1.1}}, 1), std::invalid_argument);
    EXPECT_TRUE(model.outputs({{SensorKind::w, 0.5}, {SensorKind::tau_z, 1}}, 1).is_zero());
}

}  // namespace
}  // namespace sweep::channel
