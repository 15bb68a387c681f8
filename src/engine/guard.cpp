#include "guard.hpp"

#include <algorithm>
#include <cstdlib>

#include "launcher.hpp"
#include "progress.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {
namespace {

/// MPI's start gets the patience for each so many ranks. A busy node needs some seconds for it.
constexpr Seconds shortest_start{10};
constexpr double ranks_per_patience = 256;
/// How long SIGTERM or Ctrl-C may go unheeded.
constexpr Seconds longest_deafness{2};
/// Saving needs the disk and logging the launcher, and either may be frozen too.
constexpr Seconds shortest_rescue{10};

double share_of(int rank) { return 1 + 0.5 * std::min(rank, 2); }

}  // namespace

Guard::Guard(Seconds patience) : patience_(patience) {
    const int rank = std::atoi(launcher::rank().c_str());  // NOLINT(cert-err34-c): else it is 0
    const double size = std::max(1.0, launcher::count() / ranks_per_patience);
    set_deadlines(rank, std::max(size * patience, shortest_start), nullptr);
}

std::shared_ptr<Mailbox> Guard::watch(std::shared_ptr<Mailbox> mailbox) {
    stand_down();
    stage_ = Stage::preparing;
    set_deadlines(mailbox->rank(), patience_, mailbox);
    return mailbox;
}

void Guard::set_deadlines(int rank, Seconds patience, const std::shared_ptr<Mailbox>& mailbox) {
    const auto beats = changes_of([mailbox] { return mailbox ? mailbox->pulse() : 0; });
    const bool is_alone = mailbox && mailbox->ranks() == 1;
    const auto flows = [=, this] { return beats() || (is_alone && stage_ != Stage::ending); };

    const Seconds time = share_of(rank) * patience;
    stall_.emplace(
        time, [=, this] { give_up(describe_stall(rank, time)); }, flows);
    if (rank == 0 || !mailbox) {
        // Before the run there is nothing to save, and reading a large journal takes long.
        deafness_.emplace(
            longest_deafness, [this] { give_up("received " + signal_name(stop_request().signal)); },
            [=, this] {
                return (flows() && stage_ != Stage::preparing) || !stop_request().urgent;
            });
    }
}

void Guard::stand_down() {
    stall_.reset();
    deafness_.reset();
}

void Guard::set_rescue(std::function<void()> rescue) {
    const std::lock_guard lock(rescuing_);
    rescue_ = std::move(rescue);
    stage_ = Stage::running;
}

void Guard::expect_end(int exit_code) {
    exit_code_ = exit_code == EXIT_SUCCESS ? EX_TEMPFAIL : exit_code;
    stage_ = Stage::ending;
}

std::string Guard::describe_stall(int rank, Seconds waited) const {
    const std::string time = describe_duration(waited);
    if (stage_ == Stage::starting) {
        return "MPI has not started in " + time +
               ", so a rank must be frozen (if it is only slow, raise --rank-timeout)";
    }
    if (stage_ == Stage::ending) {
        return "MPI has not ended in " + time + ", so a rank must be frozen";
    }
    return rank == 0
               ? "MPI has been stuck for " + time + ", so a rank must have frozen in a message"
               : "rank 0 has been silent for " + time;
}

void Guard::give_up(const std::string& reason) {
    die_within(std::max(patience_, shortest_rescue));
    const std::lock_guard lock(rescuing_);
    log_error(reason + "; ending the run with its finished work saved: run the same command again");
    try {
        if (rescue_) {
            rescue_();
        }
    } catch (const std::exception& error) {
        log_warning(error.what());
    }
    std::_Exit(exit_code_);
}

}  // namespace sweep::engine
