#pragma once

#include <sys/types.h>

#include <string>

namespace sweep::engine {

/// Makes SIGUSR1, SIGTERM and SIGINT set the stop request, and clears it. A write past the file
/// size limit, or to a log whose reader the same Ctrl-C killed, then fails without killing.
void catch_signals();

/// For a process that works for another: SIGTERM and SIGINT go on to that, and SIGUSR1 is ignored.
void leave_signals_to(pid_t process);

struct StopRequest {
    int signal = 0;       // the first one; 0 if none came
    bool urgent = false;  // the process may have only a second to live

    bool operator==(const StopRequest&) const = default;
    static void fields(auto& self, auto& visit) { visit(self.signal, self.urgent); }
};

[[nodiscard]] StopRequest stop_request();

/// Takes on the request that reached another rank. That does not count as a second signal, since a
/// launcher passes one signal to every rank.
void adopt(const StopRequest& request);

[[nodiscard]] std::string signal_name(int signal);

}  // namespace sweep::engine
