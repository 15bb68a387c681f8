#pragma once

#include <string>
#include <string_view>

#include "sweep/study/records.hpp"

// Payloads of format 1 do not say what made them, and two releases wrote them. All that tells
// those apart is here.

namespace sweep::study {
struct OwnPlant;
}

namespace sweep::study::format_1 {

/// Whether the payload has that format, and is of the quantity.
[[nodiscard]] bool holds(std::string_view payload, Quantity quantity);

/// The same in the present format, with the revision whose numerics it has. Throws
/// std::runtime_error for a payload that is cut short.
[[nodiscard]] std::string upgraded(std::string_view payload);

/// What stands for a plant without E in subjects, given the hash of its matrices. The first release
/// could get some plants wrong, and their later records are filed apart from those.
[[nodiscard]] Subject filed_under(const OwnPlant& plant, const Subject& matrices);

}  // namespace sweep::study::format_1
