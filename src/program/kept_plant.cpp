#include "kept_plant.hpp"

#include <algorithm>

#include "sweep/io/labelled_reader.hpp"

namespace sweep::program {
namespace {

namespace fs = std::filesystem;

/// Without what a job cannot have in the path of a plant.
std::string fit_for_a_job(std::string name) {
    std::ranges::replace_if(
        name, [](unsigned char c) { return c < ' ' || c == '\x7f' || c == '{' || c == '}'; }, '_');
    return name;
}

/// The texts of the jobs of all the results files in the folder, without passing copies.
std::string stored_jobs(const fs::path& folder) {
    std::string texts;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
        try {
            if (entry.path().extension() != ".tmp" && io::is_hdf5(entry.path())) {
                texts += io::FileReader(entry.path()).text_attribute("job").value_or("");
            }
        } catch (const io::ReadError& error) {
            engine::log_detail(error.what());
        }
    }
    return texts;
}

}  // namespace

KeptPlant::KeptPlant(const fs::path& source, Output& output)
    : output_(&output),
      folder_(folder_of(output.path())),
      prefix_(fit_for_a_job(output.path().filename()) + ".plant-"),
      name_(fit_for_a_job(output.path().filename()) + "." + source.filename().string()),
      link_(output.path().string() + ".plant.npz") {
    if (!fs::exists(folder_ / name_)) {
        io::copy_access(link_, source);  // It is as private as the plant that it follows.
        output_->copy(source, folder_ / name_);
    }
}

void KeptPlant::retire_others() const {
    std::error_code ignored;
    if (fs::equivalent(link_, folder_ / name_, ignored)) {
        return;
    }
    const std::string jobs = stored_jobs(folder_);
    const auto is_named = [&](const fs::path& file) {
        return jobs.find(file.filename()) != std::string::npos;
    };
    if (!is_named(link_)) {
        const fs::path fresh = output_->lock().staging(folder_) / link_.filename();
        output_->lock().remove(link_);
        fs::create_symlink(name_, fresh, ignored);  // Not every file system has links.
        fs::rename(fresh, link_, ignored);
    }
    for (const fs::path& file : fs::directory_iterator(folder_)) {
        const std::string name = file.filename();
        if (name.starts_with(prefix_) && name.ends_with(".npz") && name.size() == name_.size() &&
            name != name_ && !is_named(file) && !fs::equivalent(file, link_, ignored)) {
            output_->lock().remove(file);
        }
    }
}

}  // namespace sweep::program
