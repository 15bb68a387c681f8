#include "inspect.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iostream>

#include "adapter.hpp"
#include "output.hpp"
#include "run.hpp"
#include "sweep/store/choice.hpp"
#include "sweep/store/tables.hpp"
#include "sweep/study/estimate.hpp"
#include "sweep/study/export.hpp"

namespace sweep::program {
namespace {

using study::Status;

void row(const std::string& name, const auto& value) {
    std::cout << fmt::format("{:<11} {}\n", name + ":", value);
}

std::string describe_bytes(double bytes) {
    if (bytes >= 1e9) {
        return fmt::format("{:.1f} GB", bytes / 1e9);
    }
    return fmt::format("{:.{}f} MB", bytes / 1e6, bytes < 1e7 ? 2 : 0);
}

/// With two significant digits, and never an exponent.
std::string describe_hours(double seconds) {
    const double hours = std::max(seconds, 1e-3) / 3600;
    const int decimals = std::max(1 - static_cast<int>(std::floor(std::log10(hours))), 0);
    return fmt::format("{:.{}f} core-hours ({:.{}f} s on one core)", hours, decimals, seconds,
                       seconds < 10 ? 2 : 0);
}

void report_simulations(const study::SimulationStock& stock, bool searches) {
    const std::uint64_t pending = stock.count(Status::pending);
    const std::uint64_t failed = stock.count(Status::failed);
    row("simulations",
        fmt::format("{} done, {}{} pending, {} failed", stock.run_count() - pending - failed,
                    searches && pending > 0 ? "at most " : "", pending, failed));
    if (stock.missing_snapshots > 0) {
        row("snapshots", fmt::format("{} missing", stock.missing_snapshots));
    }
}

/// The study that a results file holds the job of.
study::Study study_of(const store::ResultsFile& results) {
    const io::FileReader& file = results.file();
    job::Job job = job::parse_job(file.text_attribute("job").value_or(""),
                                  file.text_attribute("job_file").value_or("the job"));
    study::OwnPlants plants = study::load_own_plants(job);
    study::Study study(std::move(job), std::move(plants));
    if (results.has_own_plant() &&
        study.plant_fingerprint() != file.text_attribute("plant_fingerprint")) {
        throw Refusal(fmt::format("{} has changed since {} was written; run the job again",
                                  study.job().plant_file, file.path().string()));
    }
    return study;
}

}  // namespace

void check_job(const Request& request) {
    const study::Study study = load_study(request.file);
    const std::filesystem::path path = output_path(request, study.job());
    require_writable(path, input_paths(study.job()));
    review_study(study);
    engine::log_info("the job is valid; timing a sample of it");
    const study::Estimate estimate = study::estimate(study);
    row("designs", estimate.stock.designs);
    row("cases", estimate.stock.case_count());
    if (const auto& simulate = study.job().simulate) {
        row("simulations", (simulate->searches_threshold() ? "at most " : "") +
                               std::to_string(estimate.simulations));
    }
    row("time", "about " + describe_hours(estimate.core_seconds));
    row("memory",
        fmt::format("about {} for each rank, and {} for rank 0",
                    describe_bytes(estimate.worker_bytes), describe_bytes(estimate.master_bytes)));
    row("file size", fmt::format("about {} for {}, and {} for its journal",
                                 describe_bytes(estimate.results_bytes), path.string(),
                                 describe_bytes(estimate.journal_bytes)));
    if (estimate.checkpoint_bytes > 0) {
        row("checkpoints", fmt::format("up to {} in {}", describe_bytes(estimate.checkpoint_bytes),
                                       engine::checkpoints_path(path).string()));
    }
    if (estimate.snapshot_bytes > 0) {
        row("snapshots", "about " + describe_bytes(estimate.snapshot_bytes) + " of VTK files");
    }
}

void report_status(const Request& request) {
    const study::Study study = load_study(request.file);
    const engine::Journal journal(engine::journal_path(output_path(request, study.job())),
                                  engine::Journal::Mode::read);
    const StudySource source(study, journal);
    const study::Stock& stock = source.stock();
    const std::uint64_t missing = stock.count(Status::pending) + stock.count(Status::failed);
    const study::SimulationStock& runs = source.simulations();
    const std::uint64_t pending = stock.count(Status::pending) + runs.count(Status::pending);
    const std::uint64_t failed = stock.count(Status::failed) + runs.count(Status::failed);
    row("done", stock.case_count() + runs.run_count() - pending - failed);
    row("pending", pending);
    row("failed", failed);
    std::cout << store::describe_cases(stock.cases) << '\n';
    if (missing == 0 && stock.unfinished_points > 0) {
        std::cout << "Baselines, resolution checks or saved analysis are still missing.\n";
    }
    if (const auto& simulate = study.job().simulate) {
        report_simulations(runs, simulate->searches_threshold());
    }
}

void export_design(const Request& request) {
    const store::ResultsFile results(request.file);
    const store::ChosenDesign chosen = store::choose_design(results, request.choice);
    const study::Study study = study_of(results);
    std::vector<std::filesystem::path> inputs = input_paths(study.job());
    inputs.push_back(request.file);
    require_writable(request.output, inputs);
    if (std::filesystem::exists(request.output) && !request.overwrite) {
        throw Refusal(request.output.string() + " exists; replace it with --overwrite");
    }
    for (std::uint64_t index = 0; index < study.grid().point_count(); ++index) {
        if (const study::Point point = study.grid().point(index); point.cell == chosen.point_cell) {
            study::export_design(study, point, chosen.design, request.output);
            engine::log_info("wrote " + request.output.string());
            return;
        }
    }
    throw io::ReadError(request.file, "is damaged: its axes are not those of its job");
}

}  // namespace sweep::program
