#include <gtest/gtest.h>

#include "support/plain_growth.hpp"
#include "support/random_plants.hpp"
#include "sweep/linalg/exponential.hpp"
#include "sweep/linalg/lanczos.hpp"
#include "sweep/linalg/lyapunov.hpp"
#include "sweep/linalg/modes.hpp"
#include "sweep/linalg/products.hpp"
#include "sweep/linalg/quadrature.hpp"
#include "sweep/linalg/riccati.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::linalg {
namespace {

using testing::distance;
using testing::random_dynamics;
using testing::random_matrix;

arma::cx_mat identity(arma::uword n) { return arma::eye<arma::cx_mat>(n, n); }

arma::cx_mat rebuilt(const Schur& form) {
    return form.unitary * form.triangular * form.unitary.t();
}

arma::cx_mat rebuilt(const Modes& found) {
    return found.right * arma::diagmat(found.values) * found.left.t();
}

/// Block triangular, with the states shuffled.
arma::cx_mat hidden_blocks(std::uint64_t seed) {
    arma::cx_mat A = random_matrix(20, 20, seed);
    for (arma::uword entry = 0; entry < A.n_elem; ++entry) {
        if (entry % 20 % 3 > entry / 20 % 3) {
            A(entry) = 0;
        }
    }
    A.row(7).zeros();
    return A;
}

TEST(Schur, FactorsDenseAndReducibleMatrices) {
    for (const arma::cx_mat& A : {random_matrix(20, 20, 1), hidden_blocks(2), identity(20)}) {
        const Schur form = schur_form(A);
        EXPECT_TRUE(form.triangular.is_trimatu());
        EXPECT_LT(distance(form.unitary.t() * form.unitary, identity(20)), 1e-14);
        EXPECT_LT(distance(rebuilt(form), A), 1e-14);
    }
}

TEST(Schur, KeepsTheBlocksApart) {
    const Schur form = schur_form(hidden_blocks(3));
    EXPECT_EQ(arma::accu(arma::abs(form.unitary) > 0), 7U * 7 + 6 * 6 + 6 * 6 + 1);
}

TEST(Schur, OrdersByRealPart) {
    const arma::cx_mat A = random_matrix(15, 15, 4);
    Schur form = schur_form(A);
    const arma::uword count = order_by_real_part(form, 0);
    EXPECT_EQ(count, arma::accu(arma::real(arma::eig_gen(A)) < 0));
    EXPECT_TRUE(is_stable(arma::cx_vec(form.triangular.diag()).head(count)));
    EXPECT_LT(distance(rebuilt(form), A), 1e-14);
}

TEST(Schur, RefusesNaN) {
    arma::cx_mat A = identity(3);
    A(1, 2) = arma::datum::nan;
    EXPECT_THROW((void)schur_form(A), std::runtime_error);
}

TEST(Lyapunov, MatchesOneLinearSystem) {
    const arma::cx_mat A = random_dynamics(12, -0.1, 5);
    const arma::cx_mat B = random_matrix(12, 2, 6);
    const Schur form = schur_form(A);
    const arma::cx_mat H = testing::plain_lyapunov(A, B * B.t());
    EXPECT_LT(distance(solve_lyapunov(form, B * B.t()), H), 1e-11);
    const arma::cx_mat L = lyapunov_factor(form, B);
    EXPECT_LT(distance(L * L.t(), H), 1e-11);
    EXPECT_LT(distance(solve_lyapunov(adjoint(form), identity(12)),
                       testing::plain_lyapunov(A.t(), identity(12))),
              1e-11);
}

TEST(Lyapunov, FactorKeepsTinySingularValues) {
    // Decoupled states, turned: the singular values of the factor are |b| / sqrt(2).
    const arma::cx_mat U = schur_form(random_matrix(3, 3, 7)).unitary;
    const arma::cx_vec sizes = {1, 1e-6, 1e-12};
    const arma::cx_mat L = lyapunov_factor(schur_form(-identity(3)), U * arma::diagmat(sizes));
    EXPECT_NEAR(linalg::svd(L).values(2) * std::sqrt(2), 1e-12, 1e-15);
}

TEST(Lyapunov, RefusesAnUnstableMatrix) {
    EXPECT_THROW((void)solve_lyapunov(schur_form(random_dynamics(5, 0.1, 8)), identity(5)),
                 std::domain_error);
}

TEST(Riccati, LeavesNoResidualAndStabilises) {
    for (const double size : {1e-2, 1.0, 1e3}) {
        const arma::cx_mat A = random_dynamics(25, 0.2, 9);
        const arma::cx_mat B = size * random_matrix(25, 3, 10);
        const arma::cx_mat S = solve_riccati(A, B).value();
        const arma::cx_mat K = B.t() * S;
        EXPECT_LT(distance(A.t() * S + S * A + identity(25), K.t() * K), 1e-9) << size;
        EXPECT_LT(testing::abscissa(A - B * K), 0);
    }
}

TEST(Riccati, ALargePlantIsSolvedPartByPart) {
    // Two plants side by side, one unstable and with cheap control.
    constexpr arma::uword half = 130;
    arma::cx_mat A(2 * half, 2 * half, arma::fill::zeros);
    arma::cx_mat B(2 * half, 2, arma::fill::zeros);
    const arma::uvec even = arma::regspace<arma::uvec>(0, 2, 2 * half - 1);
    A(even, even) = random_dynamics(half, 0.01, 9);
    A(even + 1, even + 1) = random_dynamics(half, -0.1, 10);
    B(even, arma::uvec{0}) = 100 * random_matrix(half, 1, 11);
    B(even + 1, arma::uvec{1}) = random_matrix(half, 1, 12);
    EXPECT_EQ(independent_parts(A).size(), 2U);
    const Modes open = modes(A);
    EXPECT_LT(distance(rebuilt(open), A), 1e-10);
    EXPECT_TRUE(arma::vec(arma::real(open.values)).is_sorted("descend"));
    const arma::cx_mat S = solve_riccati(A, B).value();
    const arma::cx_mat K = B.t() * S;
    EXPECT_LT(distance(A.t() * S + S * A + identity(2 * half), K.t() * K), 1e-9);
    EXPECT_LT(testing::abscissa(A - B * K), 0);
}

TEST(Riccati, HasNoSolutionIfAnUnstableModeIsOutOfReach) {
    const arma::cx_mat U = schur_form(random_matrix(3, 3, 11)).unitary;
    for (const double rate : {0.0, 1.0}) {
        const arma::cx_mat A = arma::diagmat(arma::cx_vec{rate, -1, -2});
        const arma::cx_mat B = arma::cx_vec{0, 1, 1};
        EXPECT_FALSE(solve_riccati(A, B).has_value()) << rate;
        EXPECT_FALSE(solve_riccati(U * A * U.t(), U * B).has_value()) << rate;
    }
}

TEST(Exponential, TurnsByLargeAngles) {
    Exponential rotation(testing::matrix({{0, -100}, {100, 0}}));
    const arma::cx_mat expected =
        testing::matrix({{std::cos(130), -std::sin(130)}, {std::sin(130), std::cos(130)}});
    EXPECT_LT(distance(rotation.apply(1.3, identity(2)), expected), 1e-13);
    EXPECT_LT(distance(rotation.apply_adjoint(1.3, identity(2)), expected.t()), 1e-13);
    EXPECT_THROW((void)rotation.apply(-1, identity(2)), std::invalid_argument);
}

TEST(Exponential, KeepsTheSlowModeOfAStiffMatrix) {
    Exponential stiff(testing::matrix({{-1e9, 1}, {0, -1e-3}}));
    EXPECT_NEAR(stiff.apply(1000, identity(2))(1, 1).real(), std::exp(-1), 1e-13);
}

TEST(Exponential, AForcedStepIsACornerOfALargerExponential) {
    arma::cx_mat A = random_matrix(6, 6, 5);
    A.row(0).zeros();
    A(1, 1) = -1e6;
    arma::cx_mat larger(12, 12, arma::fill::zeros);
    larger.head_rows(6) = arma::join_rows(A, identity(6));
    for (const double time : {1e-9, 0.37}) {
        const arma::cx_mat expected =
            Exponential(larger).apply(time, identity(12)).eval().rows(0, 5);
        const ForcedStep step = forced_step(A, time);
        EXPECT_LT(distance(step.propagator, expected.head_cols(6)), 1e-12);
        EXPECT_LT(distance(step.integral / time, expected.tail_cols(6) / time), 1e-12);
    }
}

struct Dense : Operator {
    arma::cx_mat matrix;
    void apply(const arma::cx_vec& in, arma::cx_vec& out) override { out = matrix * in; }
    void apply_adjoint(const arma::cx_vec& in, arma::cx_vec& out) override {
        out = matrix.t() * in;
    }
};

TEST(Singular, LanczosFindsTheTopValue) {
    for (const arma::uword n : {1, 2, 40}) {
        Dense P;
        P.matrix = random_matrix(n, n, 12);
        const TopSingular top =
            top_singular(P, random_matrix(n, 1, 13), 1e-4,
                         [](double low, double high) { return high < low + 1e-6; });
        EXPECT_NEAR(top.square / testing::squared_norm(P.matrix), 1, 1e-12);
        EXPECT_LT(distance(P.matrix.t() * top.image, top.square * top.right), 1e-9);
    }
}

TEST(Singular, TheUpperBoundCoversAValueThatTheStartHardlySees) {
    Dense P;
    P.matrix = arma::diagmat(arma::linspace<arma::cx_vec>(0, 1, 60));
    P.matrix(0, 0) = 2.6;
    P.matrix(1, 1) = 2.5;
    arma::cx_vec start = 0.01 * random_matrix(60, 1, 1);
    start(0) = 2e-4;
    start(1) = 1;
    double least = arma::datum::inf;
    (void)top_singular(P, start, 1e-4, [&](double, double upper) {
        least = std::min(least, upper);
        return false;
    });
    EXPECT_NEAR(least, 2.6 * 2.6, 1e-9);
}

TEST(Singular, LanczosGoesOnAndTellsACloseSecondValue) {
    Dense P;
    P.matrix = arma::diagmat(arma::linspace<arma::cx_vec>(0, 1, 60));
    P.matrix(0, 0) = 3;
    P.matrix(1, 1) = 2.999;
    Lanczos process(random_matrix(60, 1, 2), 1e-4);
    while (process.upper() > (1 + 1e-6) * process.square()) {
        process.step(P);
        EXPECT_LE(process.square(), 9 + 1e-12);
        EXPECT_GE(process.upper(), 9 - 1e-12);
    }
    EXPECT_LT(process.steps(), 15U);
    EXPECT_NEAR(process.runner_up().square, 2.999 * 2.999, 1e-9);
    EXPECT_NEAR(std::abs(process.runner_up().right(1)), 1, 1e-6);
}

TEST(Singular, LanczosNeverOvershootsACluster) {
    // As exp(A t) at an early time: the slow modes crowd toward 1, and a few fast ones are gone.
    Dense P;
    P.matrix = arma::diagmat(arma::cx_vec(
        arma::exp(-arma::pow(arma::linspace(0, 1, 200), 8) * 30 - arma::linspace(0, 1e-3, 200)),
        arma::zeros(200)));
    Lanczos process(random_matrix(200, 1, 2), 1e-4);
    while (!process.is_spent()) {
        process.step(P);
        ASSERT_LE(process.square(), 1 + 1e-12) << process.steps();
    }
    EXPECT_NEAR(process.square(), 1, 1e-12);
}

TEST(Singular, PseudoInverseOfADeficientMatrix) {
    const arma::cx_mat M = random_matrix(9, 3, 14) * random_matrix(3, 6, 15);
    const arma::cx_mat X = pseudo_inverse(M, 1e-12);
    EXPECT_EQ(linalg::svd(M).rank(1e-12), 3U);
    EXPECT_LT(distance(M * X * M, M), 1e-13);
    EXPECT_LT(distance(X * M * X, X), 1e-13);
    EXPECT_LT(distance(M * X, (M * X).t()), 1e-13);
}

TEST(Modes, UpdateMatchesTheClosedLoop) {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        const arma::cx_mat A = seed % 4 == 0 ? hidden_blocks(seed) : random_matrix(20, 20, seed);
        const arma::cx_mat B = random_matrix(20, 1 + seed % 2, seed + 50);
        const arma::cx_mat K = std::pow(10.0, static_cast<double>(seed % 7) - 4) *
                               random_matrix(B.n_cols, 20, seed + 100);
        const Modes open = modes(schur_form(A));
        EXPECT_LT(distance(rebuilt(open), A), 1e-11);
        EXPECT_LT(distance(rebuilt(ModeUpdater(open, B).under(K)), A + B * K), 1e-9) << seed;
    }
}

TEST(Modes, UpdateHandlesRepeatedAndUntouchedPoles) {
    const arma::cx_mat A = arma::diagmat(arma::cx_vec{0, 0, -1, -1, -2, -3});
    arma::cx_mat B = random_matrix(6, 2, 16);
    arma::cx_mat K = random_matrix(2, 6, 17);
    B.row(4).zeros();
    K.cols(2, 3).zeros();
    EXPECT_LT(distance(rebuilt(ModeUpdater(modes(schur_form(A)), B).under(K)), A + B * K), 1e-12);
}

TEST(Modes, UpdateKeepsPolesThatAreAllButEqual) {
    for (const double gap : {0.0, 1e-15, 1e-13, 1e-10, 1e-7}) {
        arma::cx_vec poles = random_matrix(12, 1, 3) - 2;
        poles.head(4) = poles.tail(4) + gap;
        const arma::cx_mat A = arma::diagmat(poles);
        const arma::cx_mat B = random_matrix(12, 2, 4);
        // With one sensor, one mode of each pair stays between its two poles.
        const arma::cx_mat K = 10 * random_matrix(2, 1, 5) * random_matrix(1, 12, 6);
        EXPECT_LT(distance(rebuilt(ModeUpdater(modes(schur_form(A)), B).under(K)), A + B * K), 1e-9)
            << gap;
    }
}

TEST(Modes, ResolventErrorExposesWrongModes) {
    const arma::cx_mat A = random_dynamics(20, -0.1, 18);
    const auto multiply = [&](const arma::cx_mat& x) -> arma::cx_mat { return A * x; };
    Modes found = modes(schur_form(A));
    EXPECT_LT(resolvent_error(found, multiply), 1e-12);
    found.values(7) += 1e-4;
    EXPECT_GT(resolvent_error(found, multiply), 1e-6);
}

TEST(Products, ABlockMatrixMultipliesLikeTheWholeOne) {
    arma::cx_mat A = random_matrix(70, 50, 19);
    A(0, 0, arma::size(20, 30)).zeros();
    A(40, 10, arma::size(27, 35)).zeros();
    A.row(69).zeros();
    const arma::cx_mat X = random_matrix(53, 39, 20);
    const BlockMatrix blocks(A);
    EXPECT_LT(distance(blocks.times(X), A * X.head_rows(50)), 1e-14);
    const arma::cx_mat rows = random_matrix(2, 70, 22);
    EXPECT_LT(distance(blocks.after(rows), rows * A), 1e-14);
    EXPECT_TRUE(arma::approx_equal(blocks.dense(), A, "absdiff", 0));
}

TEST(Products, ExponentialsMatchThoseOfTheLibrary) {
    const arma::cx_vec rates = random_matrix(201, 1, 23);
    for (const double time : {0.0, 1e-9, 1.0, 100.0}) {
        const arma::cx_vec expected = arma::exp(rates * time);
        EXPECT_LT(arma::abs(exponentials(rates, time) / expected - 1).max(), 5e-15) << time;
    }
    const arma::cx_vec far = exponentials({{-1e6, 3}, {-1, 1e7}, {1e3, 1}}, 1);
    EXPECT_EQ(far(0), 0.0);
    EXPECT_LT(std::abs(far(1) - std::exp(arma::cx_double(-1, 1e7))), 1e-15);
    EXPECT_TRUE(std::isinf(far(2).real()));
}

TEST(Products, MatchBlasForEveryRemainder) {
    for (arma::uword n = 3; n < 30; ++n) {
        arma::cx_mat A = random_matrix(n, n, n);
        A(0, 0, arma::size(n / 2, n / 2)).zeros();
        const arma::cx_mat B = random_matrix(n, n, n + 30);
        const arma::uword count = n - n % 3;
        const arma::cx_mat X = random_matrix(count, 1 + n % 9, 1);
        EXPECT_LT(distance(leading_product(A, X), A.head_cols(count) * X), 1e-14) << n;
        const arma::cx_vec in = random_matrix(n, 1, 2);
        arma::cx_vec out;
        apply_factored(A, X.col(0), B, in, out, n % 2 == 0);
        const arma::cx_vec expected =
            A.head_cols(count) * (X.col(0) % (B.head_cols(count).t() * in));
        EXPECT_LT(distance(out, expected), 1e-14) << n;
        const arma::cx_mat Y = random_matrix(n, X.n_cols, 3);
        const arma::cx_mat first = A.head_cols(count);
        EXPECT_LT(distance(adjoint_product(first, Y), first.t() * Y), 1e-14) << n;
        EXPECT_LT(std::abs(inner_product(in, Y.col(0)) - arma::cdot(in, Y.col(0))), 1e-13) << n;

        const auto single = [](const arma::cx_mat& M) {
            return arma::conv_to<arma::cx_fmat>::from(M);
        };
        EXPECT_LT(distance(leading_product(single(A), X), A.head_cols(count) * X), 1e-6) << n;
        for (arma::uword spare = 0; spare < 10; ++spare) {
            const arma::cx_mat below = random_matrix(spare, n, 4);
            const arma::cx_mat to = arma::join_cols(A, below);
            const arma::cx_mat from = arma::join_cols(B, below);
            apply_factored(single(to), X.col(0), single(from), in, out, n % 2 == 0);
            EXPECT_LT(distance(out, expected), 1e-6) << n << " + " << spare;
            apply_factored(to, X.col(0), from, in, out, n % 2 == 0);
            EXPECT_LT(distance(out, expected), 1e-14) << n << " + " << spare;
        }
    }
}

TEST(Quadrature, LegendrePolynomialsAreOrthogonal) {
    const Quadrature rule = gauss_legendre(8);
    const arma::mat P = legendre(rule.nodes, 7);
    const arma::mat expected = arma::diagmat(1 / (arma::regspace(0.0, 7.0) + 0.5));
    EXPECT_LT(arma::abs(P.t() * arma::diagmat(rule.weights) * P - expected).max(), 1e-14);
    EXPECT_NEAR(legendre(arma::vec{0.3}, 3, 2)(3), 15 * 0.3, 1e-14);
}

}  // namespace
}  // namespace sweep::linalg
