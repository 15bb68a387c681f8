// A change d of D turns the residual M D Phi^1/2 into
//   M D Phi^1/2 + M (I - d R)^-1 d Phi_c^1/2,
// where R = Psi M and Phi_c = (I + R D) Phi (I + R D)* belong to the closed loop. The model is the
// square of this, expanded.

#include "frequency_kernel.hpp"

#include <algorithm>
#include <array>

namespace sweep::control {
namespace {

/// Of the matrices in the first panel of a table.
void invert_by_node(const NodeTable& matrix, NodeTable& inverse, std::size_t panel,
                    std::size_t first, std::size_t end, NodeBlock& determinants) {
    const std::size_t m = matrix.rows();
    arma::cx_mat here(m, m);
    arma::cx_mat result;
    for (std::size_t node = first; node < end; ++node) {
        for (std::size_t entry = 0; entry < m * m; ++entry) {
            here[entry] = matrix(entry % m, entry / m)->get(node);
        }
        const bool regular = arma::inv(result, here);
        determinants.set(node, regular ? arma::det(here) : 0);
        for (std::size_t entry = 0; entry < m * m; ++entry) {
            inverse(entry % m, entry / m)[panel].set(node,
                                                     regular ? result[entry] : arma::datum::nan);
        }
    }
}

}  // namespace

SWEEP_KERNELS_BEGIN

/// `Inputs` is their number if it is known here, so that the loops over them unroll; or else 0.
template <int Lanes, std::size_t Inputs>
struct KernelSteps {
    using Complex = linalg::simd::Complex<Lanes>;
    using Place = typename AcrossNodes<Lanes>::Place;
    /// How many inputs share a pass.
    static constexpr std::size_t together = std::max<std::size_t>(Inputs, 1);

    FrequencyKernel& k;
    const NodeTable& psi;
    const NodeTable& phi;
    AcrossNodes<Lanes> nodes{psi.panels()};

    template <class Body>
    void each_input(const Body& body) const {
        const std::size_t count = Inputs > 0 ? Inputs : psi.columns();
#pragma GCC unroll 2
        for (std::size_t i = 0; i < count; ++i) {
            body(i);
        }
    }

    /// Calls body(i, slot) for the inputs that share a pass with `first`.
    template <class Body>
    static void each_together(std::size_t first, const Body& body) {
#pragma GCC unroll 2
        for (std::size_t slot = 0; slot < together; ++slot) {
            body(first + slot, slot);
        }
    }

    template <class Term>
    [[nodiscard]] Complex over_inputs(const Term& term) const {
        Complex total;
        each_input([&](std::size_t l) { total = total + term(l); });
        return total;
    }

    /// Sets column j of `result` to the sum over a of D(:, a) entry(a).
    template <class Entry>
    void multiply(const arma::cx_mat& D, const Entry& entry, NodeTable& result, std::size_t j,
                  Place here) const {
        for (std::size_t first = 0; first < D.n_rows; first += together) {
            std::array<Complex, together> sums;
            for (std::size_t a = 0; a < D.n_cols; ++a) {
                const Complex z = entry(a);
                each_together(first, [&](std::size_t i, std::size_t slot) {
                    sums[slot] = sums[slot] + D.at(i, a) * z;
                });
            }
            each_together(first, [&](std::size_t i, std::size_t slot) {
                here.put(result(i, j), sums[slot]);
            });
        }
    }

    void invert(Place at, Place here) const {
        const NodeTable& L = k.difference_;
        if (L.rows() > 2) {
            return invert_by_node(L, k.inverse_, at.panel, at.lane, at.lane + Lanes,
                                  k.determinants_(0)[at.panel]);
        }
        if (L.rows() == 1) {
            at.put(k.determinants_(0), here(L(0, 0)));
            return at.put(k.inverse_(0, 0), here(L(0, 0)).inverse());
        }
        const Complex determinant = here(L(0, 0)) * here(L(1, 1)) - here(L(0, 1)) * here(L(1, 0));
        const Complex scale = determinant.inverse();
        at.put(k.determinants_(0), determinant);
        at.put(k.inverse_(0, 0), here(L(1, 1)) * scale);
        at.put(k.inverse_(0, 1), -here(L(0, 1)) * scale);
        at.put(k.inverse_(1, 0), -here(L(1, 0)) * scale);
        at.put(k.inverse_(1, 1), here(L(0, 0)) * scale);
    }

    void evaluate(const arma::cx_mat& D, const arma::cx_mat& opposite,
                  const arma::cx_mat& conjugate, Place at) const {
        const Place here{0, at.lane};  // in the tables of one panel
        each_input([&](std::size_t j) {
            multiply(
                opposite, [&](std::size_t a) { return at(psi(a, j)); }, k.difference_, j, here);
            here.put(k.difference_(j, j), here(k.difference_(j, j)) + Complex::all(1));
        });
        invert(at, here);
        for (std::size_t b = 0; b < D.n_cols; ++b) {
            const auto entry = [&](std::size_t a) {
                return a < b ? at(phi(NodeSamples::lower(b, a))).conj()
                             : at.looking_ahead(phi(NodeSamples::lower(a, b)));
            };
            multiply(D, entry, k.product_, 0, here);
            each_input([&](std::size_t i) {
                at.put(k.closed_(i, b), over_inputs([&](std::size_t l) {
                           return at(k.inverse_(i, l)) * here(k.product_(l, 0));
                       }));
            });
        }
        each_input([&](std::size_t i) {
            multiply(
                conjugate, [&](std::size_t a) { return at(k.closed_(i, a)); }, k.product_, 0, here);
            each_input([&](std::size_t j) {
                at.put(k.energy_(i, j), over_inputs([&](std::size_t l) {
                           return here(k.product_(l, 0)) * at(k.inverse_(j, l)).conj();
                       }));
            });
        });
        at.put(k.terms_(0), over_inputs([&](std::size_t i) { return at(k.energy_(i, i)); }));
    }

    void first_order(Place at) const {
        const Place here{0, at.lane};
        for (std::size_t i = 0; i < psi.columns(); ++i) {
            for (std::size_t j = 0; j < psi.columns(); ++j) {
                at.put(k.weight_(i, j), over_inputs([&](std::size_t l) {
                           return at(k.inverse_(l, i)).conj() * at(k.inverse_(l, j));
                       }));
            }
        }
        for (std::size_t a = 0; a < k.half_.columns(); ++a) {
            each_input([&](std::size_t i) {
                at.put(k.response_(a, i), over_inputs([&](std::size_t l) {
                           return at(psi(a, l)) * at(k.inverse_(l, i));
                       }));
                const Complex part = over_inputs([&](std::size_t l) {
                                         return at(k.energy_(i, l)) * at(psi(a, l)).conj();
                                     }) *
                                     (0.5 - linalg::simd::Real<Lanes>{});
                const Complex half = part + at(k.closed_(i, a));
                at.put(k.half_(i, a), half);
                here.put(k.product_(i, 0), half + part);
            });
            each_input([&](std::size_t i) {
                at.put(k.slope_(i, a), over_inputs([&](std::size_t l) {
                           return at(k.inverse_(l, i)).conj() * here(k.product_(l, 0));
                       }));
            });
        }
    }

    void means(LocalModel& model, std::size_t a, std::size_t i) const {
        std::array<Complex, 3> sums;
        nodes.each([&](Place at) {
            const Complex R = at(k.response_(a, i));
            sums = {sums[0] + at(k.slope_(i, a)), sums[1] + R * at(k.terms_(0)).re, sums[2] + R};
        });
        model.gradient(i, a) = 2.0 * sums[0].total();
        model.response(a, i) = sums[1].total();
        model.plain_response(a, i) = sums[2].total();
    }

    /// The blocks of the signals a and b.
    void second_order(LocalModel& model, std::size_t a, std::size_t b) const {
        NodeBlock* const closed = k.scratch_(0);  // Phi_c(a, b)
        const NodeBlock* before = phi(NodeSamples::lower(a, b));
        for (std::size_t first = 0; first < psi.columns(); first += together) {
            std::array<std::array<const NodeBlock*, 6>, together> x{};
            each_together(first, [&](std::size_t l, std::size_t slot) {
                x[slot] = {psi(a, l),     k.half_(l, b),     psi(b, l),
                           k.half_(l, a), k.response_(a, l), k.response_(b, l)};
            });
            std::array<Complex, together> squares;
            nodes.each([&](Place at) {
                Complex sum = at.looking_ahead(before);
                each_together(0, [&](std::size_t /*l*/, std::size_t slot) {
                    const auto& y = x[slot];
                    sum = sum + (at(y[0]) * at(y[1]) + (at(y[2]) * at(y[3])).conj());
                    squares[slot] = squares[slot] + at(y[4]) * at(y[5]).conj();
                });
                at.put(closed, sum);
            });
            before = closed;
            each_together(0, [&](std::size_t /*l*/, std::size_t slot) {
                model.response_square.at(a, b) += squares[slot].total();
            });
        }
        model.response_square.at(b, a) = std::conj(model.response_square.at(a, b));
        each_input([&](std::size_t i) {
            for (std::size_t first = 0; first < psi.columns(); first += together) {
                curvatures(model, a, b, i, first);
            }
        });
    }

    void curvatures(LocalModel& model, std::size_t a, std::size_t b, std::size_t i,
                    std::size_t first) const {
        const std::array<const NodeBlock*, 3> shared = {k.scratch_(0), k.slope_(i, b),
                                                        k.response_(b, i)};
        std::array<std::array<const NodeBlock*, 3>, together> own{};
        each_together(first, [&](std::size_t j, std::size_t slot) {
            own[slot] = {k.weight_(j, i), k.response_(a, j), k.slope_(j, a)};
        });
        std::array<std::array<Complex, 3>, together> sums;
        nodes.each([&](Place at) {
            const std::array<Complex, 3> x = {at(shared[0]), at(shared[1]), at(shared[2])};
            each_together(0, [&](std::size_t /*j*/, std::size_t slot) {
                sums[slot][0].add(at(own[slot][0]), x[0]);
                sums[slot][1].add_conj(at(own[slot][1]), x[1]);
                sums[slot][2].add_conj(x[2], at(own[slot][2]));
            });
        });
        each_together(first, [&](std::size_t j, std::size_t slot) {
            const std::size_t row = i + psi.columns() * a;
            const std::size_t column = j + psi.columns() * b;
            model.hermitian.at(column, row) = sums[slot][0].total();
            model.hermitian.at(row, column) = std::conj(model.hermitian.at(column, row));
            model.symmetric.at(row, column) = (sums[slot][1] + sums[slot][2]).total();
            model.symmetric.at(column, row) = model.symmetric.at(row, column);
        });
    }
};

namespace {

/// Calls body(steps) with the steps that suit the processor and the number of inputs.
template <class Body>
void with_steps(FrequencyKernel& kernel, const NodeSamples& samples, const Body& body) {
    linalg::simd::vectorised([&]<int Lanes>() {
        if (samples.psi.columns() == 2) {
            body(KernelSteps<Lanes, 2>{kernel, samples.psi, samples.phi});
        } else {
            body(KernelSteps<Lanes, 0>{kernel, samples.psi, samples.phi});
        }
    });
}

}  // namespace

void FrequencyKernel::evaluate(const NodeSamples& samples, const arma::cx_mat& deviation) {
    const std::size_t panels = samples.psi.panels();
    const std::size_t m = deviation.n_rows;
    for (NodeTable* table : {&terms_, &determinants_}) {
        table->set_size(1, 1, panels);
    }
    for (NodeTable* table : {&inverse_, &energy_}) {
        table->set_size(m, m, panels);
    }
    closed_.set_size(m, deviation.n_cols, panels);
    difference_.set_size(m, m, 1);
    product_.set_size(m, 1, 1);
    const arma::cx_mat opposite = -deviation;
    const arma::cx_mat conjugate = arma::conj(deviation);
    with_steps(*this, samples, [&](const auto& steps) {
        steps.nodes.each([&](auto at) { steps.evaluate(deviation, opposite, conjugate, at); });
    });
}

LocalModel FrequencyKernel::model(const NodeSamples& samples, arma::uword signals) {
    const std::size_t panels = samples.psi.panels();
    const arma::uword m = samples.psi.columns();
    for (NodeTable* table : {&half_, &slope_}) {
        table->set_size(m, signals, panels);
    }
    scratch_.set_size(1, 1, panels);
    response_.set_size(signals, m, panels);
    weight_.set_size(m, m, panels);
    LocalModel model{.gradient = arma::cx_mat(m, signals),
                     .hermitian = arma::cx_mat(m * signals, m * signals),
                     .symmetric = arma::cx_mat(m * signals, m * signals),
                     .response = arma::cx_mat(signals, m),
                     .plain_response = arma::cx_mat(signals, m),
                     .response_square = arma::cx_mat(signals, signals)};
    double total = 0;
    with_steps(*this, samples, [&](const auto& steps) {
        steps.nodes.each([&](auto at) { steps.first_order(at); });
        for (std::size_t a = 0; a < signals; ++a) {
            steps.each_input([&](std::size_t i) { steps.means(model, a, i); });
            for (std::size_t b = 0; b <= a; ++b) {
                steps.second_order(model, a, b);
            }
        }
        total = steps.nodes.sum([&](auto at) { return at(terms_(0)); }).real();
    });
    const auto count = static_cast<double>(panels * linalg::simd::max_lanes);
    model.response *= total > 0 ? 1 / total : 0;
    model.plain_response /= count;
    model.response_square /= count;
    return model;
}

SWEEP_KERNELS_END

}  // namespace sweep::control
