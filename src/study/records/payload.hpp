#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "sweep/study/records.hpp"

// A record's payload is a Heading, then the value of each entry that has one.

namespace sweep::study {

inline constexpr std::uint8_t payload_format = 1;

struct Entry {
    std::uint64_t tag = 0;  // tells the results of one subject and quantity apart
    ResultStatus state;

    static void fields(auto& self, auto& visit) {
        visit(self.tag, self.state.status, self.state.reason);
    }
};

struct Heading {
    std::uint8_t format = payload_format;
    Quantity quantity = Quantity::design;
    std::vector<Entry> entries{};

    static void fields(auto& self, auto& visit) { visit(self.format, self.quantity, self.entries); }
};

/// A design without a gain still has its sensors and actuators.
[[nodiscard]] inline bool is_stored_with_value(const ResultStatus& state) {
    return state.has_value() || state.status == Status::no_stabilising_gain;
}

/// A value whose `added_fields` end its record, unless an earlier release wrote that. A record
/// holds one such value.
template <class Value>
concept Extended = requires(Value value, engine::Decoder decoder) {
    Value::added_fields(value, decoder);
};

/// An earlier release could overstate a growth near 1 by a few per cent. So a record with such a
/// value ends with one more byte, and without that the value counts as missing.
template <class Value>
[[nodiscard]] bool needs_mark(const Value& value) {
    constexpr double surely_right = 1.5;
    const auto is_low = [](const std::vector<double>& energies) {
        return !energies.empty() && std::ranges::max(energies) < surely_right;
    };
    if constexpr (std::is_same_v<Value, Growth>) {
        return value.energy > 1 && value.energy < surely_right;
    } else if constexpr (std::is_same_v<Value, Margins>) {
        return value.sensor_lost > 1 && value.sensor_lost < surely_right;
    } else if constexpr (std::is_same_v<Value, Curve>) {
        return is_low(value.growth);
    } else if constexpr (std::is_same_v<Value, Perturbation>) {
        return is_low(value.energy);
    }
    return false;
}

class PayloadWriter {
  public:
    explicit PayloadWriter(Quantity quantity) : heading_{.quantity = quantity} {}

    template <class Value>
    void add(std::uint64_t tag, const Result<Value>& result) {
        heading_.entries.push_back({tag, {result.status, result.reason}});
        if (is_stored_with_value(result)) {
            values_(result.value);
            is_marked_ = is_marked_ || needs_mark(result.value);
            if constexpr (Extended<Value>) {
                Value::added_fields(result.value, values_);
            }
        }
    }

    void add_failure(std::uint64_t tag, const std::string& reason) {
        heading_.entries.push_back({tag, {Status::failed, reason}});
    }

    [[nodiscard]] std::string take() {
        return encode(heading_) + values_.take() + (is_marked_ ? "\1" : "");
    }

  private:
    Heading heading_;
    engine::Encoder values_;
    bool is_marked_ = false;
};

/// Calls receive(tag, result) for each stored result of the quantity, oldest first. Payloads of a
/// later release's format or quantities are passed over.
template <class Value>
void for_each_result(const std::vector<std::string>& payloads, Quantity quantity,
                     const auto& receive) {
    const std::string start = encode(payload_format, quantity);
    for (const std::string& payload : payloads) {
        if (!payload.starts_with(start)) {
            continue;
        }
        engine::Decoder decoder(payload);
        Heading heading;
        decoder(heading);
        std::vector<std::pair<std::uint64_t, Result<Value>>> if_marked;
        for (Entry& entry : heading.entries) {
            Result<Value> result{std::move(entry.state)};
            if (is_stored_with_value(result)) {
                decoder(result.value);
            }
            if constexpr (Extended<Value>) {
                if (is_stored_with_value(result) && !decoder.is_at_end()) {
                    Value::added_fields(result.value, decoder);
                }
            }
            if (needs_mark(result.value)) {
                if_marked.emplace_back(entry.tag, std::move(result));
            } else {
                receive(entry.tag, std::move(result));
            }
        }
        for (std::size_t k = 0; k < if_marked.size() && !decoder.is_at_end(); ++k) {
            receive(if_marked[k].first, std::move(if_marked[k].second));
        }
    }
}

/// The latest result with this tag; `pending` if there is none.
template <class Value>
[[nodiscard]] Result<Value> find_result(const std::vector<std::string>& payloads, Quantity quantity,
                                        std::uint64_t tag) {
    Result<Value> latest;
    for_each_result<Value>(payloads, quantity, [&](std::uint64_t found, Result<Value> result) {
        if (found == tag) {
            latest = std::move(result);
        }
    });
    return latest;
}

/// An earlier release may have given up where this one finds a gain, so such a record is `pending`:
/// that of a search which turned sets down for their grid's sake, and any of a user's plant.
[[nodiscard]] inline Result<Design> find_design(const std::vector<std::string>& payloads,
                                                bool has_grid) {
    Result<Design> design = find_result<Design>(payloads, Quantity::design, 0);
    const bool gave_up = has_grid
                             ? design.reason.ends_with("the plant and is resolved")
                             : design.status == Status::no_stabilising_gain && !design.value.starts;
    return gave_up ? Result<Design>{} : design;
}

}  // namespace sweep::study
