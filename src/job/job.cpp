#include "sweep/job/job.hpp"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <fstream>
#include <system_error>

#include "readers.hpp"

namespace sweep::job {

bool SimulatedController::is_simulated_at(const Wavenumber& wavenumber) const {
    return wavenumbers.empty() || std::ranges::binary_search(wavenumbers, wavenumber);
}

bool Simulate::acts_at(const SimulatedController& controller, const Wavenumber& wavenumber) const {
    return (bank && controller.kind != SimulatedController::Kind::none) ||
           controller.is_simulated_at(wavenumber);
}

std::size_t Simulate::sample_at(double time) const {
    return static_cast<std::size_t>(std::llround(time / sample_interval));
}

Job parse_job(std::string_view bytes, const std::string& name) {
    Report report(name);
    const Document document = parse_document(bytes, report);
    const Field root(document, report);
    Job job = read_sections(root);
    complete_axes(job, report);
    check_combinations(root, job);
    if (job.simulate) {
        fill_bank(root["simulate"]["bank"], job, *job.simulate);
        check_fit(root["simulate"], job, *job.simulate);
    }
    report.throw_if_any();
    job.name = name;
    job.text = document.text;
    if (job.output.empty()) {
        job.output = std::filesystem::path(name).filename().replace_extension(".h5");
    }
    return job;
}

Job read_job(const std::filesystem::path& path) {
    std::string bytes(limits::file_bytes + 1, '\0');  // one more shows that the file is too large
    std::ifstream file(path, std::ios::binary);
    if (file) {
        file.read(bytes.data(), std::ssize(bytes));
    }
    if (!file.is_open() || file.bad()) {
        const std::string reason = std::generic_category().message(errno);
        throw JobError(path.string(), {{{}, "cannot read the job: " + reason}});
    }
    bytes.resize(file.gcount());
    return parse_job(bytes, path.string());
}

Problem problem_at(const Job& job, std::string_view key, std::string_view complaint) {
    const auto found = job.positions.find(key);
    return {found == job.positions.end() ? Position{} : found->second,
            in_quotes(key) + " " + std::string(complaint)};
}

}  // namespace sweep::job
