#include "sweep/control/standard_form.hpp"

#include <gmock/gmock.h>

#include "support/plain_growth.hpp"
#include "support/random_plants.hpp"
#include "sweep/control/margins.hpp"
#include "sweep/control/output_feedback.hpp"

namespace sweep::control {
namespace {

using testing::distance;
using ::testing::HasSubstr;
using testing::matrix;
using testing::random_matrix;
using ::testing::ThrowsMessage;

arma::cx_mat diagonal(const arma::vec& entries) {
    return arma::diagmat(arma::conv_to<arma::cx_vec>::from(entries));
}

/// Seeds take turns at real and complex, stable and unstable, continuous and discrete, a singular Q
/// and two constraints with their pressures.
Descriptor seeded_descriptor(std::uint64_t seed) {
    const auto has = [&](int bit) { return (seed >> bit) % 2 == 1; };
    const auto draw = [&](arma::uword rows, arma::uword columns, std::uint64_t salt) {
        return random_matrix(rows, columns, 100 * seed + salt, has(0));
    };
    const arma::uword n = 6;
    const arma::cx_mat measures = draw(has(3) ? 3 : 9, n, 1);
    const arma::cx_mat spread = draw(n, 9, 2);
    Descriptor given{.dynamics = testing::random_dynamics(n, has(1) ? 0.1 : -0.3, seed, has(0)),
                     .inputs = draw(n, 2, 3),
                     .outputs = draw(3, n, 4),
                     .energy = measures.t() * measures,
                     .covariance = spread * spread.t()};
    if (has(2)) {
        given.sample_time = 0.2;
        given.dynamics = testing::plain_exponential(given.dynamics, given.sample_time);
    }
    if (has(4)) {
        const arma::cx_mat divergence = draw(2, n, 5);
        given.dynamics = arma::join_cols(arma::join_rows(given.dynamics, divergence.t()),
                                         arma::resize(divergence, 2, n + 2));
        given.mass = arma::resize(arma::eye<arma::cx_mat>(n, n), n + 2, n + 2);
        given.inputs.resize(n + 2, 2);
        given.outputs = draw(3, n + 2, 4);
        given.energy.resize(n + 2, n + 2);
        given.covariance.resize(n + 2, n + 2);
    }
    return given;
}

/// In the states `from` x, where x = `to` times those.
Descriptor with_states(Descriptor given, const arma::cx_mat& from, const arma::cx_mat& to) {
    const auto hermitian = [](const arma::cx_mat& nearly) -> arma::cx_mat {
        return (nearly + nearly.t()) / 2;
    };
    given.dynamics = from * given.dynamics * to;
    given.mass = given.mass.is_empty() ? given.mass : from * given.mass * to;
    given.inputs = from * given.inputs;
    given.outputs *= to;
    given.energy = hermitian(to.t() * given.energy * to);
    given.covariance = hermitian(from * given.covariance * from.t());
    return given;
}

Descriptor multiplied(Descriptor given, const arma::cx_mat& factor) {
    given.mass = given.mass.is_empty() ? factor : factor * given.mass;
    given.dynamics = factor * given.dynamics;
    given.inputs = factor * given.inputs;
    return given;
}

/// The cost and the growth under LQR, and under the best gain.
arma::vec answers(const Descriptor& given) {
    const StandardForm form(given);
    const DesignPoint point(form, 1);
    const OutputFeedback design = design_output_feedback(point, form.outputs, {.seeded_starts = 6});
    const GrowthAnalyser analyser(form);
    return {point.regulator().cost, analyser.worst_case(point.regulator().gain).energy, design.cost,
            analyser.worst_case(design.gain * form.outputs).energy};
}

double largest_change(std::uint64_t seeds) {
    double largest = 0;
    for (std::uint64_t seed = 0; seed < seeds; ++seed) {
        const Descriptor given = seeded_descriptor(seed);
        const arma::uword n = given.dynamics.n_rows;
        const arma::cx_mat mix = random_matrix(n, n, seed + 7000, seed % 2 == 1);
        const arma::vec scales =
            arma::logspace(-6, 6, n).eval()(arma::sort_index(arma::real(mix.col(0))));
        const Descriptor scaled = with_states(given, diagonal(scales), diagonal(1 / scales));
        const arma::vec expected = answers(given);
        int kind = 0;
        for (const Descriptor& other :
             {with_states(given, mix, arma::inv(mix)), scaled, multiplied(given, mix),
              with_states(multiplied(given, mix), diagonal(scales), diagonal(1 / scales))}) {
            const double change = arma::abs(answers(other) / expected - 1).max();
            EXPECT_LT(change, 1e-6) << "seed " << seed << ", kind " << kind;
            largest = std::max(largest, change);
            ++kind;
        }
    }
    return largest;
}

TEST(StandardForm, CoordinatesScalesAndMassesChangeNoAnswer) { (void)largest_change(32); }

TEST(StandardForm, DISABLED_OnAThousandPlants) {
    std::cout << "The largest change is " << largest_change(1000) << '\n';
}

// Here Q and X stay the identity, so the plant in energy coordinates is the badly scaled one.
TEST(StandardForm, ABadlyScaledPlantHasTheCostAndGrowthOfItsBalancedTwin) {
    const arma::vec scales = arma::logspace(-6, 6, 6);
    const arma::cx_mat S = diagonal(scales);
    const arma::cx_mat inverse = diagonal(1 / scales);
    for (std::uint64_t seed = 1; seed <= 8; ++seed) {
        const Plant tame = testing::random_plant(6, 2, seed % 2 == 0 ? 0.2 : -0.2, seed, seed > 4);
        const arma::cx_mat C = random_matrix(4, 6, seed + 50, seed > 4);
        const Plant wild{S * tame.dynamics * inverse, S * tame.inputs};
        const OutputFeedback design = design_output_feedback(DesignPoint(wild, 1e12), C * inverse);
        ASSERT_EQ(design.status, FeedbackStatus::converged) << seed << design.reason;

        const arma::cx_mat K = design.gain * C;
        const arma::cx_mat closed = tame.dynamics + tame.inputs * K;
        const arma::cx_mat H = testing::plain_lyapunov(closed, inverse * inverse);
        EXPECT_NEAR(arma::trace((S * S + 1e12 * K.t() * K) * H).real() / design.cost, 1, 1e-6)
            << seed;
        const Growth growth = GrowthAnalyser(wild).worst_case(K * inverse);
        const auto plain = [&](double time) {
            const arma::cx_mat P = S * testing::plain_exponential(closed, time) * inverse;
            return arma::eig_sym(arma::cx_mat(P.t() * P)).max();
        };
        EXPECT_NEAR(plain(growth.time) / growth.energy, 1, 1e-6) << seed;
        for (const double time : arma::logspace(-4, 2, 200)) {
            ASSERT_LT(plain(time), (1 + 1e-6) * growth.energy) << seed;
        }
    }
}

/// From the input to the readings, and to the state that Q weighs.
void expect_same_response(const Descriptor& given) {
    const StandardForm form(given);
    for (const arma::cx_double s : {arma::cx_double(0.3, 1), arma::cx_double(-2, 30)}) {
        const arma::cx_mat x = arma::solve(s * given.mass - given.dynamics, given.inputs);
        const arma::cx_mat z =
            arma::solve(s * arma::eye(arma::size(form.dynamics)) - form.dynamics, form.inputs);
        EXPECT_LT(distance(form.outputs * z + form.feedthrough, given.outputs * x), 1e-9);
        EXPECT_LT(distance(given.energy * form.to_user * z, given.energy * x), 1e-9);
        EXPECT_LT(distance(form.from_user * x, z), 1e-9);
    }
}

/// A mass on a rail: positions, velocities and the rail's force, which is of index 3.
Descriptor on_a_rail() {
    return {.dynamics = matrix({{0, 0, 1, 0, 0},
                                {0, 0, 0, 1, 0},
                                {-2, 0, -0.1, 0, 1},
                                {0, -1, 0, -0.2, 2},
                                {1, 2, 0, 0, 0}}),
            .inputs = matrix({{0, 0, 1, 0, 0}}).t(),
            .outputs = matrix({{1, 0, 0, 0, 0}, {0, 0, 0, 0, 1}}),
            .mass = diagonal({1, 1, 3, 3, 0}),
            .energy = diagonal({2, 1, 3, 3, 0})};
}

TEST(StandardForm, RespondsAsTheDescriptorDoes) {
    for (std::uint64_t seed = 16; seed < 32; ++seed) {
        expect_same_response(multiplied(seeded_descriptor(seed), random_matrix(8, 8, seed)));
    }
    expect_same_response(on_a_rail());
    EXPECT_EQ(StandardForm(on_a_rail()).dynamics.n_rows, 2U);
    expect_same_response({.dynamics = random_matrix(4, 4, 1),
                          .inputs = random_matrix(4, 2, 2),
                          .outputs = random_matrix(2, 4, 3),
                          .mass = diagonal({1, 1e-9, 0, 0}),
                          .energy = diagonal({1, 1, 0, 0})});
}

TEST(StandardForm, TakesAnInputThatMovesOnlyThePressure) {
    for (std::uint64_t seed = 16; seed < 20; ++seed) {
        Descriptor given = seeded_descriptor(seed);
        given.inputs.col(1) = given.dynamics.tail_cols(1);
        const StandardForm form(multiplied(given, random_matrix(8, 8, seed)));
        EXPECT_LT(arma::norm(form.inputs.col(1)), 1e-10);
        EXPECT_LT(distance(form.feedthrough.col(1), -given.outputs.tail_cols(1)), 1e-10);
    }
}

TEST(StandardForm, WithoutXItIsThePseudoInverseOfQOnTheAllowedStates) {
    for (const std::uint64_t seed : {8, 9, 16, 25}) {
        Descriptor given = seeded_descriptor(seed);
        given.covariance.reset();
        const StandardForm form(given);
        const arma::cx_mat allowed = arma::orth(form.to_user);
        const arma::cx_mat shown = form.to_user.head_cols(form.to_user.n_cols - form.hidden);
        EXPECT_LT(distance(shown * shown.t(),
                           allowed * arma::pinv(allowed.t() * given.energy * allowed, 1e-10) *
                               allowed.t()),
                  1e-9);
    }
}

TEST(StandardForm, TheUnitsOfHiddenStatesDoNotMatterToTheRegulator) {
    const arma::cx_mat S = diagonal({1, 1, 1, 1e-2, 1e6, 1e-6});
    const arma::cx_mat inverse = diagonal(1 / arma::real(S.diag()));
    for (std::uint64_t seed = 1; seed <= 40; ++seed) {
        Plant plant = testing::random_plant(6, 2, -0.3, seed);
        plant.hidden = 3;
        const double cost = design_regulator(plant, 1).cost;
        plant.dynamics = S * plant.dynamics * inverse;
        plant.inputs = S * plant.inputs;
        EXPECT_NEAR(design_regulator(plant, 1).cost / cost, 1, 1e-9) << seed;
    }
}

TEST(StandardForm, AWeightWithTailsThatUnderflowLosesNothing) {
    const arma::cx_mat measures =
        arma::conv_to<arma::cx_mat>::from(arma::mat(arma::exp(-arma::square(
            arma::vec{0.3, 2.5} * arma::ones(1, 30) - arma::ones(2) * arma::regspace(0, 29).t()))));
    const Descriptor given{.dynamics = testing::random_dynamics(30, -0.2, 1, true),
                           .inputs = random_matrix(30, 1, 2, true),
                           .outputs = measures,
                           .energy = measures.t() * measures};
    const StandardForm form(given);
    ASSERT_EQ(form.hidden, 28U);
    const arma::cx_mat H = testing::plain_lyapunov(given.dynamics, arma::pinv(given.energy, 1e-10));
    EXPECT_NEAR(feedback_cost(form, 1, arma::cx_mat(1, 30)) / arma::trace(given.energy * H).real(),
                1, 1e-9);
}

// The least cost leaves that mode as it is, so no stabilising gain quite has it.
TEST(StandardForm, ANeutralModeThatQDoesNotWeighIsBarelyStabilised) {
    const StandardForm form({.dynamics = matrix({{-1, 0}, {1, 0}}),
                             .inputs = matrix({{1, 0}}).t(),
                             .outputs = diagonal({1, 1}),
                             .energy = diagonal({1, 0})});
    const OutputFeedback design = design_output_feedback(DesignPoint(form, 1), form.outputs);
    EXPECT_NEAR(design.cost, std::sqrt(2) - 1, 1e-5);
}

TEST(StandardForm, ACostThatFallsTowardInstabilityIsFlaggedAndStillRight) {
    const Descriptor given{.dynamics = matrix({{-1, 0}, {1, -1}}),
                           .inputs = matrix({{-2, 1}}).t(),
                           .outputs = matrix({{0, 1}}),
                           .energy = matrix({{1, -1}, {-1, 1}})};
    const StandardForm form(given);
    const OutputFeedback design = design_output_feedback(DesignPoint(form, 1), form.outputs);
    EXPECT_EQ(design.status, FeedbackStatus::not_converged);
    EXPECT_THAT(design.reason, HasSubstr("nears instability"));
    const arma::cx_mat K = design.gain * given.outputs;
    const arma::cx_mat H =
        testing::plain_lyapunov(given.dynamics + given.inputs * K, given.energy / 4);
    EXPECT_NEAR(arma::trace((given.energy + K.t() * K) * H).real() / design.cost, 1, 1e-7);
}

TEST(StandardForm, SaysWhatItCannotTake) {
    const auto expect_refusal = [](const char* words, auto change) {
        Descriptor given = on_a_rail();
        change(given);
        EXPECT_THAT([&] { (void)StandardForm(given); },
                    ThrowsMessage<UnusablePlant>(HasSubstr(words)));
    };
    expect_refusal("jump with the input", [](Descriptor& given) { given.energy.reset(); });
    expect_refusal("fix the pressure", [](Descriptor& given) { given.dynamics.row(4).zeros(); });
    expect_refusal("no energy to any", [](Descriptor& given) {
        given.energy = given.dynamics.row(4).t() * given.dynamics.row(4);
    });
    expect_refusal("no state free", [](Descriptor& given) { given.mass.zeros(); });
    expect_refusal("rate of the input", [](Descriptor& given) {
        given = {.dynamics = matrix({{-1, 0, 0}, {0, 0, 1}, {0, 1, 0}}),
                 .inputs = matrix({{1, 0, 1}}).t(),
                 .outputs = matrix({{0, 0, 1}}),
                 .mass = diagonal({1, 1, 0}),
                 .energy = diagonal({1, 0, 0})};
    });
    expect_refusal("exact zeros", [](Descriptor& given) {
        given.mass(4, 4) = 1e-9;
        given.covariance = given.energy;
        given = with_states(given, random_matrix(5, 5, 1), arma::inv(random_matrix(5, 5, 1)));
    });
}

// A lag that is far faster than the loop stands in for the feedthrough, which the margins then
// lack.
TEST(StandardForm, AFeedthroughHasTheMarginsOfAVeryShortLag) {
    for (const arma::uword inputs : {1, 3}) {
        const Plant plant = testing::random_plant(4, inputs, 0.1, inputs);
        const arma::cx_mat C = random_matrix(2, 4, 20);
        const arma::cx_mat D = 0.08 * random_matrix(2, inputs, 21);
        const arma::cx_mat gain =
            through_feedthrough(design_output_feedback(DesignPoint(plant, 1), C).gain, -D);
        const arma::cx_mat fast = 1e6 * arma::eye<arma::cx_mat>(inputs, inputs);
        Plant lagged{arma::resize(plant.dynamics, 4 + inputs, 4 + inputs),
                     arma::join_cols(plant.inputs, fast)};
        lagged.dynamics(4, 4, arma::size(fast)) = -fast;
        lagged.hidden = inputs;
        const System twin(lagged, arma::join_rows(C, D));
        const System direct(plant, C, D);
        for (const double share : {0.0, 0.5}) {
            const ControlLaw law{gain, share * margins(twin, {gain}).delay};
            const Margins found = margins(direct, law);
            const Margins expected = margins(twin, law);
            EXPECT_NEAR(found.delay / expected.delay, 1, 1e-4);
            EXPECT_NEAR(found.calibration / expected.calibration, 1, 1e-3);
            EXPECT_NEAR(found.noise_energy / expected.noise_energy, 1, 1e-3);
            EXPECT_NEAR(loop_growth(direct, law).energy / loop_growth(twin, law).energy, 1, 1e-3);
            EXPECT_GT(std::abs(margins({plant, C}, law).noise_energy / found.noise_energy - 1),
                      0.01);
        }
    }
}

TEST(StandardForm, ALoopGainAboveOneAtAllFrequenciesTakesNoDelay) {
    const System loop({matrix({{-1}}), matrix({{1}})}, matrix({{1}}), matrix({{1}}));
    const Margins found = margins(loop, {matrix({{-2}})});
    EXPECT_EQ(found.delay, 0);
    EXPECT_NEAR(found.noise_energy, 4.0 / 9 / (2 * 5.0 / 3), 1e-12);
    EXPECT_TRUE(std::isinf(loop_growth(loop, {matrix({{-2}}), 1e-3}).energy));
}

}  // namespace
}  // namespace sweep::control
