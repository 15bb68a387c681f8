#include "publisher.hpp"

#include <fmt/format.h>

#include <utility>

#include "provenance.hpp"
#include "stored_job.hpp"
#include "study_source.hpp"
#include "sweep/store/inventory.hpp"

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

}  // namespace

Publisher::Publisher(const Request& request, const study::Study& study, Output& output)
    : study_(&study), output_(&output) {
    const job::Job& job = study.job();
    if (request.has_temporary_plant) {
        plant_.emplace(folder_of(job.name) / job.plant_file, output);
    }
    job_ = request.is_temporary
               ? temporary_job_to_store(job, output.path(), plant_ ? plant_->name() : "")
               : job_to_store(job, output.path());
}

void Publisher::publish() {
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
            "this job drops {} of an earlier one from {}; the journal keeps them, so running that "
            "job again brings them back. To have both, give each job an output of its own",
            dropped, path.string()));
    }
}

}  // namespace sweep::program
