#include <unistd.h>

#include <algorithm>
#include <set>

#include "progress.hpp"
#include "rank.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {
namespace {

/// A look into the mailbox costs about 20 microseconds of rank 0's core, so 1% at this pause.
constexpr Seconds longest_pause{2e-3};
/// With no mailbox to watch, only signals and the progress bar need the master awake.
constexpr Seconds lone_pause{0.05};
/// mpirun kills its ranks a second after SIGTERM, and the results have yet to be published.
constexpr Seconds urgent_grace{0.1};
/// The most work that a node's crash can cost. The death of a process costs none.
constexpr Seconds sync_interval{5};
/// Keeps publishing under a tenth of rank 0's time.
constexpr double pause_per_publication = 10;

class Master {
  public:
    Master(Rank& own, Source& source, Journal& journal, const RunOptions& options)
        : own_(own), source_(source), journal_(journal), options_(options) {
        for (int rank = 1; rank < mailbox_.ranks(); ++rank) {
            if (!own.roll.has(rank)) {
                given_up_.insert(rank);
                scheduler_.withdraw(static_cast<std::size_t>(rank));
            }
        }
    }

    std::string run() {
        {
            const Periodic publishing(std::max(Seconds(options_.publish_seconds), longest_pause),
                                      [this] { return publish_news(); });
            const Periodic syncing(sync_interval, [this] {
                journal_.sync();
                return sync_interval;
            });
            dispatch_until_done();
            journal_.sync();
        }
        if (!skipped_any_ && scheduler_.is_finished()) {
            return "";
        }
        report_dropped_tasks();
        return stop_.signal != 0 ? signal_name(stop_.signal) : "the loss of every rank";
    }

    /// Any thread may call it, even while `run` is stuck.
    void save() {
        journal_.sync();
        publish_news();
    }

  private:
    struct Arrival {
        std::size_t worker = 0;
        Result result;
    };

    /// Returns the pause before the next publication.
    Seconds publish_news() {
        const std::lock_guard lock(publishing_);
        const auto start = Clock::now();
        if (const std::uint64_t size = journal_.size(); options_.publish && size != published_) {
            options_.publish();
            published_ = size;
        }
        return std::max(Seconds(options_.publish_seconds), pause_per_publication * since(start));
    }

    void dispatch_until_done() {
        ProgressDisplay display(source_, scheduler_, options_);
        const pid_t launcher = ::getppid();
        while (true) {
            scheduler_.refill(source_);
            heed(stop_request());
            if (scheduler_.is_finished() || has_stopped()) {
                return;
            }
            // Orphaned ranks would hold the lock against the next run until MPI noticed.
            if (mailbox_.ranks() > 1 && ::getppid() != launcher) {
                throw std::runtime_error("the launcher has died; run the job again to go on");
            }
            if (stop_.signal == 0) {
                dispatch();
            }
            record(collect());
            for (const int rank : own_.roll.strike_off_silent(own_.patience)) {
                give_up_on(rank, "has been silent for " + describe_duration(own_.patience));
            }
            display.update();
        }
    }

    void dispatch() {
        for (Scheduler::Assignment& assignment : scheduler_.assign()) {
            const int rank = static_cast<int>(assignment.worker);
            for (Bytes& input : assignment.inputs) {
                input = source_.prepare(std::move(input));
            }
            if (rank == 0) {
                own_.executor.submit(std::move(assignment.inputs));
                continue;
            }
            if (briefed_.insert(rank).second) {
                mailbox_.send(rank, Kind::briefing, briefing_);
            }
            mailbox_.send(rank, Kind::tasks, encode(assignment.inputs));
        }
    }

    [[nodiscard]] std::vector<Arrival> collect() {
        std::vector<Arrival> arrivals;
        const auto note = [&](int rank, std::vector<Result> results) {
            for (Result& result : results) {
                arrivals.push_back({static_cast<std::size_t>(rank), std::move(result)});
            }
        };
        while (arrivals.size() < Scheduler::round_size) {
            const auto message = own_.reception->receive();
            if (!message) {
                break;
            }
            own_.roll.hear(message->peer);
            if (message->kind == Kind::results) {
                note(message->peer, decode<std::vector<Result>>(message->body));
            }
        }
        if (arrivals.empty()) {
            note(0, own_.executor.collect(mailbox_.ranks() == 1 ? lone_pause : backoff_.next()));
        } else {
            backoff_.reset();
            note(0, own_.executor.collect(Seconds::zero()));
        }
        return arrivals;
    }

    void record(std::vector<Arrival> arrivals) {
        std::vector<std::pair<Task, std::vector<Record>>> ended;
        std::vector<Record> batch;
        std::string fatal;
        for (auto& [worker, result] : arrivals) {
            const int rank = static_cast<int>(worker);
            if (result.status == Result::Status::lost) {
                give_up_on(rank, "cannot compute, since " + result.reason);
            }
            if (given_up_.contains(rank)) {
                continue;
            }
            Task task = scheduler_.complete(worker, result.seconds);
            if (result.status == Result::Status::skipped) {
                skipped_any_ = true;
            } else if (result.status == Result::Status::no_worker) {
                fatal = mailbox_.name_of(rank) + " cannot work: " + result.reason;
            } else {
                if (result.status == Result::Status::failed) {
                    result.records = source_.failed(task, result.reason);
                }
                std::ranges::copy_if(result.records, std::back_inserter(batch),
                                     [](const Record& one) { return one.subject != unjournalled; });
                ended.emplace_back(std::move(task), std::move(result.records));
            }
        }
        if (!batch.empty()) {
            journal_.append(batch);
        }
        if (!fatal.empty()) {
            throw std::runtime_error(fatal);
        }
        for (const auto& [task, records] : ended) {
            scheduler_.add(source_.finished(task, records));
        }
    }

    void give_up_on(int rank, const std::string& reason) {
        if (given_up_.insert(rank).second) {
            log_warning(mailbox_.name_of(rank) + " " + reason +
                        (has_ranks() ? "; the other ranks take its work" : ""));
            scheduler_.withdraw(static_cast<std::size_t>(rank));
        }
    }

    void report_dropped_tasks() const {
        constexpr int most_named = 4;
        std::string names;
        for (int rank = 0, found = 0; rank < mailbox_.ranks() && found <= most_named; ++rank) {
            if (scheduler_.is_busy(static_cast<std::size_t>(rank))) {
                names += ++found > most_named ? ", and others" : ", " + mailbox_.name_of(rank);
            }
        }
        if (!names.empty()) {
            log_info("dropped the unfinished tasks of" + names.substr(1));
        }
    }

    void heed(const StopRequest& request) {
        if (request.signal == 0) {
            return;
        }
        stop_.urgent = stop_.urgent || request.urgent;
        if (stop_.signal != 0) {
            return;
        }
        stop_.signal = request.signal;
        stop_time_ = Clock::now();
        log_info("received " + signal_name(request.signal) + "; saving the work");
        own_.executor.hold();
        for (int rank = 1; rank < mailbox_.ranks(); ++rank) {
            if (own_.roll.has(rank)) {
                mailbox_.send(rank, Kind::hold);
            }
        }
    }

    [[nodiscard]] bool has_stopped() const {
        const Seconds grace = stop_.urgent ? urgent_grace : Seconds(options_.grace_seconds);
        return !has_ranks() ||
               (stop_.signal != 0 && (scheduler_.running() == 0 || since(stop_time_) > grace));
    }

    [[nodiscard]] bool has_ranks() const { return std::ssize(given_up_) < mailbox_.ranks(); }

    Rank& own_;
    Mailbox& mailbox_ = *own_.mailbox;
    Source& source_;
    Journal& journal_;
    const RunOptions& options_;

    std::mutex publishing_;
    std::uint64_t published_ = journal_.size();
    Scheduler scheduler_{static_cast<std::size_t>(mailbox_.ranks())};
    std::shared_ptr<const Bytes> briefing_ = std::make_shared<const Bytes>(options_.briefing);
    std::set<int> briefed_;
    std::set<int> given_up_;
    Backoff backoff_{longest_pause};
    StopRequest stop_;
    Clock::time_point stop_time_;
    bool skipped_any_ = false;
};

}  // namespace

std::string run_master(Rank& own, Source& source, Journal& journal, const RunOptions& options) {
    Master master(own, source, journal, options);
    const Guard::Rescue rescue(own.guard, [&] { master.save(); });
    return master.run();
}

}  // namespace sweep::engine
