#pragma once

#include "executor.hpp"
#include "guard.hpp"
#include "reception.hpp"
#include "roll.hpp"
#include "sweep/engine/session.hpp"

namespace sweep::engine {

/// What a process works with, from the start of MPI to its end.
struct Rank {
    Seconds patience;
    Guard guard{patience};
    std::shared_ptr<Mailbox> mailbox = guard.watch(std::make_shared<Mailbox>());
    std::unique_ptr<Reception> reception =
        mailbox->rank() == 0 ? std::make_unique<Reception>(*mailbox) : nullptr;
    Roll roll{mailbox->ranks()};
    Executor executor{};
};

/// One run on rank 0: hands tasks to the ranks, and their results to the journal and the source. A
/// rank that is silent for the patience leaves the roll, and the others take its tasks. If work is
/// left, it returns the cause: a signal that has reached any rank, or that no rank can compute.
[[nodiscard]] std::string run_master(Rank& own, Source& source, Journal& journal,
                                     const RunOptions& options);

/// The life of a rank other than 0: runs what the master sends, until it is dismissed. It gives
/// several signs of life within the master's patience.
void serve_master(Rank& own, const WorkerFactory& make_worker);

/// On rank 0: ends `serve_master` on every rank of the roll, and discards what they still had to
/// say. Returns whether all ranks have answered, without which MPI cannot end in order.
[[nodiscard]] bool dismiss_ranks(Rank& own);

}  // namespace sweep::engine
