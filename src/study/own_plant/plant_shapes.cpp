// How PlantFiles judges the shapes of variables.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "plant_files.hpp"

namespace sweep::study {
namespace {

bool is_scalar_zero(const io::Variable& variable) {
    try {
        return variable.rows == 1 && variable.columns == 1 && variable.read().values.at(0) == 0.0;
    } catch (const io::BadMatrix&) {
        return false;
    }
}

/// Whether it serves as a row or a column alike. Most formats have no vectors, and save one as
/// either. But where a whole file may be transposed, a vector that lies wrong is the sign of it.
bool is_flat(const io::Variable& variable) {
    return variable.is_list ||
           (std::min(variable.rows, variable.columns) == 1 && !variable.is_order_assumed);
}

/// A dense design holds about 30 complex matrices, and takes a minute at 1,000 states.
std::string dense_cost(std::uint64_t states) {
    const auto side = static_cast<double>(states);
    return fmt::format(": a design would take about {:.0f} GB for each rank and {:.1f} hours",
                       30 * 16 * side * side / 1e9, std::pow(side / 1000, 3) / 60);
}

}  // namespace

bool PlantFiles::is_empty_matrix(const io::Variable& variable) {
    return variable.kind == io::Variable::Kind::matrix &&
           (variable.rows == 0 || variable.columns == 0);
}

/// Why the variable cannot have the role, or nothing.
std::string PlantFiles::misfit(const std::string& role, const io::Variable& variable) const {
    struct Shape {
        std::uint64_t rows, columns;
        std::string rule;
    };
    const Shape like_dynamics{states, states, fmt::format("have the size of A ({})", states)};
    const std::map<std::string, Shape> others = {
        {"A", {states, states, fmt::format("be square ({})", states)}},
        {"B", {states, inputs, fmt::format("have as many rows as A ({})", states)}},
        {"C", {outputs, states, fmt::format("have as many columns as A ({})", states)}},
        {"D",
         {outputs, inputs,
          fmt::format("have the rows of C and the columns of B ({} x {})", outputs, inputs)}},
        {"R",
         {inputs, inputs,
          fmt::format("have a row and a column for each column of B ({})", inputs)}},
        {"Ts", {1, 1, "be one number"}}};
    const auto& [rows, columns, rule] = others.contains(role) ? others.at(role) : like_dynamics;
    if (variable.kind != io::Variable::Kind::matrix) {
        return variable.obstacle;
    }
    const bool is_transposed = variable.rows == columns && variable.columns == rows;
    if ((variable.rows == rows && variable.columns == columns) || is_empty_matrix(variable) ||
        ((is_literal_ ? variable.is_list : is_flat(variable)) && is_transposed) ||
        (role == "D" && is_scalar_zero(variable))) {
        return "";
    }
    const bool seems_transposed = is_transposed || (role == "B" && variable.columns == rows) ||
                                  (role == "C" && variable.rows == columns);
    return fmt::format("is {} x {}, but must {}{}", variable.rows, variable.columns, rule,
                       seems_transposed ? "; is it transposed?" : "");
}

/// Whether a variable that does not fit the role may be its matrix in another form: one that cannot
/// be read, a transposed D, or the diagonal of E.
bool PlantFiles::resembles(const std::string& role, const io::Variable& variable) const {
    const auto has_shape = [&](std::uint64_t rows, std::uint64_t columns) {
        return variable.rows == rows && variable.columns == columns;
    };
    return variable.kind == io::Variable::Kind::unreadable ||
           (role == "D" && has_shape(inputs, outputs)) ||
           (role == "E" && (has_shape(states, 1) || has_shape(1, states)));
}

void PlantFiles::measure() {
    const auto variable_of = [&](const char* role) { return variable_at(chosen_.at(role).place); };
    const io::Variable B = variable_of("B");
    const io::Variable C = variable_of("C");
    states = variable_of("A").rows;
    const bool turns_inputs = is_flat(B) && B.rows != states && B.columns == states;
    const bool turns_outputs = is_flat(C) && C.columns != states && C.rows == states;
    inputs = turns_inputs ? B.rows : B.columns;
    outputs = turns_outputs ? C.columns : C.rows;
    for (const char* role : {"A", "B", "C"}) {
        const io::Variable variable = variable_of(role);
        const bool is_dynamics = role[0] == 'A';
        if (is_empty_matrix(variable)) {
            complain(role, "is empty");
        } else if (const std::string text = misfit(role, variable); !text.empty()) {
            complain(role, text);
        } else if (std::max(variable.rows, variable.columns) > io::max_matrix_side) {
            complain(role,
                     fmt::format("is {} x {}, above the limit of {} a side{}; reduce the model",
                                 variable.rows, variable.columns, io::max_matrix_side,
                                 is_dynamics ? dense_cost(states) : ""));
        }
        if (is_dynamics) {
            throw_if_any();
        }
    }
    // No writer saves one vector as a row and the next as a column.
    if (turns_inputs && turns_outputs && !B.is_list && !C.is_list && file_of("B") == file_of("C")) {
        complain("B", fmt::format("is {} x {} and C is {} x {}, so A may be transposed too; save B "
                                  "with the rows of A, and C with its columns",
                                  B.rows, B.columns, C.rows, C.columns));
    }
    throw_if_any();
}

}  // namespace sweep::study
