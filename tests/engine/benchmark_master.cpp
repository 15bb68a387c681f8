// Times all that the master does, on the real planner, journal and publisher, with tasks that
// compute nothing. Run it alone or under mpirun, where nearly every task crosses MPI.
//
//     benchmark_master [MILLIONS_OF_EVALUATIONS...]      default: 1 10

#include <sys/resource.h>

#include <cmath>
#include <cstdio>
#include <thread>

#include "engine/clock.hpp"
#include "program/study_source.hpp"
#include "scratch.hpp"
#include "simulation.hpp"
#include "study/rehearsal.hpp"
#include "sweep/engine/log.hpp"
#include "sweep/engine/session.hpp"
#include "sweep/store/publish.hpp"
#include "sweep/store/tables.hpp"

namespace {

using namespace sweep;
using engine::Clock;
using engine::since;
using engine::testing::processor_seconds;

/// 50 betas, 50 designs and 10 Reynolds numbers.
constexpr double evaluations_per_alpha = 25'000;

study::Study make_study(double millions) {
    const long alphas = std::lround(millions * 1e6 / evaluations_per_alpha);
    const std::string text = R"(
        [evaluate]
        reynolds = { from = 500, to = 5000, step = 500 }
        [design]
        reynolds = 3000
        methods = ["ce", "bt"]
        sensors = { from = 2, to = 26 }
        beta = { from = 0.1, to = 5, step = 0.1 }
        alpha = { from = 0.1, to = 2, count = )" +
                             std::to_string(alphas) + " }";
    return study::Study(job::parse_job(text, "benchmark.toml"));
}

engine::Worker make_empty_worker(const engine::Bytes& briefing) {
    return [study = study::Study::unpack(briefing)](const engine::Bytes& input) {
        return study::testing::rehearse(study, input);
    };
}

/// Keeps rank 0's own worker out of the way.
engine::Worker make_slow_worker(const engine::Bytes& briefing) {
    return [empty = make_empty_worker(briefing)](const engine::Bytes& input) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        return empty(input);
    };
}

double peak_megabytes() {
    rusage usage{};
    ::getrusage(RUSAGE_SELF, &usage);
    return static_cast<double>(usage.ru_maxrss) / 1024;
}

struct CountingSource : program::StudySource {
    using StudySource::StudySource;
    std::vector<engine::Task> finished(const engine::Task& task,
                                       const std::vector<engine::Record>& records) override {
        ++tasks;
        return StudySource::finished(task, records);
    }
    std::uint64_t tasks = 0;
};

struct Cost {
    double wall = 0;
    double processor = 0;
};

Cost measure(engine::Session& session, double millions) {
    const engine::testing::Scratch scratch;
    const auto output = scratch / "map.h5";
    const auto start = Clock::now();
    const double processor_start = processor_seconds();

    const study::Study study = make_study(millions);
    engine::Journal journal(engine::journal_path(output), engine::Journal::Mode::append);
    CountingSource source(study, journal);
    engine::RunOptions options;
    options.briefing = study.pack();
    options.publish = [&] {
        store::publish(study, program::archive_of(journal),
                       {journal.identity(), {}, {study.job().text, study.job().name}}, output);
    };
    const auto running = Clock::now();
    const std::string stopped_by = session.run(
        source, journal, session.ranks() > 1 ? make_slow_worker : make_empty_worker, options);
    const double run_seconds = since(running).count();
    const study::WorkCount cases = source.counts().front();
    if (!stopped_by.empty() || cases.evaluations_done != cases.evaluations) {
        throw std::runtime_error("the run did not finish");
    }
    const auto publishing = Clock::now();
    options.publish();
    std::ofstream summary(scratch / "summary");
    store::write_summary(store::ResultsFile(output), summary);

    const Cost cost{since(start).count(), processor_seconds() - processor_start};
    const auto tasks = static_cast<double>(source.tasks);
    std::printf("%11lu %9.0f %9.0f %9.2f %9.2f %11.2f %8.0f %10.0f\n", cases.total(), tasks,
                tasks / run_seconds, since(publishing).count(), cost.wall, cost.processor,
                peak_megabytes(),
                static_cast<double>(file_size(engine::journal_path(output))) / (1 << 20));
    return cost;
}

void report(engine::Session& session, std::vector<std::string> sizes) {
    engine::set_up_logging(engine::Verbosity::quiet);
    if (sizes.empty()) {
        sizes = {"1", "10"};
    }
    std::printf("Empty tasks on %d rank(s); processor time and memory are rank 0's.\n",
                session.ranks());
    std::puts(
        "evaluations     tasks   tasks/s publish/s   total/s processor/s  peak/MB journal/MB");
    std::vector<Cost> costs;
    costs.reserve(sizes.size());
    for (const std::string& size : sizes) {
        costs.push_back(measure(session, std::stod(size)));
    }
    std::printf("Last over first: %.1f in wall time, %.1f in processor time.\n",
                costs.back().wall / costs.front().wall,
                costs.back().processor / costs.front().processor);
}

}  // namespace

int main(int count, char** words) try {
    engine::Session session;
    if (session.is_master()) {
        report(session, {words + 1, words + count});
    } else {
        session.serve(make_empty_worker);
    }
    return session.finish(0);
} catch (const std::exception& error) {
    engine::log_error(error.what());
    return 1;
}
