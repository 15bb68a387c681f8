#include "check.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "inspect.hpp"
#include "output.hpp"
#include "sweep/engine/checkpoints.hpp"
#include "sweep/study/estimate.hpp"

namespace sweep::program {
namespace {

std::string describe_bytes(double bytes) {
    if (bytes >= 1e9) {
        return fmt::format("{:.1f} GB", bytes / 1e9);
    }
    return fmt::format("{:.{}f} MB", bytes / 1e6, bytes < 1e7 ? 2 : 0);
}

/// With two significant digits, and never an exponent.
std::string in_hours(double seconds) {
    const double hours = std::max(seconds, 1e-3) / 3600;
    const int decimals = std::max(1 - static_cast<int>(std::floor(std::log10(hours))), 0);
    return fmt::format("{:.{}f}", hours, decimals);
}

std::string in_seconds(double seconds) {
    return fmt::format("{:.{}f}", seconds, seconds < 10 ? 2 : 0);
}

std::string describe_time(const study::Estimate& estimate) {
    const double least = estimate.core_seconds;
    const double most = estimate.most_core_seconds;
    if (most == 0) {
        return fmt::format("about {} core-hours ({} s on one core)", in_hours(least),
                           in_seconds(least));
    }
    return fmt::format("{} to {} core-hours ({} to {} s on one core), by how the flows turn out",
                       in_hours(least), in_hours(most), in_seconds(least), in_seconds(most));
}

void log_notes(const study::PlantNotes& read, const auto& check) {
    // These may explain a refusal.
    std::ranges::for_each(read.warnings, engine::log_warning);
    const study::PlantNotes found = check();
    std::ranges::for_each(found.warnings, engine::log_warning);
    std::ranges::for_each(read.usage, engine::log_info);
    std::ranges::for_each(found.usage, engine::log_info);
}

void check_quickly(const study::Study& study, const study::PlantNotes& notes) {
    std::vector<std::string> left_out;
    log_notes(notes, [&] { return study::check_plants_quickly(study, left_out); });
    if (!left_out.empty()) {
        engine::log_warning(fmt::format(
            "the plant is too large for --check to tell {}; a run checks that first, and may yet "
            "refuse the job",
            fmt::join(left_out, ", and ")));
    }
    engine::log_info(left_out.empty() ? "the job is valid; timing a sample of it"
                                      : "the other checks have passed; timing a sample of the job");
}

}  // namespace

study::Study load_study(job::Job job, study::PlantNotes* notes, std::size_t checked_weight_size) {
    study::OwnPlants plants =
        study::load_own_plants(job, notes, {.checked_weight_size = checked_weight_size});
    return study::with_given_gains(study::Study(std::move(job), std::move(plants)), notes);
}

void check_and_warn(const study::Study& study, const study::PlantNotes& notes) {
    log_notes(notes, [&] { return study::check_plants(study); });
}

void check_job(const Request& request) {
    study::PlantNotes notes;
    const job::Job job = job::read_job(request.file);
    const study::Study study = load_study(job, &notes, study::quick_weight_size(job));
    const std::filesystem::path path = output_path(request, study.job());
    require_writable(path, input_paths(study));
    try {
        require_replaceable(path, request.overwrite);
    } catch (const std::runtime_error& refusal) {
        engine::log_warning(std::string("a run would be refused: ") + refusal.what());
    }
    check_quickly(study, notes);
    const study::Estimate estimate = study::estimate(study);
    print_row("designs", study.grid().design_count());
    print_row("cases", estimate.cases);
    if (const auto& simulate = study.job().simulate) {
        print_row("simulations", (simulate->searches_threshold() ? "at most " : "") +
                                     std::to_string(estimate.simulations));
    }
    print_row("time", describe_time(estimate));
    if (estimate.finer_simulations > 0) {
        print_row("finer grids",
                  fmt::format("at most {} of those simulations, and {} of those core-hours",
                              estimate.finer_simulations, in_hours(estimate.finer_core_seconds)));
    }
    print_row("memory", fmt::format("about {} for each rank, and {} for rank 0",
                                    describe_bytes(estimate.worker_bytes),
                                    describe_bytes(estimate.master_bytes)));
    print_row("file size", fmt::format("about {} for {}, and {} for its journal",
                                       describe_bytes(estimate.results_bytes), path.string(),
                                       describe_bytes(estimate.journal_bytes)));
    if (estimate.checkpoint_bytes > 0) {
        print_row("checkpoints",
                  fmt::format("up to {} in {}", describe_bytes(estimate.checkpoint_bytes),
                              engine::checkpoints_path(path).string()));
    }
    if (estimate.snapshot_bytes > 0) {
        print_row("snapshots",
                  "about " + describe_bytes(estimate.snapshot_bytes) + " of VTK files");
    }
}

}  // namespace sweep::program
