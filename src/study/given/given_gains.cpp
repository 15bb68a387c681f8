#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "gain_file.hpp"
#include "own_plant/plant_files.hpp"

namespace sweep::study {
namespace {

/// The path of each law that a method needs, and the waves at which it acts.
std::map<std::string, std::vector<job::Wavenumber>> needed_laws(const Study& study,
                                                                std::size_t method) {
    std::map<std::string, std::vector<job::Wavenumber>> laws;
    const std::optional<job::Gain>& gain = study.job().design.methods[method].gain;
    Controller controller;
    controller.method = method;
    for (std::uint64_t index = 0; gain && index < study.grid().point_count(); ++index) {
        if (const Point point = study.grid().point(index);
            study.grid().is_requested(point, controller)) {
            const job::Wavenumber wave{point.alpha(), point.beta()};
            laws[job::gain_path(gain->file, wave, point.reynolds())].push_back(wave);
        }
    }
    return laws;
}

/// What a file says of itself that the job does not bear out, by the variable that says it.
std::map<std::string, std::string> doubts_of(const Study& study, const GainFile& file,
                                             const std::vector<job::Wavenumber>& waves) {
    std::map<std::string, std::string> doubts;
    const auto compare = [&](const std::string& name, std::optional<double> own, double used) {
        if (own && *own != used) {
            doubts.emplace(name, fmt::format("it was made for {0} = {1}, and is judged for "
                                             "design.{0} = {2}",
                                             name, *own, used));
        }
    };
    compare("delay", file.number("delay"), study.job().design.delay);
    compare("actuator_lag", file.number("actuator_lag"), study.job().design.actuator_lag);
    compare("sample_time", file.number("sample_time"), study.sample_time());
    if (file.lacks_whole_pressure()) {
        doubts["pressure"] =
            "it was made for a pressure without the part D u that the inputs make. It is judged as "
            "(I + F D)^-1 F, which without a delay or a lag is the same loop on a transducer";
    }
    if (study.flow().has_wavenumbers) {
        const std::optional<double> alpha = file.number("alpha");
        const std::optional<double> beta = file.number("beta");
        for (const job::Wavenumber& wave : waves) {
            compare("alpha", alpha, wave.alpha);
            compare("beta", beta, wave.beta);
        }
    }
    if (file.has_foreign_sensors()) {
        doubts["sensors"] =
            "its list of sensors is for another kind of plant, and is not used; its columns are "
            "taken to follow the sensors as you list them";
    }
    return doubts;
}

std::vector<GivenLaw> load_laws(const Study& study, std::size_t method, const PlantReader& reader,
                                std::vector<std::string>& warnings) {
    const auto size_of = [](const GivenLaw& law) {
        return fmt::format("{} sensors and the order {}", law.sensors.size(), law.order);
    };
    std::vector<GivenLaw> laws;
    std::set<std::string> doubted;  // One warning speaks for all the files.
    for (const auto& [path, waves] : needed_laws(study, method)) {
        const GainFile file(study, study.job().design.methods[method], path, reader);
        laws.push_back(file.law());
        if (size_of(laws.back()) != size_of(laws.front())) {
            file.refuse(fmt::format("it has {}, but {} has {}; give each size a layout of its own",
                                    size_of(laws.back()), laws.front().path,
                                    size_of(laws.front())));
        }
        for (const auto& [name, text] : doubts_of(study, file, waves)) {
            if (doubted.insert(name).second) {
                warnings.push_back(file.problem(text).message);
            }
        }
    }
    return laws;
}

}  // namespace

Study with_given_gains(const Study& study, PlantNotes* notes, const PlantReader& reader) {
    PlantNotes unread;
    GivenGains gains;
    for (std::size_t method = 0; method < study.job().design.methods.size(); ++method) {
        gains.push_back(load_laws(study, method, reader, (notes ? *notes : unread).warnings));
    }
    return std::ranges::all_of(gains, &std::vector<GivenLaw>::empty)
               ? study
               : Study(study.job(), study.plants(), std::move(gains));
}

std::vector<std::filesystem::path> given_gain_paths(const Study& study) {
    std::vector<std::filesystem::path> paths;
    for (std::size_t method = 0; method < study.job().design.methods.size(); ++method) {
        for (const auto& [path, waves] : needed_laws(study, method)) {
            if (!path.empty()) {
                paths.push_back(locate_file(study.job(), path));
            }
        }
    }
    return paths;
}

}  // namespace sweep::study
