#pragma once

#include <stdexcept>

#include "sweep/control/system.hpp"

// From a plant as people have it to a Plant.

namespace sweep::control {

/// The relative errors of the entries of matrices that have less than double precision. Their ranks
/// are judged by these.
struct Rounding {
    double equations = 0;  // of E and A
    double outputs = 0;
    double energy = 0;
    double covariance = 0;
};

/// E dx/dt = A x + B u,  y = C x + D u, with the energy x* Q x. All but A, B and C may be empty.
struct Descriptor {
    arma::cx_mat dynamics;       // A
    arma::cx_mat inputs;         // B
    arma::cx_mat outputs;        // C
    arma::cx_mat feedthrough{};  // D
    arma::cx_mat mass{};         // E, which may be singular
    arma::cx_mat energy{};       // Q, Hermitian and positive semidefinite
    arma::cx_mat covariance{};   // X, likewise
    double sample_time = 0;      // as in Plant
    Rounding rounding{};
};

/// Its message says what is wrong with the plant, and what would help.
class UnusablePlant : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// The same plant in the states z of a Plant, which span those that the constraints allow.
///
/// If Q is singular there, the hidden states are those that it does not measure. With them at rest,
/// x is the most likely state under X for what Q measures; without X, it is the shortest.
/// Its D includes what the constraints pass from u to y at once.
struct StandardForm : System {
    /// Throws UnusablePlant, also if rounding keeps the form from responding as the given does.
    explicit StandardForm(const Descriptor& given);

    arma::cx_mat to_user;  // x = to_user z
    /// z = from_user x. A state that breaks the constraints jumps to that z. Without E and hidden
    /// states, this is the Cholesky factor of Q.
    arma::cx_mat from_user;
};

/// Whether Q is singular but for rounding, or the states are scaled over many decades.
[[nodiscard]] bool is_delicate(const arma::cx_mat& dynamics, const arma::cx_mat& energy);

}  // namespace sweep::control
