#include "format_1.hpp"

#include "hash.hpp"
#include "payload.hpp"
#include "plants/plant_family.hpp"
#include "simulation/history.hpp"
#include "sweep/control/standard_form.hpp"
#include "sweep/study/own_plant.hpp"

// A payload of format 1 is the format, the quantity and the entries, then the value of each entry
// that has one. The second release ended some with more bytes.

namespace sweep::study::format_1 {
namespace {

constexpr std::uint8_t format = 1;
constexpr Revision first_revision = 1;

struct Payload {
    explicit Payload(std::string_view bytes) : rest(bytes) {
        std::uint8_t version = 0;
        rest(version, quantity, entries);
    }

    /// `read` takes a value from the bytes.
    template <class Value>
    std::vector<Result<Value>> results(const auto& read) {
        std::vector<Result<Value>> all;
        for (const Entry& entry : entries) {
            all.push_back({entry.state});
            if (entry.state.has_value() || entry.state.status == Status::no_stabilising_gain) {
                read(all.back().value);
            }
        }
        return all;
    }

    template <class Value>
    [[nodiscard]] std::string rewritten(const std::vector<Result<Value>>& all,
                                        Revision revision = first_revision) const {
        PayloadWriter payload(quantity, revision);
        for (std::size_t index = 0; index < all.size(); ++index) {
            payload.add(entries[index].tag, all[index]);
        }
        return payload.take();
    }

    engine::Decoder rest;
    Quantity quantity{};
    std::vector<Entry> entries;
};

/// Revision 2 settles a flat cost, which bears only on static gains of least cost. The first
/// release knew no other kind but LQR, counted no starts, and gave up on some designs too soon.
std::string upgrade_design(Payload& payload) {
    bool stands = true;
    const auto results = payload.results<DesignRecord>([&](DesignRecord& design) {
        payload.rest(design.sensors, design.actuators, design.gain, design.cost);
        const bool is_of_second_release = !payload.rest.is_at_end();
        if (is_of_second_release) {
            payload.rest(design.starts);
        }
        const bool is_lqr = design.sensors.empty() && !design.gain.empty();
        stands =
            is_lqr || (is_of_second_release && (design.starts.tried == 0 || design.gain.empty()));
    });
    return payload.rewritten(results, stands ? 2 : first_revision);
}

/// One that was not established had no value.
std::string upgrade_growths(Payload& payload) {
    return payload.rewritten(
        payload.results<Growth>([&](Growth& growth) { payload.rest(growth); }));
}

/// The growth with a sensor lost was that of the grid, and is now a quantity of its own.
std::string upgrade_margins(Payload& payload) {
    return payload.rewritten(payload.results<Margins>([&](Margins& margins) {
        double sensor_lost = 0;
        payload.rest(margins.delay, margins.calibration, sensor_lost, margins.noise_energy);
    }));
}

/// Only the second release stored the energy budget.
std::string upgrade_history(Payload& payload) {
    return payload.rewritten(payload.results<Stretch>([&](Stretch& stretch) {
        payload.rest(stretch.optimum, stretch.samples);
        for (std::size_t at = 0; at < stretch.samples.size() && !payload.rest.is_at_end(); ++at) {
            Sample::added_fields(stretch.samples[at], payload.rest);
        }
    }));
}

}  // namespace

bool holds(std::string_view payload, Quantity quantity) {
    return payload.size() > 1 && payload[0] == format &&
           decode<Quantity>(payload.substr(1)) == quantity;
}

std::string upgraded(std::string_view bytes) {
    Payload payload(bytes);
    switch (payload.quantity) {
        case Quantity::design:
            return upgrade_design(payload);
        case Quantity::growth:
        case Quantity::converged_growth:
            return upgrade_growths(payload);
        case Quantity::margins:
            return upgrade_margins(payload);
        case Quantity::history:
            return upgrade_history(payload);
        default:  // Its entries and values are those of the first revision as they stand.
            return encode(payload_format, payload.quantity, first_revision)
                .append(bytes.substr(sizeof format + sizeof(Quantity)));
    }
}

Subject filed_under(const OwnPlant& plant, const Subject& matrices) {
    const bool was_at_risk = control::is_delicate(to_matrix(plant.dynamics, plant.states),
                                                  to_matrix(plant.energy_weight, plant.states));
    return was_at_risk ? hash_of(matrices) : matrices;
}

}  // namespace sweep::study::format_1
