#pragma once

#include <armadillo>
#include <vector>

namespace sweep::linalg {

/// The left factor of many products. It keeps only the columns that each band of rows uses, which
/// in a channel's matrix and its eigenvectors are about three in eight.
class BlockMatrix {
  public:
    explicit BlockMatrix(const arma::cx_mat& matrix);

    /// A X. Rows of X beyond the columns of A are ignored.
    [[nodiscard]] arma::cx_mat times(const arma::cx_mat& X) const;

    [[nodiscard]] arma::cx_mat dense() const;

    /// rows A.
    [[nodiscard]] arma::cx_mat after(const arma::cx_mat& rows) const;

  private:
    struct Band {
        std::vector<arma::uword> columns;
        arma::cx_mat entries;  // of those columns, with rows of zeros below the last band
    };

    arma::uword rows_;
    arma::uword columns_;
    std::vector<Band> bands_;
};

}  // namespace sweep::linalg
