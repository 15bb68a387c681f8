// In (s E - A) x = B(s) u, a combination of rows without s is a constraint. It gives some states in
// terms of the others, which leaves a smaller equation of the same kind, until E is regular. Each
// round can add a derivative of u, so the inputs are polynomials in s.

#include "constraints.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// Of rows of unit norm: what is left of one below the first is rounding, and above the second not.
constexpr double surely_dependent = 1e-11;
constexpr double surely_independent = 1e-8;
/// A state that follows the input by less than this part of the input's size does not.
constexpr double no_response = 1e-9;
/// With less than double precision, the three are at least so many times the entries' rounding.
constexpr double dependent_roundings = 3;
constexpr double independent_roundings = 30;
constexpr double silent_roundings = 30;

using Polynomial = std::vector<arma::cx_mat>;  // from the constant term

/// dz/dt = dynamics z + inputs u,  x = states z + direct(s) u.
struct Solution {
    arma::cx_mat dynamics;
    arma::cx_mat inputs;
    arma::cx_mat states;
    Polynomial direct;
};

arma::cx_mat solved(const arma::cx_mat& matrix, const arma::cx_mat& sides) {
    return arma::solve(matrix, sides, arma::solve_opts::fast + arma::solve_opts::no_approx);
}

arma::vec powers_of_two(arma::vec scales) {
    scales.transform([](double scale) {
        return scale > 0 && std::isfinite(scale) ? std::ldexp(1.0, std::ilogb(scale)) : 1.0;
    });
    return scales;
}

/// Scales of the rows, the columns and time that even out the entries of E and A together.
/// Lemonnier and Van Dooren 2006, SIAM J. Matrix Anal. Appl. 28, but for the time.
struct Equilibrium {
    Equilibrium(const arma::cx_mat& E, const arma::cx_mat& A)
        : rows(E.n_rows, arma::fill::ones), columns(rows) {
        constexpr int most_sweeps = 100;
        const arma::mat mass = arma::square(arma::abs(E));
        const arma::mat force = arma::square(arma::abs(A));
        const auto inverses = [](const arma::vec& sums) -> arma::vec {
            return 1 / (sums + arma::conv_to<arma::vec>::from(sums == 0));
        };
        double square = 0;  // of the rate; the rows and columns are squares too until the end
        for (int sweep = 0; sweep < most_sweeps; ++sweep) {
            const double ratio = arma::dot(rows, force * columns) / arma::dot(rows, mass * columns);
            const double before = std::exchange(square, std::isnormal(ratio) ? ratio : 1);
            const arma::vec last = columns;
            rows = inverses(mass * columns + force * columns / square);
            columns = inverses(mass.t() * rows + force.t() * rows / square);
            if (std::abs(before / square - 1) < 0.1 && arma::abs(columns / last - 1).max() < 0.1) {
                break;
            }
        }
        rate = powers_of_two({std::sqrt(square)})(0);
        columns = powers_of_two(arma::sqrt(columns));
        // The rank of E is judged by itself, however fast a state is.
        const arma::vec sizes = linalg::row_norms(linalg::scale_columns(E, columns));
        const arma::uvec moving = arma::find(sizes > 0);
        rows = arma::sqrt(rows);
        rows(moving) = 1 / sizes(moving);
        rows = powers_of_two(rows);
    }

    arma::vec rows;
    arma::vec columns;
    double rate = 1;
};

linalg::Dependence dependence(const arma::cx_mat& matrix, double rounding) {
    linalg::Dependence found = linalg::dependent_columns(
        matrix, std::max(surely_dependent, dependent_roundings * rounding));
    if (found.weakest < std::max(surely_independent, independent_roundings * rounding)) {
        throw UnusablePlant(
            "rounding cannot tell which equations are constraints, as E is nearly singular; write "
            "them with exact zeros in E, in double precision");
    }
    return found;
}

/// With a regular E, the division by s - E^-1 A takes the derivatives out of the input.
Solution divide(const arma::cx_mat& E, const arma::cx_mat& A, const Polynomial& B) {
    Solution found{solved(E, A), solved(E, B.back()), arma::eye<arma::cx_mat>(arma::size(E)),
                   Polynomial(B.size() - 1)};
    for (std::size_t power = B.size() - 1; power-- > 0;) {
        found.direct[power] = found.inputs;
        found.inputs = solved(E, B[power]) + found.dynamics * found.inputs;
    }
    return found;
}

// NOLINTNEXTLINE(misc-no-recursion)
Solution eliminate(const arma::cx_mat& E, const arma::cx_mat& A, const Polynomial& B,
                   double rounding) {
    const linalg::Dependence rows = dependence(E.st(), rounding);
    if (rows.dependent.is_empty()) {
        return divide(E, A, B);
    }
    if (rows.basic.is_empty()) {
        throw UnusablePlant("the constraints leave no state free to move; check E");
    }
    const arma::cx_mat E1 = E.rows(rows.basic);
    const arma::cx_mat A1 = A.rows(rows.basic);
    // Each constraint is measured against the terms that it comes from, so cancelling shows.
    const arma::vec scales =
        powers_of_two(1 / (linalg::row_norms(A.rows(rows.dependent)) +
                           arma::abs(rows.weights).t() * linalg::row_norms(A1)));
    const auto constraints = [&](const arma::cx_mat& matrix) {
        return linalg::scale_rows(
            scales, matrix.rows(rows.dependent) - rows.weights.st() * matrix.rows(rows.basic));
    };
    const arma::cx_mat G = constraints(A);
    const linalg::Dependence states = dependence(G, rounding);
    const arma::uvec& bound = states.basic;
    const arma::uvec& free = states.dependent;
    if (bound.n_elem < G.n_rows) {
        throw UnusablePlant(
            "the equations do not determine the state, as s E - A is singular for every s; in an "
            "enclosed flow, fix the pressure at one point by removing its row and column");
    }
    Polynomial pushed;  // x(bound) = -weights x(free) + pushed(s) u
    Polynomial rest(B.size() + 1, arma::cx_mat(E1.n_rows, B.front().n_cols, arma::fill::zeros));
    for (std::size_t power = 0; power < B.size(); ++power) {
        pushed.emplace_back(-solved(G.cols(bound), constraints(B[power])));
        rest[power] += B[power].rows(rows.basic) + A1.cols(bound) * pushed.back();
        rest[power + 1] -= E1.cols(bound) * pushed.back();
    }
    Solution found = eliminate(E1.cols(free) - E1.cols(bound) * states.weights,
                               A1.cols(free) - A1.cols(bound) * states.weights, rest, rounding);
    const auto whole = [&](const arma::cx_mat& part) {
        arma::cx_mat all(E.n_cols, part.n_cols);
        all.rows(free) = part;
        all.rows(bound) = -states.weights * part;
        return all;
    };
    found.states = whole(found.states);
    for (std::size_t power = 0; power < found.direct.size(); ++power) {
        found.direct[power] = whole(found.direct[power]);
        if (power < pushed.size()) {
            found.direct[power].rows(bound) += pushed[power];
        }
    }
    return found;
}

/// rows times response, without what is below that part of it and of inputs of these sizes.
arma::cx_mat reading(const arma::cx_mat& rows, const arma::cx_mat& response, const arma::vec& sizes,
                     double part) {
    arma::cx_mat product = rows * response;
    const arma::mat noise =
        part * linalg::row_norms(rows) * (sizes + linalg::row_norms(response.t())).t();
    product(arma::find(arma::abs(product) <= noise)).zeros();
    return product;
}

}  // namespace

FreeStates free_states(const Descriptor& given) {
    const Equilibrium scales(given.mass, given.dynamics);
    const auto on_states = [&](const arma::cx_mat& rows) -> arma::cx_mat {
        return linalg::scale_columns(rows, scales.columns);
    };
    const arma::cx_mat E = linalg::scale_rows(scales.rows, on_states(given.mass));
    const arma::cx_mat B = linalg::scale_rows(scales.rows / scales.rate, given.inputs);
    // An initial state is an impulse through the inputs E.
    Solution found =
        eliminate(E, linalg::scale_rows(scales.rows / scales.rate, on_states(given.dynamics)),
                  {arma::join_rows(B, E)}, given.rounding.equations);
    FreeStates free{scales.rate * found.dynamics, scales.rate * found.inputs.head_cols(B.n_cols),
                    arma::cx_mat(given.outputs.n_rows, B.n_cols, arma::fill::zeros),
                    linalg::scale_rows(scales.columns, found.states.clean(1e-3 * surely_dependent)),
                    linalg::scale_columns(found.inputs.tail_cols(E.n_cols), 1 / scales.columns)};
    const arma::vec sizes = linalg::row_norms(B.t());
    const arma::cx_mat energy =
        on_states(given.energy.is_empty() ? arma::eye<arma::cx_mat>(arma::size(E)) : given.energy);
    const Rounding& rounding = given.rounding;
    const double silent = std::max(
        no_response,
        silent_roundings * std::max({rounding.equations, rounding.outputs, rounding.energy}));
    for (std::size_t power = 0; power < found.direct.size(); ++power) {
        const arma::cx_mat response = found.direct[power].head_cols(B.n_cols);
        if (!reading(energy, response, sizes, silent).is_zero()) {
            throw UnusablePlant(
                "Q weighs states that jump with the input, such as a pressure or a driven wall. "
                "Give a Q without them, such as the mass matrix, or make the input the rate of a "
                "new state");
        }
        const arma::cx_mat readings =
            reading(on_states(given.outputs), response, sizes, power == 0 ? no_response : silent);
        if (power == 0) {
            free.feedthrough = readings;
        } else if (!readings.is_zero()) {
            throw UnusablePlant(
                "a row of C reads the rate of the input, through the constraints; remove it, or "
                "make the input the rate of a new state");
        }
    }
    return free;
}

}  // namespace sweep::control
