#include "serve.hpp"

#include <thread>

namespace sweep::engine {
namespace {

constexpr int master = 0;
/// An idle rank then uses about 0.2% of a core.
constexpr Seconds longest_idle_pause{0.01};
/// A finished task wakes the rank, so only a request to stop waits this long.
constexpr Seconds computing_pause{0.02};

void obey(const Message& message, Executor& executor, const WorkerFactory& make_worker) {
    if (message.kind == Kind::briefing) {
        executor.brief(make_worker, message.body);
    } else if (message.kind == Kind::tasks) {
        executor.submit(decode<std::vector<Bytes>>(message.body));
    } else {
        executor.hold();
    }
}

}  // namespace

void serve_master(Mailbox& mailbox, Executor& executor, const WorkerFactory& make_worker) {
    Backoff backoff(longest_idle_pause);
    StopRequest reported;
    while (true) {
        while (const auto message = mailbox.receive()) {
            obey(*message, executor, make_worker);
            if (message->kind == Kind::dismissal) {
                mailbox.send({master, Kind::farewell, {}});
                return;
            }
            backoff.reset();
        }
        if (const StopRequest request = stop_request(); request != reported) {
            mailbox.send({master, Kind::signal, encode(request)});
            reported = request;
        }
        const bool can_rest = executor.is_busy() && !mailbox.is_busy();
        const auto results = executor.collect(can_rest ? computing_pause : backoff.next());
        if (!results.empty()) {
            mailbox.send({master, Kind::results, encode(results)});
            backoff.reset();
        }
    }
}

void dismiss_ranks(Mailbox& mailbox) {
    for (int rank = 1; rank < mailbox.ranks(); ++rank) {
        mailbox.send({rank, Kind::dismissal, {}});
    }
    Backoff backoff(longest_idle_pause);
    for (int serving = mailbox.ranks() - 1; serving > 0;) {
        if (const auto message = mailbox.receive()) {
            serving -= message->kind == Kind::farewell ? 1 : 0;
        } else {
            std::this_thread::sleep_for(backoff.next());
        }
    }
}

}  // namespace sweep::engine
