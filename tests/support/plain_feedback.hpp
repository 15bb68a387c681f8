#pragma once

#include <algorithm>

#include "support/random_plants.hpp"

// The plain twin of design_output_feedback, for small real plants. It shares no code with it.

namespace sweep::testing {

struct SmallProblem {
    arma::mat A;
    arma::mat B;
    arma::mat C;
    double weight = 1;

    /// From 2 to 6 states, with up to 3 inputs and sensors. Every other plant is unstable, and one
    /// in four has cheap control.
    static SmallProblem seeded(std::uint64_t seed) {
        const arma::uword states = 2 + seed % 5;
        const auto draw = [&](arma::uword rows, arma::uword columns, std::uint64_t salt) {
            return arma::mat(arma::real(random_matrix(rows, columns, 10 * seed + salt)));
        };
        SmallProblem problem{2 * draw(states, states, 1), draw(states, 1 + seed / 5 % 3, 2),
                             draw(std::min<arma::uword>(1 + seed / 15 % 3, states - 1), states, 3),
                             seed / 2 % 4 == 0 ? 1e-6 : 1};
        const double rate = 0.02 + std::abs(draw(1, 1, 4)(0));
        problem.A.diag() +=
            (seed % 2 == 0 ? rate : -rate) - arma::real(arma::eig_gen(problem.A)).max();
        return problem;
    }

    /// log J, and its gradient; +inf unless the covariance is definite, as only a stable loop's is.
    double log_cost(const arma::mat& F, arma::mat& gradient) const {
        const arma::mat I(arma::size(A), arma::fill::eye);
        const arma::mat K = F * C;
        const arma::mat system = arma::kron(I, A + B * K) + arma::kron(A + B * K, I);
        const auto solve = [&](const arma::mat& matrix, const arma::mat& source, arma::mat& x) {
            const bool solved = arma::solve(x, matrix, -arma::vectorise(source),
                                            arma::solve_opts::fast + arma::solve_opts::no_approx);
            x.reshape(arma::size(A));
            return solved;
        };
        const arma::mat penalty = I + weight * K.t() * K;
        arma::mat H;
        arma::mat S;
        arma::mat factor;
        if (!solve(system, I, H) || !arma::chol(factor, arma::symmatu(H)) ||
            !solve(system.t(), penalty, S)) {
            return arma::datum::inf;
        }
        // The two ways to the cost part where rounding has taken over.
        const double cost = arma::trace(S);
        gradient = 2 * (B.t() * S + weight * K) * H * C.t() / cost;
        return std::abs(arma::dot(penalty, H) - cost) < 1e-6 * cost ? std::log(cost)
                                                                    : arma::datum::inf;
    }

    /// BFGS with halved steps.
    [[nodiscard]] double descend(arma::mat F) const {
        arma::mat gradient;
        double value = log_cost(F, gradient);
        arma::mat inverse(F.n_elem, F.n_elem, arma::fill::eye);
        for (int step = 0; step < 300 && std::isfinite(value); ++step) {
            arma::vec move = -inverse * arma::vectorise(gradient);
            arma::mat next;
            double lower = arma::datum::inf;
            for (int trial = 0; trial < 40; ++trial, move /= 2) {
                lower = log_cost(F + arma::reshape(move, arma::size(F)), next);
                if (lower < value + 1e-4 * arma::dot(move, gradient)) {
                    break;
                }
            }
            if (!(lower < value - 1e-10)) {
                break;
            }
            const arma::vec change = arma::vectorise(next - gradient);
            if (const double curvature = arma::dot(move, change); curvature > 0) {
                const arma::mat turn =
                    arma::eye(arma::size(inverse)) - move * change.t() / curvature;
                inverse = turn * inverse * turn.t() + move * move.t() / curvature;
            }
            F += arma::reshape(move, arma::size(F));
            value = lower;
            gradient = next;
        }
        return std::exp(value);
    }

    /// The least cost from so many random gains, of sizes from 0.1 to 100. Each is drawn up to 50
    /// times, until it stabilises. +inf if none does.
    [[nodiscard]] double best_of(int starts) const {
        double best = arma::datum::inf;
        std::uint64_t seed = 0;
        for (int start = 0; start < starts; ++start) {
            double cost = arma::datum::inf;
            for (int draw = 0; draw < 50 && std::isinf(cost); ++draw, ++seed) {
                const double size = std::pow(10, static_cast<double>(seed % 7) / 2 - 1);
                cost = descend(size * arma::real(random_matrix(B.n_cols, C.n_rows, seed)));
            }
            best = std::min(best, cost);
        }
        return best;
    }
};

}  // namespace sweep::testing
