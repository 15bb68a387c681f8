#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "signals.hpp"
#include "sweep/engine/codec.hpp"
#include "sweep/engine/record.hpp"

namespace sweep::engine {

enum class Kind : std::uint8_t {
    // From the master:
    briefing,   // make a new worker from the body
    tasks,      // run these inputs, in order
    hold,       // start no further task
    dismissal,  // say farewell
    release,    // all have said it, so end MPI; the last message
    // To the master:
    results,
    signal,    // this rank was asked to stop
    farewell,  // the last message
    // To the master, which answers it with the same:
    alive,
};

struct Message {
    int peer = 0;  // the rank that it comes from
    Kind kind = Kind::farewell;
    Bytes body;
};

/// How one task ended.
struct Result {
    enum class Status : std::uint8_t {
        done,
        failed,     // the task threw
        no_worker,  // the worker could not be made
        lost,       // it can compute nothing more
        skipped,    // held before it began
    };

    Status status = Status::done;
    std::vector<Record> records;
    std::string reason;
    double seconds = 0;

    static void fields(auto& self, auto& visit) {
        visit(self.status, self.records, self.reason, self.seconds);
    }
};

}  // namespace sweep::engine
