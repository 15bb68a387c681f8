#include "table.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sweep::study {

const std::vector<QuantityEntry>& quantity_table() {
    static const std::vector<QuantityEntry> table = [] {
        std::vector<QuantityEntry> entries;
        for (const auto part :
             {loop_quantities, design_quantities, plant_quantities, comparison_quantities}) {
            for (const QuantityEntry& entry : part()) {
                if (entry.code == Quantity::history || entry.code == Quantity::snapshot ||
                    std::ranges::count(entries, entry.code, &QuantityEntry::code) > 0) {
                    throw std::logic_error(fmt::format("the code of the {} is taken", entry.name));
                }
                entries.push_back(entry);
            }
        }
        return entries;
    }();
    return table;
}

const QuantityEntry& entry_of(Quantity code) {
    const auto& table = quantity_table();
    return table.at(std::ranges::find(table, code, &QuantityEntry::code) - table.begin());
}

}  // namespace sweep::study
