#include "run.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <iostream>

#include "output.hpp"
#include "provenance.hpp"
#include "publisher.hpp"
#include "study_source.hpp"
#include "sweep/store/tables.hpp"
#include "threads.hpp"
#include "workers.hpp"

namespace sweep::program {
namespace {

void announce_threads(const study::WorkCount& count, const Threads& threads) {
    if (!threads.warning.empty()) {
        engine::log_warning(threads.warning);
    }
    engine::log_info(fmt::format("{} have ended; simulating on {} in each rank",
                                 describe_ended(count), store::count_of(threads.count, "thread")));
}

void announce(const study::Study& study, const StudySource& source, int ranks) {
    const study::WorkCount cases = source.counts().front();
    engine::log_info(fmt::format("{}: {}, {}, on {}", study.job().name,
                                 store::count_of(study.grid().design_count(), "design"),
                                 store::count_of(cases.total(), "case"),
                                 store::count_of(ranks, "rank")));
    if (!source.has_work()) {
        engine::log_info("the journal holds every result; nothing to compute");
    } else if (cases.evaluations_done > 0 && cases.total() > 0) {
        engine::log_info("resuming: the journal holds " +
                         store::count_of(cases.total() - cases.missing(), "case"));
    }
}

std::string describe_work_done(const std::vector<study::WorkCount>& counts) {
    std::string text = fmt::format("{} of {} evaluations", counts.front().evaluations_done,
                                   counts.front().evaluations);
    for (const study::WorkCount& count : std::span(counts).subspan(1)) {
        text += " and " + describe_ended(count);
    }
    return text;
}

/// For --status: "SLURM job 12, 64 ranks".
std::string describe_allocation(int ranks) {
    const char* const job = std::getenv("SLURM_JOB_ID");  // NOLINT(concurrency-mt-unsafe)
    return (job == nullptr ? "" : fmt::format("SLURM job {}, ", job)) +
           store::count_of(ranks, "rank");
}

/// Returns what stopped the run, if anything did.
std::string compute(engine::Session& session, const engine::Isolation& isolation,
                    StudySource& source, engine::Journal& journal,
                    const engine::RunOptions& options) {
    const Threads threads = choose_threads(session.ranks());
    for (const study::WorkCount& count : source.counts()) {
        if (count.uses_threads && !count.is_complete) {
            announce_threads(count, threads);
        }
    }
    try {
        record_provenance(journal, session.processors());
        return session.run(source, journal, worker_factory(isolation, threads.count), options);
    } catch (const engine::OutputBusy&) {
        throw;
    } catch (const std::exception&) {
        // What was finished is still worth publishing, if there is room for it.
        try {
            options.publish();
        } catch (const std::exception& error) {
            engine::log_warning(error.what());
        }
        throw;
    }
}

void publish_at_end(const engine::RunOptions& options) {
    try {
        options.publish();
    } catch (const io::WriteError& error) {
        throw io::WriteError(fmt::format(
            "{}; the journal keeps the results, so make room and run the same command again",
            error.what()));
    }
}

}  // namespace

Ending run_job(const Request& request, const study::Study& study, engine::Session& session,
               const engine::Isolation& isolation) {
    const std::filesystem::path path = output_path(request, study.job());
    Output output(path, request.overwrite);
    engine::Journal& journal = output.journal();
    engine::OutputLock& lock = output.lock();
    const std::string allocation = describe_allocation(session.ranks());
    lock.set_remark(allocation + ", starting");

    const engine::Checkpoints checkpoints(engine::checkpoints_path(path), journal, lock);
    StudySource source(study, journal, &checkpoints);
    announce(study, source, session.ranks());
    if (!request.overwrite) {
        output.keep_earlier_format();
    }
    Publisher publisher(request, study, output);
    const auto report = [&](const std::string& progress) {
        lock.verify();
        lock.set_remark(allocation + ", running " + progress);
    };
    const engine::RunOptions options{.briefing = study.pack(),
                                     .publish = [&] { publisher.publish(); },
                                     .publish_seconds = request.publish_seconds,
                                     .report = report};
    const std::string stopped_by =
        source.has_work() ? compute(session, isolation, source, journal, options) : "";
    if (!stopped_by.empty()) {
        engine::log_warning(fmt::format(
            "stopped by {} after {}; the work is saved: run the same command again to resume",
            stopped_by, describe_work_done(source.counts())));
    }
    lock.set_remark(allocation + ", writing the results");
    publish_at_end(options);
    engine::log_info("wrote " + path.string());
    if (!stopped_by.empty()) {
        return Ending::stopped;
    }

    if (!request.copy_suffix.empty()) {
        output.copy(path, path.string() + request.copy_suffix);
    }
    store::write_summary(store::ResultsFile(path), std::cout, request.details);
    if (source.failures() > 0) {
        engine::log_error(fmt::format(
            "{} of the results failed; sweep --csv {} gives the cases' reasons{}, and running the "
            "job again retries them",
            source.failures(), path.string(),
            study.job().simulate ? ", the summary those of the simulations" : ""));
        return Ending::failed;
    }
    return Ending::done;
}

}  // namespace sweep::program
