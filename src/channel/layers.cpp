#include "layers.hpp"

#include <algorithm>
#include <cmath>

#include "sweep/linalg/quadrature.hpp"

namespace sweep::channel {
namespace {

/// With these, exp(-m y) is integrated to about 1e-6 at every m.
constexpr arma::uword panel_nodes = 7;
constexpr double panel_growth = 5;
/// A panel spans at most this angle of a polynomial's oscillation.
constexpr double panel_radians = 2.5;

/// From one break to the next, with the narrowest panels at both ends.
std::vector<double> panel_edges(double from, double to, double steepest, arma::uword degree) {
    std::vector<double> coarse{from, (from + to) / 2, to};
    for (double reach = 1.5 / steepest; reach < 0.4 * (to - from); reach *= panel_growth) {
        coarse.insert(coarse.end(), {from + reach, to - reach});
    }
    std::ranges::sort(coarse);
    std::vector<double> edges{from};
    for (std::size_t next = 1; next < coarse.size(); ++next) {
        const double start = std::asin(coarse[next - 1]);
        const double angle = std::asin(coarse[next]) - start;
        const int parts =
            static_cast<int>(std::ceil(angle * static_cast<double>(degree) / panel_radians));
        for (int part = 1; part < parts; ++part) {
            edges.push_back(std::sin(start + angle * part / parts));
        }
        edges.push_back(coarse[next]);
    }
    return edges;
}

/// Between each break a and the next b: falling exp(-m (y - a)) + rising exp(-m (b - y)).
/// Both matrices have a column for each reading, and a row for each interval. One more row, at each
/// end, holds the values just outside the walls.
struct Exponentials {
    /// The solution of (m^2 - D^2) f = scale reading* on the whole line. For a reading of the d-th
    /// derivative at c, that is the d-th derivative of exp(-m |y - c|) / 2m by c.
    Exponentials(const arma::vec& breaks, const Readings& readings, double steepness, double scale)
        : m(steepness),
          decays(arma::exp(-m * arma::diff(breaks))),
          falling(arma::size(readings[0]), arma::fill::zeros),
          rising(falling) {
        double factor = scale / (2 * m);
        for (std::size_t order = 0; order < readings.size(); ++order, factor *= m) {
            falling += factor * arma::conj(readings[order]);
            rising += (order % 2 == 0 ? factor : -factor) * arma::conj(readings[order]);
        }
        for (arma::uword j = 0, back = decays.n_elem - 1; j < decays.n_elem; ++j, --back) {
            falling.row(j + 1) += decays(j) * falling.row(j);
            rising.row(back) += decays(back) * rising.row(back + 1);
        }
    }

    /// Adds lower exp(-m (y + 1)) + upper exp(-m (1 - y)), from the two rows of `amplitudes`.
    void add_wall_layers(const arma::vec& breaks, const arma::cx_mat& amplitudes) {
        falling += arma::exp(-m * (breaks + 1)) * amplitudes.row(0);
        rising += arma::exp(-m * (1 - breaks)) * amplitudes.row(1);
    }

    /// Just outside the lower wall and the upper one: the values, then the slopes.
    [[nodiscard]] arma::cx_mat at_walls() const {
        return arma::join_cols(rising.head_rows(1), falling.tail_rows(1), m * rising.head_rows(1),
                               -m * falling.tail_rows(1));
    }

    /// The same of the two wall layers.
    [[nodiscard]] arma::mat wall_layers_at_walls() const {
        const double far = std::exp(-2 * m);
        return {{1, far}, {far, 1}, {-m, m * far}, {-m * far, m}};
    }

    /// Adds them to the columns from each `first` on, with its sign.
    void add_samples(const Mesh& mesh, const std::vector<std::pair<arma::uword, double>>& targets,
                     Samples& samples) const {
        const arma::vec down = arma::exp(-m * (mesh.nodes - mesh.breaks(mesh.intervals)));
        const arma::vec up = arma::exp(-m * (mesh.breaks(mesh.intervals + 1) - mesh.nodes));
        for (auto [first, factor] : targets) {
            for (std::size_t order = 0; order < samples.size(); ++order, factor *= m) {
                const arma::cx_mat from_below = (order % 2 == 0 ? factor : -factor) * falling;
                const arma::cx_mat from_above = factor * rising;
                for (arma::uword column = 0; column < falling.n_cols; ++column) {
                    arma::cx_double* const out = samples[order].colptr(first + column);
                    const arma::cx_double* const below = from_below.colptr(column);
                    const arma::cx_double* const above = from_above.colptr(column) + 1;
                    for (arma::uword node = 0; const arma::uword j : mesh.intervals) {
                        out[node] += down[node] * below[j] + up[node] * above[j];
                        ++node;
                    }
                }
            }
        }
    }

    double m;
    arma::vec decays;  // over each interval
    arma::cx_mat falling;
    arma::cx_mat rising;
};

std::vector<Exponentials> resolvent(const Mesh& mesh, const Readings& readings, double k,
                                    double m) {
    // 1 / ((m^2 - D^2) (k^2 - D^2)) falls into partial fractions.
    const bool is_velocity = readings.size() == 3;
    const double scale = is_velocity ? -1 / (m * m - k * k) : 1;
    std::vector parts{Exponentials(mesh.breaks, readings, m, scale)};
    if (is_velocity) {
        parts.emplace_back(mesh.breaks, readings, k, -scale);
    }
    arma::cx_mat misfit(4, readings[0].n_cols, arma::fill::zeros);
    arma::mat remedies;
    for (const Exponentials& part : parts) {
        misfit += part.at_walls();
        remedies = arma::join_rows(remedies, part.wall_layers_at_walls());
    }
    const arma::cx_mat amplitudes =
        -arma::inv(remedies.head_rows(remedies.n_cols)) * misfit.head_rows(remedies.n_cols);
    for (std::size_t index = 0; index < parts.size(); ++index) {
        parts[index].add_wall_layers(mesh.breaks, amplitudes.rows(2 * index, 2 * index + 1));
    }
    return parts;
}

}  // namespace

Mesh::Mesh(const arma::vec& given_breaks, double steepest, arma::uword degree)
    : breaks(given_breaks) {
    std::vector<double> places(breaks.begin(), breaks.end());
    std::vector<double> shares(places.size());
    std::vector<arma::uword> owners;
    for (arma::uword j = 0; j < breaks.n_elem; ++j) {
        owners.push_back(std::min(j, breaks.n_elem - 2));
    }
    const linalg::Quadrature rule = linalg::gauss_legendre(panel_nodes);
    for (arma::uword j = 0; j + 1 < breaks.n_elem; ++j) {
        const std::vector<double> edges = panel_edges(breaks(j), breaks(j + 1), steepest, degree);
        for (std::size_t next = 1; next < edges.size(); ++next) {
            const double half = (edges[next] - edges[next - 1]) / 2;
            for (arma::uword node = 0; node < panel_nodes; ++node) {
                places.push_back(edges[next - 1] + half * (1 + rule.nodes(node)));
                shares.push_back(half * rule.weights(node));
                owners.push_back(j);
            }
        }
    }
    nodes = places;
    weights = shares;
    intervals = arma::uvec(owners);
}

Mesh::Mesh(const arma::vec& given_breaks, const arma::vec& places)
    : breaks(given_breaks), nodes(places), intervals(places.n_elem) {
    std::ranges::transform(nodes, intervals.begin(), [&](double y) {
        return std::upper_bound(breaks.begin() + 1, breaks.end() - 1, y) - breaks.begin() - 1;
    });
}

void add_layers(const Mesh& mesh, const Readings& readings, double k,
                const std::vector<double>& steepnesses, arma::uword first, Samples& samples) {
    const arma::uword count = readings[0].n_cols;
    for (std::size_t level = 0; level < steepnesses.size(); ++level) {
        std::vector<std::pair<arma::uword, double>> targets;
        if (level > 0) {
            targets.emplace_back(first + (level - 1) * count, -1);
        }
        if (level + 1 < steepnesses.size()) {
            targets.emplace_back(first + level * count, 1);
        }
        for (const Exponentials& part : resolvent(mesh, readings, k, steepnesses[level])) {
            part.add_samples(mesh, targets, samples);
        }
    }
}

double reading_of_blowing(const arma::vec& breaks, const Readings& readings, double k, double m) {
    double largest = 0;
    for (const double parity : {1, -1}) {
        // The derivatives of cosh(q y) / cosh(q), or of the same with sinh.
        const auto shape = [&](double q, const arma::vec& y, int order) -> arma::vec {
            return (std::pow(q, order) * arma::exp(q * (y - 1)) +
                    parity * std::pow(-q, order) * arma::exp(-q * (y + 1))) /
                   (1 + parity * std::exp(-2 * q));
        };
        const double thick = shape(k, {1}, 1)(0);
        const double thin = shape(m, {1}, 1)(0);
        arma::cx_rowvec total(readings[0].n_cols, arma::fill::zeros);
        for (int order = 0; order < std::ssize(readings); ++order) {
            const arma::vec v = thin * shape(k, breaks, order) - thick * shape(m, breaks, order);
            total += v.t() * readings[order] / (thin - thick);
        }
        largest = std::max(largest, arma::norm(total));
    }
    return largest;
}

}  // namespace sweep::channel
