#include "signals.hpp"

#include <array>
#include <atomic>
#include <csignal>
#include <map>

namespace sweep::engine {
namespace {

constexpr std::array stop_signals{SIGUSR1, SIGTERM, SIGINT};

std::atomic<int> first_signal = 0;
std::atomic<int> adopted_signal = 0;
std::atomic<bool> urgent = false;
std::atomic<pid_t> signal_taker = 0;
static_assert(std::atomic<int>::is_always_lock_free, "a signal handler may take no lock");

void request_stop(int signal) {
    int none = 0;
    const bool is_first = first_signal.compare_exchange_strong(none, signal);
    if (!is_first || signal != SIGUSR1) {
        urgent = true;
    }
}

void pass_on(int signal) { ::kill(signal_taker, signal); }

}  // namespace

// On Linux a handler from std::signal stays in place, and the call that it interrupts goes on.
void catch_signals() {
    first_signal = 0;
    adopted_signal = 0;
    urgent = false;
    for (const int signal : stop_signals) {
        std::signal(signal, request_stop);
    }
    std::signal(SIGXFSZ, SIG_IGN);
    std::signal(SIGPIPE, SIG_IGN);
}

void leave_signals_to(pid_t process) {
    signal_taker = process;
    for (const int signal : stop_signals) {
        // A second SIGUSR1 would be urgent, and launchers send it to every process of a rank.
        std::signal(signal, signal == SIGUSR1 ? SIG_IGN : pass_on);
    }
    std::signal(SIGPIPE, SIG_IGN);
}

StopRequest stop_request() { return {first_signal != 0 ? first_signal : adopted_signal, urgent}; }

void adopt(const StopRequest& request) {
    int none = 0;
    adopted_signal.compare_exchange_strong(none, request.signal);
    if (request.urgent) {
        urgent = true;
    }
}

std::string signal_name(int signal) {
    static const std::map<int, std::string> names{
        {SIGUSR1, "SIGUSR1"}, {SIGTERM, "SIGTERM"}, {SIGINT, "SIGINT"},
        {SIGSEGV, "SIGSEGV"}, {SIGBUS, "SIGBUS"},   {SIGFPE, "SIGFPE"},
        {SIGILL, "SIGILL"},   {SIGABRT, "SIGABRT"}, {SIGKILL, "SIGKILL"}};
    const auto found = names.find(signal);
    return found != names.end() ? found->second : "signal " + std::to_string(signal);
}

}  // namespace sweep::engine
