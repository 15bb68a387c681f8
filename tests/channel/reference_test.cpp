#include <gtest/gtest.h>

#include "support/converged_loop.hpp"
#include "support/reference_designs.hpp"
#include "sweep/control/growth.hpp"
#include "sweep/control/output_feedback.hpp"
#include "sweep/control/scales.hpp"
#include "sweep/selection/balanced.hpp"
#include "sweep/selection/column_norms.hpp"

namespace sweep::channel {
namespace {

constexpr int points = 101;
constexpr double design_reynolds = 3000;
constexpr double weight = 1e-6;

void expect_growth(const control::Growth& found, const testing::ReferenceGrowth& expected) {
    if (std::isinf(expected.energy)) {
        EXPECT_EQ(found.energy, expected.energy);
        return;
    }
    EXPECT_NEAR(found.energy / expected.energy, 1, 1e-5) << "Re = " << expected.reynolds;
    EXPECT_NEAR(found.time / expected.time, 1, 2e-3) << "Re = " << expected.reynolds;
}

class Reference : public ::testing::TestWithParam<std::size_t> {
  protected:
    testing::ReferenceFlow flow = testing::reference_flows().at(GetParam());
    Model model{Profile::poiseuille, points, flow.alpha, flow.beta};
    control::DesignPoint point{model.plant(design_reynolds), weight};

    [[nodiscard]] control::Growth growth(double reynolds, const arma::cx_mat& gain) const {
        return control::GrowthAnalyser(model.plant(reynolds)).worst_case(gain);
    }
};

TEST_P(Reference, Baselines) {
    EXPECT_NEAR(point.regulator().cost / flow.lqr_cost, 1, 1e-6);
    ASSERT_EQ(flow.open.size(), 4U);
    for (std::size_t k = 0; k < flow.open.size(); ++k) {
        expect_growth(control::worst_case_growth(model.uncontrolled(flow.open[k].reynolds)),
                      flow.open[k]);
        expect_growth(growth(flow.lqr[k].reynolds, point.regulator().gain), flow.lqr[k]);
    }
}

TEST_P(Reference, StoredGainsAndOwnDesigns) {
    ASSERT_EQ(flow.designs.size(), (std::array{5U, 4U, 6U}.at(GetParam())));
    for (const testing::ReferenceDesign& stored : flow.designs) {
        SCOPED_TRACE(stored.method + " " + std::to_string(stored.sensors.size()));
        const arma::cx_mat C = model.outputs(stored.sensors, design_reynolds);
        EXPECT_NEAR(control::feedback_cost(point.plant(), weight, stored.gain * C) / stored.cost, 1,
                    1e-5);
        for (const testing::ReferenceGrowth& expected : stored.growth) {
            const double Re = expected.reynolds;
            expect_growth(growth(Re, stored.gain * model.outputs(stored.sensors, Re)), expected);
        }
        const control::OutputFeedback own = control::design_output_feedback(point, C);
        EXPECT_EQ(own.status, control::FeedbackStatus::converged) << own.reason;
        // Where the cost is flat, a design gives up 0.01% of it for a far smaller gain.
        const bool is_far_smaller =
            arma::norm(own.gain, "fro") < arma::norm(stored.gain, "fro") / 10;
        EXPECT_LT(own.cost / stored.cost - 1, is_far_smaller ? 1e-4 : 1e-5);
    }
}

/// Mirror sensors tie, so only the kinds and the distances from the centre are compared.
std::vector<std::pair<SensorKind, long>> unmirrored(const std::vector<Sensor>& sensors) {
    std::vector<std::pair<SensorKind, long>> list;
    list.reserve(sensors.size());
    for (const Sensor& sensor : sensors) {
        list.emplace_back(sensor.kind, std::lround(1e6 * std::abs(sensor.height)));
    }
    std::sort(list.begin(), list.end());
    return list;
}

std::vector<Sensor> pick(const std::vector<Sensor>& library, const arma::uvec& rows) {
    std::vector<Sensor> sensors;
    for (const arma::uword row : rows) {
        sensors.push_back(library[row]);
    }
    return sensors;
}

TEST_P(Reference, Selections) {
    const std::vector<Sensor> library = default_library(points, flow.beta);
    const arma::cx_mat C = model.outputs(library, design_reynolds);
    const selection::BalancedSelector balanced(point.plant(), C);
    const arma::uvec ranked = selection::rank_sensors(C, point.regulator().gain).order;
    for (const testing::ReferenceDesign& stored : flow.designs) {
        const arma::uword count = stored.sensors.size();
        if (stored.method == "bt" || stored.method == "ce") {
            const arma::uvec rows =
                stored.method == "bt" ? balanced.sensors(count) : ranked.head(count);
            EXPECT_EQ(unmirrored(pick(library, rows)), unmirrored(stored.sensors))
                << stored.method << " " << count;
        }
    }
}

INSTANTIATE_TEST_SUITE_P(Wavenumbers, Reference, ::testing::Values(0, 1, 2));

TEST(AutomaticWeight, SuitsEachWave) {
    const auto plant = [](Profile profile, double alpha, double beta) {
        return Model(profile, 41, alpha, beta).plant(design_reynolds);
    };
    EXPECT_EQ(control::automatic_weight(plant(Profile::poiseuille, 2, 4)), 1e-2);
    EXPECT_EQ(control::automatic_weight(plant(Profile::poiseuille, 1, 1)), 1);
    EXPECT_EQ(control::automatic_weight(plant(Profile::poiseuille, 0, 2)), 1e3);
    // No weight changes this growth by more than 0.2%.
    const control::Plant couette = plant(Profile::couette, 1, 0);
    EXPECT_EQ(control::automatic_weight(couette), control::natural_weight(couette));
}

TEST(Descent, OneThatStallsOftenEndsWhenItStartsAfresh) {
    // Which of them stall depends on the rounding. All three did with Debian's libraries.
    int converged = 0;
    for (const auto& [alpha, beta, count] :
         {std::tuple(0.1, 2.2, 6), {0.3, 1.9, 7}, {0.5, 2.7, 4}}) {
        const Model model(Profile::poiseuille, points, alpha, beta);
        const control::DesignPoint point(model.plant(design_reynolds), weight);
        const arma::cx_mat C = model.outputs(default_library(points, beta), design_reynolds);
        const arma::uvec rows =
            arma::sort(selection::BalancedSelector(point.plant(), C).sensors(count));
        const control::OutputFeedback design = control::design_output_feedback(point, C.rows(rows));
        converged += design.status == control::FeedbackStatus::converged ? 1 : 0;
    }
    EXPECT_GE(converged, 1);
}

/// The design for so many balanced sensors. It is made for readings in another `unit`, which
/// changes nothing but the rounding.
testing::ChannelLoop balanced_loop(int grid, double alpha, double beta, arma::uword count,
                                   double unit = 1) {
    const Model model(Profile::poiseuille, grid, alpha, beta);
    const control::DesignPoint point(model.plant(design_reynolds), weight);
    const std::vector<Sensor> library = default_library(grid, beta);
    const arma::cx_mat C = model.outputs(library, design_reynolds);
    const arma::uvec rows =
        arma::sort(selection::BalancedSelector(point.plant(), C).sensors(count));
    const arma::cx_mat gain =
        unit * control::design_output_feedback(point, unit * C.rows(rows)).gain;
    return {poiseuille_flow, alpha, beta, design_reynolds, pick(library, rows), gain};
}

// At the minimum of their cost, these loops spike at Re = 500 to as much as 358.
TEST(FlatCost, RoundingDoesNotChooseTheGain) {
    for (const auto& [beta, count, growth] :
         {std::tuple(2, 5, 21.9), {3, 5, 21.42}, {2, 4, 18.06}}) {
        arma::cx_mat first;
        for (const double unit : {1.0, 1.1, 370.0}) {
            testing::ChannelLoop loop = balanced_loop(41, 0, beta, count, unit);
            loop.reynolds = 500;
            EXPECT_NEAR(testing::converged(loop, 41).established() / growth, 1, 0.01);
            first = first.is_empty() ? loop.gain : first;
            EXPECT_LT(arma::norm(loop.gain - first, "fro"), 0.05 * arma::norm(first, "fro"));
        }
    }
}

// Its cost is flat enough for a far smaller gain, but rounding does not move its minimum.
TEST(FlatCost, AFirmMinimumKeepsItsGain) {
    EXPECT_NEAR(testing::converged(balanced_loop(points, 1, 1, 19), points).established() / 46.7, 1,
                0.01);
}

std::pair<long, long> balanced_u_and_v(double alpha, double beta, arma::uword count) {
    const Model model(Profile::poiseuille, points, alpha, beta);
    const std::vector<Sensor> library = default_library(points, beta);
    const std::vector<Sensor> sensors =
        pick(library, selection::BalancedSelector(model.plant(design_reynolds),
                                                  model.outputs(library, design_reynolds))
                          .sensors(count));
    return {std::ranges::count(sensors, SensorKind::u, &Sensor::kind),
            std::ranges::count(sensors, SensorKind::v, &Sensor::kind)};
}

TEST(Paper, BalancedTruncationGivesTable1) {
    EXPECT_EQ(balanced_u_and_v(1, 1, 13), std::pair(10L, 3L));
    EXPECT_EQ(balanced_u_and_v(0, 2, 16), std::pair(11L, 5L));
}

TEST(Paper, ColumnNormsPickTheWallsAt31And32) {
    const Model model(Profile::poiseuille, points, 0, 2);
    const std::vector<Sensor> library = default_library(points, 2);
    const arma::cx_mat gain = control::design_regulator(model.plant(design_reynolds), weight).gain;
    const std::vector<Sensor> ranked =
        pick(library, selection::rank_sensors(model.outputs(library, design_reynolds), gain).order);
    EXPECT_EQ(ranked[30], (Sensor{SensorKind::v, -1}));
    EXPECT_EQ(ranked[31], (Sensor{SensorKind::v, 1}));
}

/// A figure of docs/paper.md, and the unit of its last digit.
struct Quoted {
    double value;
    double unit;
};

/// Converged growths, to 1%.
struct QuotedDesign {
    arma::uword count;
    double ratio;
    double growth_at_500;
};

struct QuotedFlow {
    QuotedDesign balanced;
    QuotedDesign column_norms;
    Quoted h2_share;
    Quoted h_infinity_share;
    double shear_ratio;
    bool shear_is_stable_at_500;
};

/// In the order of the reference flows: (1, 0), (1, 1) and (0, 2).
constexpr std::array<QuotedFlow, 3> quoted_flows{{
    {{6, 1.00, 3.07}, {14, 1.12, 3.93}, {1.8e-2, 1e-3}, {2.6e-3, 1e-4}, 2.37, true},
    {{13, 3.38, 27.8}, {14, 0.96, 3.20}, {8.7e-2, 1e-3}, {2.2e-2, 1e-3}, 1.69, false},
    {{16, 1.00, 84.9}, {32, 1.08, 9.15}, {7.9e-4, 1e-5}, {7.7e-5, 1e-6}, 3.25, false},
}};

TEST_P(Reference, GivesTheFiguresSetBesideThePapers) {
    const QuotedFlow& quoted = quoted_flows.at(GetParam());
    const double lqr = growth(design_reynolds, point.regulator().gain).energy;
    // The ratio of the design for these sensors, and its growth at Re = 500.
    const auto figures = [&](const std::vector<Sensor>& sensors) {
        const arma::cx_mat C = model.outputs(sensors, design_reynolds);
        const arma::cx_mat F = control::design_output_feedback(point, C).gain;
        testing::ChannelLoop loop{poiseuille_flow, flow.alpha, flow.beta,
                                  design_reynolds, sensors,    F};
        const double at_design = testing::converged(loop, points).established();
        loop.reynolds = 500;
        return std::pair{at_design / lqr, testing::converged(loop, points).established()};
    };
    const std::vector<Sensor> library = default_library(points, flow.beta);
    const auto expect_design = [&](const arma::uvec& rows, const QuotedDesign& design) {
        const auto [ratio, at_500] = figures(pick(library, rows));
        EXPECT_NEAR(ratio / design.ratio, 1, 0.01);
        EXPECT_NEAR(at_500 / design.growth_at_500, 1, 0.01);
    };
    const arma::cx_mat C = model.outputs(library, design_reynolds);
    const selection::BalancedSelector balanced(point.plant(), C);
    const arma::uvec ranked = selection::rank_sensors(C, point.regulator().gain).order;
    expect_design(balanced.sensors(quoted.balanced.count), quoted.balanced);
    expect_design(ranked.head(quoted.column_norms.count), quoted.column_norms);

    const auto [shear_ratio, shear_at_500] = figures({{SensorKind::tau_x, -1},
                                                      {SensorKind::tau_x, 1},
                                                      {SensorKind::tau_z, -1},
                                                      {SensorKind::tau_z, 1}});
    EXPECT_NEAR(shear_ratio / quoted.shear_ratio, 1, 0.01);
    EXPECT_EQ(std::isfinite(shear_at_500), quoted.shear_is_stable_at_500);

    const control::SystemNorms whole = control::truncation_error(balanced.balancing(), 0);
    const control::SystemNorms lost =
        control::truncation_error(balanced.balancing(), quoted.balanced.count - 2);
    EXPECT_NEAR(lost.h2 / whole.h2, quoted.h2_share.value, quoted.h2_share.unit);
    EXPECT_NEAR(lost.h_infinity / whole.h_infinity, quoted.h_infinity_share.value,
                quoted.h_infinity_share.unit);
}

}  // namespace
}  // namespace sweep::channel
