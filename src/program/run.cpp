#include "run.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <iostream>
#include <utility>

#include "kept_plant.hpp"
#include "provenance.hpp"
#include "stored_job.hpp"
#include "study_source.hpp"
#include "sweep/store/inventory.hpp"
#include "sweep/store/tables.hpp"
#include "workers.hpp"

namespace sweep::program {
namespace {

/// What the results file holds of another job, if the journal holds it too. A file of an earlier
/// format has other numbers for the same cases, and is kept under another name.
std::optional<store::Inventory> list_earlier_results(Output& output, const std::string& job,
                                                     const std::string& plant) {
    try {
        const store::ResultsFile results(output.path());
        const io::FileReader& file = results.file();
        if (file.text_attribute("journal") == output.journal().identity() &&
            file.number_attribute("format_version") == store::format_version &&
            (file.text_attribute("job") != job ||
             file.text_attribute("plant_fingerprint").value_or("") != plant)) {
            return store::Inventory(results);
        }
    } catch (const io::ReadError& error) {  // It is absent, or --overwrite allows its loss.
        engine::log_detail(error.what());
    }
    return {};
}

/// Writes a run's results file, and the files that go with it.
class Publisher {
  public:
    /// The study and the output must outlive this. A temporary plant is put in place at once.
    Publisher(const Request& request, const study::Study& study, Output& output)
        : study_(&study), output_(&output) {
        const job::Job& job = study.job();
        if (request.has_temporary_plant) {
            plant_.emplace(folder_of(job.name) / job.plant_file, output);
        }
        job_ = request.is_temporary
                   ? temporary_job_to_store(job, output.path(), plant_ ? plant_->name() : "")
                   : job_to_store(job, output.path());
    }

    /// Replaces the results file with what the journal holds now. Warns if that drops results.
    void publish() {
        const std::filesystem::path& path = output_->path();
        const engine::Journal& journal = output_->journal();
        std::optional<store::Inventory> earlier;
        if (!has_published_) {
            earlier = list_earlier_results(*output_, job_.text, study_->flow().fingerprint);
        }
        store::Origin origin = origin_of(journal);
        origin.job = job_;
        try {
            store::publish(*study_, archive_of(journal), origin, path,
                           std::bind_front(&engine::OutputLock::staging, &output_->lock()));
        } catch (const std::exception&) {
            output_->lock().verify();  // A takeover would be the real cause.
            throw;
        }
        if (!std::exchange(has_published_, true) && plant_) {
            plant_->retire_others();
        }
        const std::string dropped =
            earlier ? earlier->missing_from(store::Inventory(store::ResultsFile(path))) : "";
        if (!dropped.empty()) {
            engine::log_warning(fmt::format(
                "this job drops {} of an earlier one from {}; the journal keeps them, so running "
                "that job again brings them back. To have both, give each job an output of its own",
                dropped, path.string()));
        }
    }

  private:
    const study::Study* study_;
    Output* output_;
    std::optional<KeptPlant> plant_;
    store::StoredJob job_;
    bool has_published_ = false;
};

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
    try {
        publisher.publish();
    } catch (const io::WriteError& error) {
        throw io::WriteError(fmt::format(
            "{}; the journal keeps the results, so make room and run the same command again",
            error.what()));
    }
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
