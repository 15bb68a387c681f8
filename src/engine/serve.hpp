#pragma once

#include "executor.hpp"
#include "mailbox.hpp"
#include "reception.hpp"
#include "roll.hpp"

namespace sweep::engine {

/// The life of a rank other than 0: runs what the master sends, until it is dismissed. It gives
/// several signs of life within the master's patience.
void serve_master(Mailbox& mailbox, Executor& executor, const WorkerFactory& make_worker,
                  Seconds patience);

/// On rank 0: ends `serve_master` on every rank of the roll, and discards what they still had to
/// say. Returns whether all ranks have answered, without which MPI cannot end in order.
[[nodiscard]] bool dismiss_ranks(Mailbox& mailbox, Reception& reception, Roll& roll,
                                 Seconds patience);

}  // namespace sweep::engine
