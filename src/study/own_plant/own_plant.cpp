#include "sweep/study/own_plant.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "plant_values.hpp"

namespace sweep::study {
namespace {

/// Every rank holds all the plants, and gets them in one message.
constexpr std::size_t most_entries = 64'000'000;

/// Complains of what keeps a plant from joining the family of `first`.
void compare_in_family(const job::Job& job, const OwnPlant& plant, const OwnPlant& first,
                       PlantFiles& files) {
    const auto sizes = [](const OwnPlant& own) {
        return fmt::format("{} states, {} inputs and {} outputs", own.states, own.inputs,
                           own.outputs);
    };
    if (sizes(plant) != sizes(first)) {
        files.complain_of_file("A", fmt::format("the plant has {}, but the family's first has {}",
                                                sizes(plant), sizes(first)));
    } else if (plant.sample_time != first.sample_time) {
        files.complain_of_file(
            "Ts", fmt::format("Ts is {}, but {} in the family's first; all must be the same",
                              plant.sample_time, first.sample_time));
    } else if (plant.input_weight.empty() != first.input_weight.empty()) {
        files.complain_of_file("R", "R must be in every file of a family, or in none");
    } else if (!job.design.robust_reynolds.empty() && plant.input_weight != first.input_weight) {
        files.complain_of_file(
            "R", "R differs from the family's first, but design.robust_reynolds needs a single R");
    }
}

std::size_t entries(const OwnPlant& plant) {
    return plant.dynamics.size() + plant.input_matrix.size() + plant.output_matrix.size() +
           plant.energy_weight.size() + plant.input_weight.size() + plant.covariance.size() +
           plant.mass.size() + plant.feedthrough.size();
}

/// Lines of the log. In a large family, the plants with the same text share one.
class PlantLines {
  public:
    explicit PlantLines(std::size_t plants) : shares_(plants > most_plants_apart) {}

    void add(const std::string& subject, const std::string& text) {
        const auto same = std::ranges::find(lines_, text, &Line::text);
        if (shares_ && same != lines_.end()) {
            ++same->others;
        } else {
            lines_.push_back({subject, text});
        }
    }

    [[nodiscard]] std::vector<std::string> texts() const {
        std::vector<std::string> all;
        all.reserve(lines_.size());
        for (const auto& [subject, text, others] : lines_) {
            all.push_back(others == 0 ? fmt::format("{}: {}", subject, text)
                                      : fmt::format("{} and {} more: {}", subject, others, text));
        }
        return all;
    }

  private:
    static constexpr std::size_t most_plants_apart = 4;
    struct Line {
        std::string subject;
        std::string text;
        std::size_t others = 0;
    };

    bool shares_;
    std::vector<Line> lines_;
};

}  // namespace

std::vector<std::filesystem::path> own_plant_paths(const job::Job& job) {
    std::set<std::filesystem::path> paths;
    for (const double reynolds : job.values(job::Axis::reynolds)) {
        for (const std::string_view role : job::plant_roles) {
            if (!job::plant_path(job, reynolds, role).empty()) {
                paths.insert(locate_plant_file(job, reynolds, role));
            }
        }
    }
    return {paths.begin(), paths.end()};
}

OwnPlants load_own_plants(const job::Job& job, PlantNotes* notes, const PlantReading& reading) {
    if (!job.has_own_plant()) {
        return {};
    }
    OwnPlants plants;
    PlantLines usage(job.values(job::Axis::reynolds).size());
    PlantLines warnings = usage;
    std::size_t held = 0;
    for (const double reynolds : job.values(job::Axis::reynolds)) {
        PlantFiles files(job, reynolds, reading);
        std::vector<std::string> remarks;
        plants.push_back(read_plant_values(files, job, reading, remarks));
        compare_in_family(job, plants.back(), plants.front(), files);
        held += entries(plants.back());
        if (held > most_entries) {
            files.complain_of_file(
                "A", fmt::format("the job's matrices pass the limit of {} entries; split the job",
                                 most_entries));
        }
        files.throw_if_any();
        usage.add(files.subject(), files.usage());
        for (const std::string& remark : remarks) {
            usage.add(files.subject(), remark);
        }
        for (const std::string& warning : files.warnings()) {
            warnings.add(files.subject(), warning);
        }
    }
    if (notes != nullptr) {
        *notes = {usage.texts(), warnings.texts()};
    }
    return plants;
}

}  // namespace sweep::study
