#include "sweep/engine/isolation.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <system_error>
#include <thread>

#include "lazy_worker.hpp"
#include "socket.hpp"

namespace sweep::engine {
namespace {

/// Idle processes end at once when their socket closes.
constexpr Seconds time_to_end{1};

/// Runs `life` in a new process, which `ps` shows by this name and which dies with this thread.
pid_t start_process(const char* name, const std::function<void()>& life) {
    const pid_t parent = ::getpid();
    const pid_t child = ::fork();
    if (child < 0) {
        throw std::system_error(errno, std::generic_category(), "cannot start a process");
    }
    if (child == 0) {
        ::prctl(PR_SET_PDEATHSIG, SIGKILL);
        ::prctl(PR_SET_NAME, name);
        try {
            if (::getppid() == parent) {
                life();
            }
        } catch (const std::exception&) {
            std::_Exit(EXIT_FAILURE);
        }
        std::_Exit(EXIT_SUCCESS);
    }
    return child;
}

/// The first message is the briefing, and each later one a task.
void compute_for(const Socket& rank, const WorkerFactory& make_worker) {
    LazyWorker worker(make_worker, rank.receive().value_or(""));
    while (const auto input = rank.receive()) {
        rank.send(encode(worker.run(*input)));
    }
}

bool wakes_within(pid_t process, Seconds patience) {
    constexpr Seconds step{0.1};
    for (Seconds waited{0}; waited < patience; waited += step) {
        std::this_thread::sleep_for(step);
        siginfo_t change{};
        // A process that was woken and suspended again shows only the latter.
        ::waitid(P_PID, static_cast<id_t>(process), &change,
                 WCONTINUED | WSTOPPED | WEXITED | WNOHANG | WNOWAIT);
        if (change.si_pid != 0) {
            return true;
        }
    }
    return false;
}

/// Waits for the process to end, and says how it did.
std::string await_end(pid_t process, Seconds patience) {
    int status = 0;
    bool frozen = false;
    while (::waitpid(process, &status, WUNTRACED) < 0 ? errno == EINTR : WIFSTOPPED(status)) {
        if (WIFSTOPPED(status) && !wakes_within(process, patience)) {
            frozen = ::kill(process, SIGKILL) == 0;
        }
        status = 0;
    }
    if (frozen) {
        return "a suspension";
    }
    if (!WIFSIGNALED(status)) {
        return "exit code " + std::to_string(WEXITSTATUS(status));
    }
    return signal_name(WTERMSIG(status)) +
           (WTERMSIG(status) == SIGKILL ? " (perhaps for lack of memory)" : "");
}

/// Answers each request with the socket of a new process, and later with how that ended.
void supervise(Socket rank, const WorkerFactory& make_worker, Seconds patience) {
    leave_signals_to(::getppid());
    while (rank.receive()) {
        std::pair<Socket, Socket> ends = Socket::make_pair();
        const pid_t process = start_process("sweep-tasks", [&] {
            rank = {};
            ends.first = {};
            compute_for(ends.second, make_worker);
        });
        rank.send_socket(ends.first);
        ends = {};
        rank.send(await_end(process, patience));
    }
}

}  // namespace

class Isolation::Supervisor {
  public:
    Supervisor(const WorkerFactory& make_worker, Seconds patience) : patience_(patience) {
        std::pair<Socket, Socket> ends = Socket::make_pair();
        process_ = start_process("sweep-supervise", [&] {
            ends.first = {};
            supervise(std::move(ends.second), make_worker, patience);
        });
        socket_ = std::move(ends.first);
    }

    Supervisor(const Supervisor&) = delete;
    Supervisor& operator=(const Supervisor&) = delete;

    /// Only processes that were waited for count in the rank's processor time.
    ~Supervisor() {
        if (has_process_) {
            static_cast<void>(socket_.stirs_within(time_to_end));
        }
        ::kill(process_, SIGKILL);
        ::waitpid(process_, nullptr, 0);
    }

    /// The socket of the process before must be closed.
    [[nodiscard]] Socket start() {
        if (has_process_) {
            static_cast<void>(cause_of_end());
        }
        socket_.send("");
        Socket process = socket_.stirs_within(patience_) ? socket_.receive_socket() : Socket();
        require(process.is_open());
        has_process_ = true;
        return process;
    }

    [[nodiscard]] std::string cause_of_end() {
        has_process_ = false;
        const auto cause = socket_.stirs_within(patience_) ? socket_.receive() : std::nullopt;
        require(cause.has_value());
        return *cause;
    }

  private:
    static void require(bool has_answered) {
        if (!has_answered) {
            throw WorkerLost("its supervisor process was killed, or can start no other process");
        }
    }

    Seconds patience_;
    pid_t process_ = 0;
    Socket socket_;
    bool has_process_ = false;
};

class Isolation::Process {
  public:
    Process(std::shared_ptr<Supervisor> supervisor, Bytes briefing)
        : supervisor_(std::move(supervisor)), briefing_(std::move(briefing)) {}

    std::vector<Record> run(const Bytes& input) {
        if (!socket_.is_open()) {
            socket_ = supervisor_->start();
            socket_.send(briefing_);
        }
        socket_.send(input);
        const auto answer = socket_.receive();
        if (!answer) {
            socket_ = {};
            throw Crash(supervisor_->cause_of_end());
        }
        auto result = decode<Result>(*answer);
        if (result.status == Result::Status::no_worker) {
            throw WorkerLost(result.reason);
        }
        if (result.status == Result::Status::failed) {
            throw std::runtime_error(result.reason);
        }
        return std::move(result.records);
    }

  private:
    std::shared_ptr<Supervisor> supervisor_;
    Bytes briefing_;
    Socket socket_;
};

Isolation::Isolation(const WorkerFactory& make_worker, double patience_seconds)
    : supervisor_(std::make_shared<Supervisor>(make_worker, Seconds(patience_seconds))) {}

Worker Isolation::make_worker(const Bytes& briefing) const {
    return std::bind_front(&Process::run, std::make_shared<Process>(supervisor_, briefing));
}

}  // namespace sweep::engine
