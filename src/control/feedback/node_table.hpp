#pragma once

#include <armadillo>
#include <vector>

#include "sweep/linalg/simd.hpp"

namespace sweep::control {

/// One complex quantity at the eight nodes of a panel.
struct alignas(64) NodeBlock {
    NodeBlock() {}  // NOLINT(modernize-use-equals-default): so that a vector does not zero them

    double re[linalg::simd::max_lanes];
    double im[linalg::simd::max_lanes];

    [[nodiscard]] arma::cx_double get(std::size_t node) const { return {re[node], im[node]}; }
    void set(std::size_t node, arma::cx_double z) {
        re[node] = z.real();
        im[node] = z.imag();
    }
};

/// A small matrix at every frequency node. Each entry lies contiguous across the nodes.
class NodeTable {
  public:
    /// Keeps its memory if it can. The entries are left to be set.
    void set_size(std::size_t rows, std::size_t columns, std::size_t panels) {
        rows_ = rows;
        columns_ = columns;
        panels_ = panels;
        blocks_.resize(rows * columns * panels);
    }

    [[nodiscard]] std::size_t rows() const { return rows_; }
    [[nodiscard]] std::size_t columns() const { return columns_; }
    [[nodiscard]] std::size_t panels() const { return panels_; }

    [[nodiscard]] NodeBlock* operator()(std::size_t row, std::size_t column = 0) {
        return blocks_.data() + (row * columns_ + column) * panels_;
    }
    [[nodiscard]] const NodeBlock* operator()(std::size_t row, std::size_t column = 0) const {
        return blocks_.data() + (row * columns_ + column) * panels_;
    }

  private:
    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
    std::size_t panels_ = 0;
    std::vector<NodeBlock> blocks_;
};

/// Psi and Phi of ResolventSampler. Phi is Hermitian: row `lower(a, b)` has its entry (a, b), b <=
/// a.
struct NodeSamples {
    [[nodiscard]] static std::size_t lower(std::size_t a, std::size_t b) {
        return a * (a + 1) / 2 + b;
    }

    NodeTable psi;
    NodeTable phi;
};

SWEEP_KERNELS_BEGIN

/// Arithmetic across all nodes, for use inside simd::vectorised.
template <int Lanes>
struct AcrossNodes {
    using Complex = linalg::simd::Complex<Lanes>;

    /// A place among the nodes: one vector's worth of them.
    struct Place {
        std::size_t panel;
        std::size_t lane;

        [[nodiscard]] Complex operator()(const NodeBlock* entry) const {
            return Complex::at(entry[panel].re + lane, entry[panel].im + lane);
        }
        /// The same, and fetches the next panel. A processor follows few entries by itself.
        [[nodiscard]] Complex looking_ahead(const NodeBlock* entry) const {
            const auto* const next = reinterpret_cast<const char*>(entry + panel + 1);
            __builtin_prefetch(next);
            __builtin_prefetch(next + offsetof(NodeBlock, im));
            return (*this)(entry);
        }
        void put(NodeBlock* entry, const Complex& z) const {
            z.put(entry[panel].re + lane, entry[panel].im + lane);
        }
    };

    template <class Body>
    void each(const Body& body) const {
        for (std::size_t panel = 0; panel < panels; ++panel) {
            for (std::size_t lane = 0; lane < linalg::simd::max_lanes; lane += Lanes) {
                body(Place{panel, lane});
            }
        }
    }

    /// The sum of term(place) over the nodes.
    template <class Term>
    [[nodiscard]] arma::cx_double sum(const Term& term) const {
        Complex total;
        each([&](Place at) { total = total + term(at); });
        return total.total();
    }

    std::size_t panels;
};

SWEEP_KERNELS_END

}  // namespace sweep::control
