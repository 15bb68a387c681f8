#pragma once

#include "node_table.hpp"

namespace sweep::control {

/// The change of a cost when the gain changes by d (inputs x signals), to second order:
///   Re trace(gradient* d) + vec(d)* hermitian vec(d) + Re(vec(d)^T symmetric vec(d)).
struct LocalModel {
    arma::cx_mat gradient;
    arma::cx_mat hermitian;
    arma::cx_mat symmetric;

    /// With R the response of the signals to the inputs in the closed loop (signals x inputs), the
    /// model holds while d R stays small at every frequency. These are its means over the nodes:
    arma::cx_mat response;         // of R, weighted by the cost
    arma::cx_mat plain_response;   // of R
    arma::cx_mat response_square;  // of R R*
};

/// The sum over the nodes of trace(E), with E = M D Phi D* M* and M = (I - D Psi)^-1, for any
/// number of inputs. Each lane of a vector has a node.
class FrequencyKernel {
  public:
    void evaluate(const NodeSamples& samples, const arma::cx_mat& deviation);

    /// trace(E) and det(I - D Psi) of the last evaluation, a block for each panel.
    [[nodiscard]] const NodeBlock* terms() const { return terms_(0); }
    [[nodiscard]] const NodeBlock* determinants() const { return determinants_(0); }

    /// The model around the last evaluation, for changes in the first `signals` columns of D.
    [[nodiscard]] LocalModel model(const NodeSamples& samples, arma::uword signals);

  private:
    template <int Lanes, std::size_t Inputs>
    friend struct KernelSteps;

    NodeTable terms_;
    NodeTable determinants_;
    NodeTable difference_;  // I - D Psi, in one panel
    NodeTable inverse_;     // M
    NodeTable product_;     // a column of some product, in one panel
    NodeTable closed_;      // M D Phi
    NodeTable scratch_;
    NodeTable energy_;    // E
    NodeTable response_;  // Psi M
    NodeTable half_;      // M D Phi + E Psi* / 2
    NodeTable slope_;     // M* (M D Phi + E Psi*)
    NodeTable weight_;    // M* M
};

}  // namespace sweep::control
