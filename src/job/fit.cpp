#include <algorithm>
#include <cmath>

#include "readers.hpp"

namespace sweep::job {
namespace {

/// How many waves of the smallest wavenumber a suggested box may hold.
constexpr int most_waves = 1000;
constexpr std::array<const char*, 2> component_names = {"alpha", "beta"};
constexpr std::array<const char*, 2> direction_names = {"x", "z"};

bool fits(double box, double wavenumber) {
    const double waves = std::abs(waves_in(box, wavenumber));
    return std::abs(waves - std::round(waves)) <= fit_tolerance * std::min(waves, 1.0);
}

/// The wavenumbers that are perturbed or controlled.
std::vector<Wavenumber> used_wavenumbers(const Job& job, const Simulate& simulate) {
    std::vector<Wavenumber> used = job.design.wavenumbers;
    std::erase_if(used, [&](const Wavenumber& wavenumber) {
        return std::ranges::none_of(simulate.controllers, [&](const SimulatedController& one) {
            return simulate.acts_at(one, wavenumber);
        });
    });
    return used;
}

/// The sizes of their alphas or betas, rising and without 0.
std::vector<double> components(const std::vector<Wavenumber>& wavenumbers, std::size_t direction) {
    std::vector<double> values;
    values.reserve(wavenumbers.size());
    for (const Wavenumber& wavenumber : wavenumbers) {
        values.push_back(std::abs(direction == 0 ? wavenumber.alpha : wavenumber.beta));
    }
    std::erase(values, 0.0);
    return sorted_set(std::move(values));
}

std::string box_advice(const std::vector<double>& values) {
    for (int waves = 1; waves <= most_waves; ++waves) {
        const double box = as_if_typed(2 * waves / values.front());
        if (std::ranges::all_of(values, [&](double value) { return fits(box, value); })) {
            return "use " + as_typed(box) + " or a multiple of it";
        }
    }
    return "no box of a sensible size holds all the job's wavenumbers, so change them";
}

bool check_direction(const Field& section, const Simulate& simulate,
                     const std::vector<double>& values, std::size_t direction) {
    const double box = simulate.box_over_pi.at(direction);
    const std::string along = std::string(" in ") + direction_names.at(direction);
    const auto named = [&](double value) {
        return component_names.at(direction) + (" = " + as_typed(value));
    };
    const auto misfit = std::ranges::find_if(values, [&](double one) { return !fits(box, one); });
    if (misfit != values.end()) {
        section["box_over_pi"].refuse("has " + as_typed(box) + along +
                                      ", which holds no whole number of waves of " +
                                      named(*misfit) + "; " + box_advice(values));
        return false;
    }
    const int points = simulate.grid.at(direction);
    const double needed = values.empty() ? 0 : 3 * std::round(waves_in(box, values.back())) + 1;
    if (points < needed) {
        section["grid"].refuse(
            "has " + std::to_string(points) + " points" + along + ", whose dealiasing drops " +
            named(values.back()) + "; use at least " + as_typed(needed) +
            (simulate.bank_extent ? ", or a smaller bank" : ", or a shorter box"));
    }
    return points >= needed;
}

void check_controller_wavenumbers(const Field& list, const DesignSettings& design) {
    for (const Field& entry : list.entries(limits::methods)) {
        for (const Wavenumber& wavenumber : read_wavenumber_list(entry["wavenumbers"])) {
            if (!std::ranges::binary_search(design.wavenumbers, wavenumber)) {
                entry["wavenumbers"].refuse("has " + as_typed(wavenumber) +
                                            ", which is not among the wavenumbers of [design]; "
                                            "add it there");
            }
        }
    }
}

void check_sizes(const Field& section, const Job& job, const Simulate& simulate) {
    const double points = 1.0 * simulate.grid[0] * job.flow.points * simulate.grid[1];
    if (points > limits::grid_points) {
        section["grid"].refuse("makes " + as_typed(points) +
                               " points with \"flow.points\"; the limit is " +
                               as_typed(limits::grid_points));
    }
    auto runs = static_cast<double>(job.design.wavenumbers.size() * simulate.controllers.size() *
                                    simulate.seeds.values.size() * simulate.energies.size());
    for (const AxisEntry& entry : axis_table) {
        if (entry.role == Role::point && entry.axis != Axis::alpha && entry.axis != Axis::beta) {
            runs *= static_cast<double>(job.values(entry.axis).size());
        }
    }
    if (runs > limits::simulations) {
        section.refuse_key("spans " + as_typed(runs) +
                           " simulations (operating points x controllers x seeds x energies); the "
                           "limit is " +
                           as_typed(limits::simulations) + ", so split the job");
    }
}

}  // namespace

void check_fit(const Field& section, const Job& job, const Simulate& simulate) {
    check_sizes(section, job, simulate);
    check_controller_wavenumbers(section["controllers"], job.design);
    if (job.design.wavenumbers.size() > limits::simulations) {
        return;
    }
    const std::vector<Wavenumber> used = used_wavenumbers(job, simulate);
    const bool fits_x = check_direction(section, simulate, components(used, 0), 0);
    const bool fits_z = check_direction(section, simulate, components(used, 1), 1);
    const bool controlled = std::ranges::any_of(simulate.controllers, [](const auto& controller) {
        return controller.kind != SimulatedController::Kind::none;
    });
    if (simulate.bank && controlled && fits_x && fits_z) {
        check_bank(section["bank"], job, simulate);
    }
}

}  // namespace sweep::job
