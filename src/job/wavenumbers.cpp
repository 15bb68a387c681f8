#include "wavenumbers.hpp"

#include "sorted.hpp"

namespace sweep::job {

std::vector<Wavenumber> read_wavenumber_list(const Field& list) {
    std::vector<Wavenumber> wavenumbers;
    for (const Field& pair : list.entries(limits::values)) {
        const std::vector<Field> parts = pair.entries(limits::values);
        if (parts.empty()) {
            continue;
        }
        if (parts.size() != 2) {
            pair.refuse(
                "must be a list of [alpha, beta] pairs, as in [[1, 0]] or "
                "[[1, 0], [0, 2]]");
            if (!pair.is_list()) {
                break;
            }
            continue;
        }
        const auto alpha = parts[0].number(wavenumber_domain);
        const auto beta = parts[1].number(wavenumber_domain);
        if (alpha == 0 && beta == 0) {
            pair.refuse("has [0, 0], which is no wave; alpha or beta must differ from 0");
        } else if (alpha && beta) {
            wavenumbers.push_back({*alpha, *beta});
        }
    }
    return sorted_set(std::move(wavenumbers));
}

std::string as_typed(const Wavenumber& wavenumber) {
    return "[" + as_typed(wavenumber.alpha) + ", " + as_typed(wavenumber.beta) + "]";
}

}  // namespace sweep::job
