#pragma once

#include "resolvent.hpp"
#include "sweep/control/output_feedback.hpp"

namespace sweep::control {

/// The modes of the open plant that do not decay at one eigenvalue, such as its integrators.
struct PersistentModes {
    arma::cx_double value;  // the eigenvalue, or its exponent if there is a sample time
    arma::cx_mat right;     // a basis of the eigenvectors, orthonormal in the balanced states
    arma::cx_mat left;
};

struct DesignPoint::Data {
    Data(Plant open, double control_weight);

    /// The eigenvalue of A + B state_gain with the largest real part. A guide, not a proof.
    [[nodiscard]] double abscissa(const arma::cx_mat& state_gain) const;

    /// The cost of that gain from the modes of its loop, several times as fast as from a Schur
    /// form. Nothing unless they pass their check against the matrix, decay, and give it to 1e-8.
    [[nodiscard]] std::optional<double> modal_cost(const arma::cx_mat& state_gain) const;

    Plant plant;
    double weight;
    Regulator regulator;
    ReferenceLoop loop;
    /// The least rate of decay and the largest rate of all under LQR, up to one for each step.
    double slowest_rate = 0;
    double fastest_rate = 0;
    /// The cost may fall as a mode that Q or X does not show nears instability, until it is
    /// rounding. Where they can be singular, a design's modes must decay this fast.
    double least_decay = 0;
    arma::vec scales;  // of the states that balance the open plant
    std::vector<PersistentModes> persistent;
    std::optional<linalg::ModeUpdater> updater;  // if `modal_cost` can serve
    double slowest_decay = arma::datum::inf;     // among the other modes of the open plant
};

}  // namespace sweep::control
