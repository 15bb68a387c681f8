#pragma once

#include <compare>
#include <cstdint>
#include <string>

namespace sweep::engine {

/// Data that the engine carries and never looks into.
using Bytes = std::string;

/// A 128-bit hash of all that determines a result. The journal keeps all zeros for itself.
struct Subject {
    std::uint64_t high = 0;
    std::uint64_t low = 0;

    friend auto operator<=>(const Subject&, const Subject&) = default;
    static void fields(auto& self, auto& visit) { visit(self.high, self.low); }
};

/// A worker's record of this subject goes to the Source, but not into the journal.
inline constexpr Subject unjournalled{};

/// One finished piece of work. Damage to the journal can remove any record and leave the later
/// ones of its subject, so a payload must say what it is without relying on its position.
struct Record {
    Subject subject;
    Bytes payload;

    bool operator==(const Record&) const = default;
    static void fields(auto& self, auto& visit) { visit(self.subject, self.payload); }
};

}  // namespace sweep::engine
