#include "stored_job.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "output.hpp"
#include "sweep/job/paths.hpp"
#include "sweep/study/own_plant.hpp"

namespace sweep::program {
namespace {

namespace fs = std::filesystem;

/// A file within the folder keeps the links on its way, since those move with the folder.
fs::path way_from(const fs::path& folder, const fs::path& file) {
    const fs::path whole = fs::absolute(file);
    std::error_code ignored;
    for (fs::path above = whole; above.has_relative_path();) {
        above = above.parent_path();
        if (const fs::path way = whole.lexically_relative(above);
            fs::equivalent(above, folder, ignored) && std::ranges::count(way, "..") == 0) {
            return way;
        }
    }
    return (fs::relative(whole.parent_path(), folder, ignored) / whole.filename())
        .lexically_normal();
}

struct PlantPath {
    std::string key;
    fs::path typed;
    bool is_beside_job;  // or else it is absolute, or starts from the working directory
};

std::vector<PlantPath> plant_paths(const job::Job& job) {
    std::vector<PlantPath> paths;
    const auto is_beside_job = [&](const fs::path& file) {
        std::error_code ignored;
        return file.is_relative() && fs::exists(folder_of(job.name) / file, ignored);
    };
    const auto add = [&](const std::string& key, const fs::path& typed, std::string_view role) {
        const fs::path first = job::plant_path(job, job.values(job::Axis::reynolds).front(), role);
        paths.push_back({key, typed, is_beside_job(first)});
    };
    if (!job.plant_file.empty()) {
        add("plant.file", job.plant_file, "A");
    }
    for (const auto& [role, typed] : job.plant_files) {
        add("plant.files." + role, typed, role);
    }
    for (const auto& [layout, typed] : job.gain_files) {
        const auto is_there = [&, &typed = typed](const job::Wavenumber& wave) {
            return is_beside_job(
                job::gain_path(typed, wave, job.values(job::Axis::design_reynolds).front()));
        };
        paths.push_back({job::gain_key(layout), typed,
                         is_there({}) || std::ranges::any_of(job.design.wavenumbers, is_there)});
    }
    return paths;
}

/// The job as if its file were `file`, from the folder of the output.
store::StoredJob move_job(const job::Job& job, const fs::path& output, const fs::path& file,
                          job::Paths paths) {
    const fs::path from = folder_of(job.name);
    const fs::path to = folder_of(folder_of(output) / file);
    std::error_code ignored;
    for (const auto& [key, typed, is_beside_job] : plant_paths(job)) {
        if (!is_beside_job || !fs::equivalent(from, to, ignored)) {
            paths.emplace(key, way_from(to, is_beside_job ? from / typed : typed));
        }
    }
    if (job.output.is_absolute()) {
        paths.emplace("output", job.output.filename());
    }
    return {job::parse_job(job::text_with(job, paths), job.name).text, file};
}

/// The places where a plant may be, as the jobs that lead there.
std::vector<job::Job> jobs_to_try(const store::ResultsFile& results) {
    const io::FileReader& file = results.file();
    const job::Job stored = job::parse_job(file.text_attribute("job").value_or(""),
                                           file.text_attribute("job_file").value_or("the job"));
    const fs::path folder = follow_links(file.path()).parent_path();
    job::Job from_results = stored;
    from_results.name = folder / stored.name;
    job::Job beside_results = stored;
    beside_results.name = folder / fs::path(stored.name).filename();
    beside_results.plant_file = fs::path(stored.plant_file).filename();
    for (auto& [role, path] : beside_results.plant_files) {
        path = fs::path(path).filename();
    }
    // Earlier releases stored the job's path as it was typed.
    return {from_results, stored, beside_results};
}

study::Study load_unchanged(const job::Job& job, const io::FileReader& file) {
    const bool is_literal = file.number_attribute("format_version") == 1;
    study::Study study(job, study::load_own_plants(job, nullptr, {.is_literal = is_literal}));
    if (study.flow().fingerprint != file.text_attribute("plant_fingerprint").value_or("")) {
        throw Refusal(
            fmt::format("{} has changed since {} was written; run the job again",
                        job.plant_file.empty() ? "a matrix of plant.files" : job.plant_file,
                        file.path().string()));
    }
    return study;
}

}  // namespace

store::StoredJob job_to_store(const job::Job& job, const fs::path& output) {
    const fs::path way = way_from(folder_of(output), job.name);
    // The way to a job outside the folder is told only if it leads to the plant.
    const bool tells_way =
        *way.begin() != ".." || std::ranges::any_of(plant_paths(job), &PlantPath::is_beside_job);
    try {
        return move_job(job, output, tells_way ? way : way.filename(), {});
    } catch (const job::JobError&) {  // A folder on the way has a name that no job can hold.
        return {job.text, way};
    }
}

store::StoredJob temporary_job_to_store(const job::Job& job, const fs::path& output,
                                        const std::string& plant) {
    const fs::path file = fs::path(job.name).filename();
    try {
        return move_job(job, output, file,
                        plant.empty() ? job::Paths{} : job::Paths{{"plant.file", plant}});
    } catch (const job::JobError&) {
        return {job.text, file};
    }
}

study::Study study_of(const store::ResultsFile& results) {
    std::exception_ptr complaint;
    for (const job::Job& job : jobs_to_try(results)) {
        try {
            return load_unchanged(job, results.file());
        } catch (const job::JobError&) {
            complaint = complaint ? complaint : std::current_exception();
        } catch (const Refusal&) {
            complaint = std::current_exception();
        }
    }
    std::rethrow_exception(complaint);
}

}  // namespace sweep::program
