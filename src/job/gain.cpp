// The key "gain" of a layout.

#include <algorithm>
#include <set>

#include "readers.hpp"

namespace sweep::job {
namespace {

std::string replaced(std::string text, std::string_view placeholder, double value) {
    for (std::size_t at = 0; (at = text.find(placeholder, at)) != std::string::npos;) {
        text.replace(at, placeholder.size(), as_typed(value));
    }
    return text;
}

std::string read_gain_file(const Field& field, bool own_plant) {
    std::string path = read_path(field);
    const std::string filled = own_plant ? replaced(path, "{reynolds}", 0) : gain_path(path, {}, 0);
    if (filled.find_first_of("{}") != std::string::npos) {
        field.refuse(std::string("has other braces than ") +
                     (own_plant ? "{reynolds}" : "{alpha}, {beta} and {reynolds}") +
                     "; correct them, or rename the file");
    }
    return path;
}

std::vector<std::vector<double>> read_gain_rows(const Field& field) {
    const std::vector<Field> entries = field.entries(limits::sensors);
    if (!field.is_list() || !std::ranges::all_of(entries, &Field::is_list)) {
        field.refuse(
            "must be the path of a file, or a row of numbers for each input, as in "
            "[[-5, 0], [0, -5]] or [[-5, 0]]");
        return {};
    }
    std::vector<std::vector<double>> rows;
    for (const Field& entry : entries) {
        const std::size_t size = rows.emplace_back(entry.numbers({})).size();
        if (size > 0 && !rows.front().empty() && size != rows.front().size()) {
            entry.refuse("has rows of " + std::to_string(rows.front().size()) + " and of " +
                         std::to_string(size) + " numbers; give each row one for each sensor");
        }
    }
    return rows;
}

}  // namespace

Gain read_gain(const Field& layout, std::vector<WrittenSensor> written, bool own_plant) {
    const Field field = layout["gain"];
    Gain gain;
    if (field.is_text()) {
        gain.file = read_gain_file(field, own_plant);
    } else {
        gain.rows = read_gain_rows(field);
    }
    // A table does not keep the order of its keys.
    std::ranges::stable_sort(written, {}, [&](const WrittenSensor& sensor) {
        return layout[sensor.key].key_position();
    });
    std::set<std::pair<std::string_view, double>> seen;
    for (const auto& [key, place, position] : written) {
        gain.columns.push_back(position);
        if (!seen.emplace(key, place).second) {
            layout[key].refuse("has " + as_typed(place) +
                               " twice, but each column of the gain needs a sensor of its own; "
                               "keep one, and add up their columns");
            break;
        }
    }
    return gain;
}

std::string gain_path(std::string typed, const Wavenumber& wavenumber, double reynolds) {
    typed = replaced(std::move(typed), "{alpha}", wavenumber.alpha);
    return replaced(replaced(std::move(typed), "{beta}", wavenumber.beta), "{reynolds}", reynolds);
}

}  // namespace sweep::job
