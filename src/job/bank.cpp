#include <algorithm>
#include <cmath>
#include <set>

#include "readers.hpp"

namespace sweep::job {
namespace {

/// The numbers of periods in the box. The flow is real, so a mode and its conjugate are one wave.
Wavenumber mode_of(const Simulate& simulate, const Wavenumber& wavenumber) {
    const Wavenumber mode{std::round(waves_in(simulate.box_over_pi[0], wavenumber.alpha)),
                          std::round(waves_in(simulate.box_over_pi[1], wavenumber.beta))};
    return std::max(mode, Wavenumber{-mode.alpha, -mode.beta});
}

/// The highest numbers of periods within the limits; nothing after it has reported a mistake.
std::optional<Wavenumber> highest_mode(const Field& bank, const Simulate& simulate,
                                       const Wavenumber& extent) {
    const double room = 1 + fit_tolerance;
    const Wavenumber top{std::floor(waves_in(simulate.box_over_pi[0], extent.alpha) * room),
                         std::floor(waves_in(simulate.box_over_pi[1], extent.beta) * room)};
    if (top == Wavenumber{}) {
        bank.refuse("holds no wave of the box, whose longest ones have alpha = " +
                    as_typed(as_if_typed(2 / simulate.box_over_pi[0])) + " and beta = " +
                    as_typed(as_if_typed(2 / simulate.box_over_pi[1])) + "; raise its limits");
        return {};
    }
    if (const double designs = (top.alpha + 1) * (top.beta + 1) - 1; designs > limits::bank) {
        bank.refuse("takes " + as_typed(designs) + " designs; the limit is " +
                    std::to_string(limits::bank) + ", so lower its limits");
        return {};
    }
    return top;
}

}  // namespace

void read_bank(const Field& bank, Simulate& simulate) {
    if (!bank.is_table()) {
        if (bank.is_list()) {
            bank.refuse("must be true, false, or limits as in { alpha = 3, beta = 6 }");
        } else {
            simulate.bank = bank.boolean().value_or(false);
        }
        return;
    }
    bank.allow_only({"alpha", "beta"});
    const auto limit = [&](const char* key) {
        bank.require(key, "give both limits, as in { alpha = 3, beta = 6 }");
        return bank[key].number({0, limits::wavenumber}).value_or(0);
    };
    simulate.bank = true;
    simulate.bank_extent = {limit("alpha"), limit("beta")};
}

void fill_bank(const Field& bank, Job& job, Simulate& simulate) {
    const auto top =
        simulate.bank_extent ? highest_mode(bank, simulate, *simulate.bank_extent) : std::nullopt;
    if (!top) {
        return;
    }
    std::vector<Wavenumber>& waves = job.design.wavenumbers;
    for (SimulatedController& controller : simulate.controllers) {
        if (controller.wavenumbers.empty()) {
            controller.wavenumbers = waves;
        }
    }
    std::set<Wavenumber> modes;
    for (const Wavenumber& wavenumber : waves) {
        modes.insert(mode_of(simulate, wavenumber));
    }
    for (double x = 0; x <= top->alpha; ++x) {
        for (double z = x == 0 ? 1 : 0; z <= top->beta; ++z) {
            if (!modes.contains({x, -z}) && modes.insert({x, z}).second) {
                waves.push_back({as_if_typed(2 * x / simulate.box_over_pi[0]),
                                 as_if_typed(2 * z / simulate.box_over_pi[1])});
            }
        }
    }
    waves = sorted_set(std::move(waves));
    for (const Wavenumber& wavenumber : waves) {
        const auto [x, z] = mode_of(simulate, wavenumber);
        if (x > 0 && x <= top->alpha && std::abs(z) <= top->beta && !modes.contains({x, -z})) {
            simulate.mirrored.push_back(wavenumber);
        }
    }
    span_wavenumbers(job);
}

void check_bank(const Field& bank, const Job& job, const Simulate& simulate) {
    std::map<Wavenumber, Wavenumber> waves;
    for (const Wavenumber& wavenumber : job.design.wavenumbers) {
        const auto [first, is_new] = waves.emplace(mode_of(simulate, wavenumber), wavenumber);
        if (!is_new) {
            bank.refuse_key("would put two controllers on one wave, which " +
                            as_typed(first->second) + " and " + as_typed(wavenumber) +
                            " both describe; keep one of the two");
            return;
        }
    }
}

}  // namespace sweep::job
