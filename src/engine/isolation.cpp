#include "sweep/engine/isolation.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <system_error>

#include "lazy_worker.hpp"
#include "socket.hpp"
#include "watchdog.hpp"

namespace sweep::engine {
namespace {

/// Idle processes end at once when their socket closes.
constexpr Seconds time_to_end{1};
/// The supervisor only forks and waits, and so answers at once.
constexpr Seconds longest_answer{10};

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

/// In nanoseconds. It grows for as long as any thread of the process runs at all.
std::int64_t processor_time(pid_t process) {
    clockid_t clock{};
    timespec time{};
    if (::clock_getcpuclockid(process, &clock) == 0) {
        ::clock_gettime(clock, &time);
    }
    return time.tv_sec * std::nano::den + time.tv_nsec;
}

/// Waits for the process to end, and says how it did.
std::string await_end(pid_t process) {
    int status = 0;
    while (::waitpid(process, &status, 0) < 0 && errno == EINTR) {
    }
    if (!WIFSIGNALED(status)) {
        return "exit code " + std::to_string(WEXITSTATUS(status));
    }
    return signal_name(WTERMSIG(status)) +
           (WTERMSIG(status) == SIGKILL ? " (perhaps for lack of memory)" : "");
}

/// Answers each request with the socket and the id of a new process, and later with how that ended.
void supervise(Socket rank, const WorkerFactory& make_worker) {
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
        rank.send(encode(process));
        rank.send(await_end(process));
    }
}

}  // namespace

class Isolation::Supervisor {
  public:
    Supervisor(const WorkerFactory& make_worker, Seconds patience) : patience_(patience) {
        std::pair<Socket, Socket> ends = Socket::make_pair();
        process_ = start_process("sweep-supervise", [&] {
            ends.first = {};
            supervise(std::move(ends.second), make_worker);
        });
        socket_ = std::move(ends.first);
    }

    Supervisor(const Supervisor&) = delete;
    Supervisor& operator=(const Supervisor&) = delete;

    /// Only processes that were waited for count in the rank's processor time.
    ~Supervisor() {
        if (child_ != 0) {
            const Watchdog deadline = hang_up_after(time_to_end);
            static_cast<void>(socket_.receive());
        }
        ::kill(process_, SIGKILL);
        ::waitpid(process_, nullptr, 0);
    }

    [[nodiscard]] Seconds patience() const { return patience_; }
    /// The id of the process that was started last.
    [[nodiscard]] pid_t child() const { return child_; }

    /// The socket of the process before must be closed.
    [[nodiscard]] Socket start() {
        if (child_ != 0) {
            static_cast<void>(end_child());
        }
        const Watchdog deadline = hang_up_after(longest_answer);
        socket_.send("");
        Socket process = socket_.receive_socket();
        require(process.is_open());
        child_ = decode<pid_t>(answer());
        return process;
    }

    /// Once its socket is closed. Says how it ended.
    [[nodiscard]] std::string end_child() {
        const Watchdog lingering(std::min(patience_ / 2, time_to_end),
                                 [child = std::exchange(child_, 0)] { ::kill(child, SIGKILL); });
        const Watchdog deadline = hang_up_after(longest_answer);
        return answer();
    }

  private:
    [[nodiscard]] Watchdog hang_up_after(Seconds time) const {
        return {std::min(time, patience_), [this] { socket_.hang_up(); }};
    }

    [[nodiscard]] Bytes answer() const {
        std::optional<Bytes> bytes = socket_.receive();
        require(bytes.has_value());
        return std::move(*bytes);
    }

    static void require(bool has_answered) {
        if (!has_answered) {
            throw WorkerLost("its supervisor process is frozen or dead, or can start no process");
        }
    }

    Seconds patience_;
    pid_t process_ = 0;
    Socket socket_;
    pid_t child_ = 0;  // 0 once its end is known
};

class Isolation::Process {
  public:
    Process(std::shared_ptr<Supervisor> supervisor, Bytes briefing)
        : supervisor_(std::move(supervisor)), briefing_(std::move(briefing)) {}

    std::vector<Record> run(const Bytes& input) try {
        is_awaited_ = true;
        if (!socket_.is_open()) {
            start();
        }
        socket_.send(input);
        const auto answer = socket_.receive();
        is_awaited_ = false;
        if (!answer) {
            watchdog_.reset();
            socket_ = {};
            const std::string cause = supervisor_->end_child();
            throw Crash(has_frozen_ ? "a freeze of its process" : cause);
        }
        auto result = decode<Result>(*answer);
        if (result.status == Result::Status::no_worker) {
            throw NoWorker(result.reason);
        }
        if (result.status == Result::Status::failed) {
            throw std::runtime_error(result.reason);
        }
        return std::move(result.records);
    } catch (const std::system_error& error) {
        throw WorkerLost(std::string("it can start no thread: ") + error.what());
    }

  private:
    void start() {
        socket_ = supervisor_->start();
        has_frozen_ = false;
        const auto give_up = [this] {
            has_frozen_ = true;
            socket_.hang_up();
        };
        const auto runs = changes_of([id = supervisor_->child()] { return processor_time(id); });
        watchdog_.emplace(supervisor_->patience(), give_up,
                          [this, runs] { return runs() || !is_awaited_; });
        socket_.send(briefing_);
    }

    std::shared_ptr<Supervisor> supervisor_;
    Bytes briefing_;
    Socket socket_;
    std::atomic<bool> is_awaited_ = false;
    std::atomic<bool> has_frozen_ = false;
    std::optional<Watchdog> watchdog_;
};

Isolation::Isolation(const WorkerFactory& make_worker, double patience_seconds)
    : supervisor_(std::make_shared<Supervisor>(make_worker, Seconds(patience_seconds))) {}

Worker Isolation::make_worker(const Bytes& briefing) const {
    return std::bind_front(&Process::run, std::make_shared<Process>(supervisor_, briefing));
}

}  // namespace sweep::engine
