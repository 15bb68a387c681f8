#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "format_1.hpp"
#include "sweep/study/records.hpp"

// A record's payload is a Heading, then the value of each entry that has one.

namespace sweep::study {

inline constexpr std::uint8_t payload_format = 2;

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
    Revision revision = 0;
    std::vector<Entry> entries{};

    static void fields(auto& self, auto& visit) {
        visit(self.format, self.quantity, self.revision, self.entries);
    }
};

/// A design without a gain still has its sensors and actuators, and a growth that is not
/// established has that of its finest model.
[[nodiscard]] inline bool is_stored_with_value(const ResultStatus& state) {
    return state.has_value() || state.status == Status::no_stabilising_gain ||
           state.status == Status::unresolved;
}

class PayloadWriter {
  public:
    explicit PayloadWriter(Quantity quantity) : PayloadWriter(quantity, revision_of(quantity)) {}
    PayloadWriter(Quantity quantity, Revision revision)
        : heading_{.quantity = quantity, .revision = revision} {}

    template <class Value>
    void add(std::uint64_t tag, const Result<Value>& result) {
        heading_.entries.push_back({tag, {result.status, result.reason}});
        if (is_stored_with_value(result)) {
            values_(result.value);
        }
    }

    void add_failure(std::uint64_t tag, const std::string& reason) {
        heading_.entries.push_back({tag, {Status::failed, reason}});
    }

    [[nodiscard]] std::string take() { return encode(heading_) + values_.take(); }

  private:
    Heading heading_;
    engine::Encoder values_;
};

/// Calls receive(tag, result) for each stored result of that revision of the quantity, oldest
/// first. Payloads of a later release's format or quantities are passed over.
template <class Value>
void for_each_result(const std::vector<std::string>& payloads, Quantity quantity, Revision revision,
                     const auto& receive) {
    const auto read =
        [&, start = encode(payload_format, quantity, revision)](const std::string& payload) {
            if (!payload.starts_with(start)) {
                return;
            }
            engine::Decoder decoder(payload);
            Heading heading;
            decoder(heading);
            for (Entry& entry : heading.entries) {
                Result<Value> result{std::move(entry.state)};
                if (is_stored_with_value(result)) {
                    decoder(result.value);
                }
                receive(entry.tag, std::move(result));
            }
        };
    for (const std::string& payload : payloads) {
        if (format_1::holds(payload, quantity)) {
            read(format_1::upgraded(payload));
        } else {
            read(payload);
        }
    }
}

/// The same of the present revision.
template <class Value>
void for_each_result(const std::vector<std::string>& payloads, Quantity quantity,
                     const auto& receive) {
    for_each_result<Value>(payloads, quantity, revision_of(quantity), receive);
}

/// The latest result with this tag; `pending` if there is none. Without a revision it is of the
/// present one.
template <class Value>
[[nodiscard]] Result<Value> find_result(const std::vector<std::string>& payloads, Quantity quantity,
                                        std::uint64_t tag, std::optional<Revision> revision = {}) {
    Result<Value> latest;
    for_each_result<Value>(payloads, quantity, revision.value_or(revision_of(quantity)),
                           [&](std::uint64_t found, Result<Value> result) {
                               if (found == tag) {
                                   latest = std::move(result);
                               }
                           });
    return latest;
}

}  // namespace sweep::study
