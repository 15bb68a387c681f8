#include <thread>

#include "rank.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {
namespace {

constexpr int master = 0;
/// An idle rank then uses about 0.2% of a core.
constexpr Seconds longest_idle_pause{0.01};
/// A finished task wakes the rank, so only a request to stop waits this long.
constexpr Seconds computing_pause{0.02};
/// How many a rank gives within the master's patience.
constexpr int signs_of_life = 6;
/// A rank says farewell at once, and the scheduler's time limit may be near.
constexpr Seconds longest_farewell{10};

void obey(Message& message, Executor& executor, const WorkerFactory& make_worker) {
    if (message.kind == Kind::briefing) {
        executor.brief(make_worker, std::move(message.body));
    } else if (message.kind == Kind::tasks) {
        executor.submit(decode<std::vector<Bytes>>(message.body));
    } else if (message.kind != Kind::alive) {
        executor.hold();
    }
}

/// Open MPI 4's mpirun can hang if the job is aborted while a rank is ending MPI.
void await_release(Mailbox& mailbox) {
    Backoff backoff(longest_idle_pause);
    while (mailbox.receive().value_or(Message{}).kind != Kind::release) {
        std::this_thread::sleep_for(backoff.next());
    }
}

}  // namespace

void serve_master(Rank& own, const WorkerFactory& make_worker) {
    Mailbox& mailbox = *own.mailbox;
    Backoff backoff(longest_idle_pause);
    StopRequest reported;
    auto spoke = Clock::now();
    while (true) {
        while (auto message = mailbox.receive()) {
            obey(*message, own.executor, make_worker);
            if (message->kind == Kind::dismissal) {
                mailbox.send(master, Kind::farewell);
                await_release(mailbox);
                return;
            }
            backoff.reset();
        }
        if (const StopRequest request = stop_request(); request != reported) {
            mailbox.send(master, Kind::signal, encode(request));
            reported = request;
        }
        if (since(spoke) > own.patience / signs_of_life) {
            mailbox.send(master, Kind::alive);
            spoke = Clock::now();
        }
        const bool can_rest = own.executor.is_busy() && !mailbox.is_busy();
        const auto results = own.executor.collect(can_rest ? computing_pause : backoff.next());
        if (!results.empty()) {
            mailbox.send(master, Kind::results, encode(results));
            backoff.reset();
        }
    }
}

bool dismiss_ranks(Rank& own) {
    Mailbox& mailbox = *own.mailbox;
    Roll& roll = own.roll;
    int awaited = 0;
    for (int rank = 1; rank < mailbox.ranks(); ++rank) {
        if (roll.has(rank)) {
            mailbox.send(rank, Kind::dismissal);
            roll.hear(rank);
            ++awaited;
        }
    }
    int departed = 0;
    Backoff backoff(longest_idle_pause);
    while (awaited > 0) {
        if (const auto message = own.reception->receive()) {
            if (message->kind == Kind::farewell && roll.has(message->peer)) {
                roll.strike_off(message->peer);
                --awaited;
                ++departed;
            }
            continue;
        }
        for (const int rank : roll.strike_off_silent(std::min(own.patience, longest_farewell))) {
            log_warning(mailbox.name_of(rank) + " does not answer; ending without it");
            --awaited;
        }
        std::this_thread::sleep_for(backoff.next());
    }
    if (departed < mailbox.ranks() - 1) {
        return false;
    }
    for (int rank = 1; rank < mailbox.ranks(); ++rank) {
        mailbox.send(rank, Kind::release);
    }
    return true;
}

}  // namespace sweep::engine
