// A delay puts a root at s = i omega where an eigenvalue of the loop gain L equals exp(i omega
// delay). The root enters the right half-plane if that eigenvalue shrinks as |omega| rises.
// Counting these crossings is the method of Cooke and Grossman 1982, J. Math. Anal. Appl. 86. L has
// the plant's poles on the axis, so T = L (I - L)^-1 of the loop without delay stands for it: its
// eigenvalue theta has the real part -1/2 where that of L has the modulus 1.

#include <cmath>
#include <numbers>

#include "golden_section.hpp"
#include "sweep/control/delay.hpp"
#include "transfer.hpp"

namespace sweep::control {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

/// T, with the loop opened at the inputs or at the sensors, whichever are fewer.
Transfer complementary_sensitivity(const System& plant, const arma::cx_mat& gain,
                                   const linalg::Schur& form) {
    System loop = augmented(plant, {gain});
    const arma::cx_mat F = loop.resolved(gain);
    const arma::cx_mat K = F * loop.outputs;
    const arma::cx_mat D = loop.feedthrough;
    const arma::uword signals = std::min(plant.inputs.n_cols, plant.outputs.n_rows);
    loop.dynamics += loop.inputs * K;
    if (signals == plant.inputs.n_cols) {
        loop.feedthrough = F * D;
        loop.inputs += loop.inputs * loop.feedthrough;
        loop.outputs = K;
    } else {
        loop.feedthrough = D * F;
        loop.inputs *= F;
        loop.outputs += D * K;
    }
    loop.inputs.resize(loop.inputs.n_rows, signals);
    loop.outputs.resize(signals, loop.outputs.n_cols);
    loop.feedthrough.resize(signals, signals);
    return {loop, form};
}

/// theta + 1/2, by rising real part. Each real part is then continuous in the frequency.
arma::cx_vec branches(const Transfer& transfer, double frequency) {
    const arma::cx_vec values = arma::eig_gen(transfer.at(frequency)) + 0.5;
    return values(arma::sort_index(arma::real(values)));
}

struct Node {
    double place;
    double value;
};

/// The zero between two nodes, by false position. An end that stays has its value halved, which is
/// the Illinois method: Dowell and Jarratt 1971, BIT 11.
template <class Function>
double find_zero(const Function& function, Node kept, Node last) {
    constexpr int most_steps = 60;
    const double tolerance = 1e-12 * std::abs(last.place - kept.place);
    for (int step = 0; step < most_steps; ++step) {
        const double move = last.value / (last.value - kept.value) * (kept.place - last.place);
        if (!(std::abs(move) > tolerance)) {
            break;
        }
        const Node next{last.place + move, function(last.place + move)};
        kept = (next.value < 0) == (last.value < 0) ? Node{kept.place, kept.value / 2} : last;
        last = next;
    }
    return last.place;
}

/// Pairs of frequencies with one zero of the function between them, the negative side first.
template <class Function>
std::vector<std::pair<Node, Node>> brackets(const Function& function, const arma::vec& nodes,
                                            const arma::vec& values) {
    std::vector<std::pair<Node, Node>> found;
    const auto add = [&](arma::uword node, const Node& across) {
        const Node own{nodes(node), values(node)};
        found.push_back(own.value < 0 ? std::pair(own, across) : std::pair(across, own));
    };
    for (arma::uword k = 1; k + 1 < nodes.n_elem; ++k) {
        const double side = values(k) < 0 ? -1 : 1;
        const arma::vec near = side * values.subvec(k - 1, k + 1);
        if ((values(k + 1) < 0) != (values(k) < 0)) {
            add(k, {nodes(k + 1), values(k + 1)});
        } else if (near(1) < near(0) && near(1) <= near(2) && 2 * near(1) < near.max()) {
            // It may dip through zero and back between two nodes.
            const Summit dip = golden_peak([&](double at) { return -side * function(at); },
                                           nodes(k - 1), nodes(k + 1));
            if (dip.value > 0) {
                add(k - 1, {dip.place, -side * dip.value});
                add(k + 1, {dip.place, -side * dip.value});
            }
        }
    }
    return found;
}

}  // namespace

linalg::Schur loop_form(const System& plant, const arma::cx_mat& gain) {
    return linalg::schur_form(augmented(plant, {gain}).closed(gain));
}

DelayStability::DelayStability(const System& plant, const arma::cx_mat& gain)
    : DelayStability(plant, gain, loop_form(plant, gain)) {}

DelayStability::DelayStability(const System& plant, const arma::cx_mat& gain,
                               const linalg::Schur& form)
    : sample_time_(plant.sample_time) {
    const Transfer transfer = complementary_sensitivity(plant, gain, form);
    const arma::cx_vec roots = transfer.form.triangular.diag();
    const arma::vec rates = arma::real(linalg::exponents(roots, sample_time_));
    if (arma::abs(rates).min() <= -linalg::stability_limit(roots, sample_time_)) {
        unstable_roots_ = arma::datum::inf;
        return;
    }
    unstable_roots_ = static_cast<double>(arma::accu(rates > 0));
    const arma::vec nodes = transfer.frequencies();
    arma::mat values(nodes.n_elem, transfer.inputs.n_cols);
    for (arma::uword k = 0; k < nodes.n_elem; ++k) {
        values.row(k) = arma::real(branches(transfer, nodes(k))).t();
    }
    lasting_ = static_cast<double>(arma::accu(values.tail_rows(1) < 0));
    for (arma::uword branch = 0; branch < values.n_cols; ++branch) {
        const auto real_part = [&](double at) { return branches(transfer, at)(branch).real(); };
        for (const auto& [large, small] : brackets(real_part, nodes, values.col(branch))) {
            const double place = find_zero(real_part, large, small);
            if (transfer.is_mirrored && place < 0) {
                continue;
            }
            const arma::cx_double value = branches(transfer, place)(branch);
            const double phase =
                std::copysign(1.0, place) * std::arg((value - 0.5) / (value + 0.5));
            const double frequency = transfer.true_frequency(std::abs(place));
            const int count = transfer.is_mirrored ? 2 : 1;
            crossings_.push_back({frequency, (phase < 0 ? phase + full_turn : phase) / frequency,
                                  (small.place - large.place) * place > 0 ? count : -count});
        }
    }
}

// Each lasting eigenvalue adds a root for every step of the delay, or else infinitely many.
bool DelayStability::is_stable(double delay) const {
    double unstable = unstable_roots_;
    if (lasting_ > 0 && delay > 0) {
        unstable +=
            sample_time_ > 0 ? lasting_ * std::round(delay / sample_time_) : arma::datum::inf;
    }
    for (const Crossing& crossing : crossings_) {
        unstable += crossing.direction * crossing.passed(delay);
    }
    return unstable == 0;
}

double DelayStability::margin(double delay) const {
    double next = delay;
    // Between two whole steps, a root may come and go again.
    while (std::isfinite(next) && is_stable(next)) {
        const double from = next;
        next = lasting_ > 0 ? from : arma::datum::inf;
        for (const Crossing& crossing : crossings_) {
            next = std::min(
                next, crossing.delay + crossing.passed(from) * full_turn / crossing.frequency);
        }
        if (sample_time_ == 0) {
            break;
        }
        next = whole_steps(next, sample_time_) + sample_time_;
    }
    return next - delay;
}

double DelayStability::Crossing::passed(double until) const {
    return std::floor((until - delay) * frequency / full_turn) + 1;
}

double DelayStability::fastest_crossing() const {
    double fastest = 0;
    for (const Crossing& crossing : crossings_) {
        fastest = std::max(fastest, crossing.frequency);
    }
    return fastest;
}

}  // namespace sweep::control
