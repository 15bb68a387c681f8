#pragma once

#include <armadillo>
#include <functional>
#include <vector>

namespace sweep::linalg {

/// A square matrix P that is known by its products. They write to a vector of the right size.
class Operator {
  public:
    virtual ~Operator() = default;
    virtual void apply(const arma::cx_vec& in, arma::cx_vec& out) = 0;
    virtual void apply_adjoint(const arma::cx_vec& in, arma::cx_vec& out) = 0;
};

struct TopSingular {
    double square = 0;   // |P right|^2, a lower bound on |P|^2
    double upper = 0;    // an upper bound on |P|^2
    arma::cx_vec right;  // of unit norm
    arma::cx_vec image;  // P right
};

/// The Lanczos process on P*P, which can go on whenever its bounds turn out to be too far apart.
/// The upper bound holds if the top singular vector makes up at least `least_overlap` of the start.
/// A small residual would prove nothing: it may belong to the second singular value.
class Lanczos {
  public:
    Lanczos(arma::cx_vec start, double least_overlap);

    /// The matrix must be the same at each step. The bounds meet when the space is used up.
    void step(Operator& matrix);

    [[nodiscard]] std::size_t steps() const { return diagonal_.size(); }
    [[nodiscard]] double square() const { return square_; }
    [[nodiscard]] double upper() const { return upper_; }
    [[nodiscard]] bool is_spent() const { return !(upper_ > square_); }

    /// Each needs a step. The second is empty if there was only one.
    [[nodiscard]] TopSingular top() const;
    [[nodiscard]] TopSingular runner_up() const;

  private:
    [[nodiscard]] TopSingular combined(const std::vector<double>& weights, double square) const;

    double least_overlap_;
    arma::cx_vec next_;
    double length_;       // of next_
    arma::cx_mat basis_;  // with spare columns
    arma::cx_mat images_;
    std::vector<double> diagonal_;  // of P*P in the basis
    std::vector<double> beside_;
    double square_ = 0;
    double upper_ = arma::datum::inf;
};

/// Takes steps until `enough(square, upper)` or the space is used up.
[[nodiscard]] TopSingular top_singular(Operator& matrix, const arma::cx_vec& start,
                                       double least_overlap,
                                       const std::function<bool(double, double)>& enough);

}  // namespace sweep::linalg
