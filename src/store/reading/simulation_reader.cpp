#include "simulation_reader.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "sweep/job/limits.hpp"
#include "writing/simulation_variables.hpp"

namespace sweep::store {

SimulationReader::SimulationReader(const ResultsFile& results)
    : results_(&results),
      loops_(results.file().texts("simulation/controller")),
      loop_shape_{loops_.size()},
      energies_(results.file().numbers("simulation/initial_energy")),
      times_(results.file().numbers("simulation/time")),
      reasons_(results.file().texts("reasons/text")),
      has_thresholds_(results.file().has("simulation/threshold_status")),
      has_established_bounds_(results.file().has("simulation/threshold_start")) {
    if (results.file().has("simulation/seed")) {
        const std::vector<double> seeds = results.file().numbers("simulation/seed");
        loop_shape_.push_back(seeds.size());
        for (const std::string& controller : std::exchange(loops_, {})) {
            for (const double seed : seeds) {
                loops_.push_back(fmt::format("{}, seed {:.0f}", controller, seed));
            }
        }
    }
}

double SimulationReader::at(const std::string& name, std::uint64_t cell,
                            const io::Block::Shape& further) {
    if (!readers_.contains(name)) {
        io::Block::Shape shape = loop_shape_;
        shape.insert(shape.end(), further.begin(), further.end());
        readers_.emplace(name, results_->on_points(name, shape));
    }
    return readers_.at(name).at(cell);
}

std::size_t SimulationReader::to_index(double number, std::size_t count) const {
    if (number >= 0 && number < static_cast<double>(count)) {
        return static_cast<std::size_t>(number);
    }
    throw io::ReadError(results_->file().path(),
                        fmt::format("is damaged: {} is no outcome, reason, start or grid", number));
}

std::vector<RunDigest> SimulationReader::runs(std::uint64_t loop) {
    std::vector<RunDigest> found;
    for (std::size_t energy = 0; energy < energies_.size(); ++energy) {
        RunDigest run = digest(loop * energies_.size() + energy);
        if (run.status != study::Status::not_requested) {
            found.push_back(std::move(run));
        }
    }
    return found;
}

RunDigest SimulationReader::digest(std::uint64_t run) {
    const auto value = [&](const std::string& name) { return at(name, run, {energies_.size()}); };
    RunDigest digest;
    digest.status = results_->to_status(value("simulation/status"));
    digest.reason = reasons_[to_index(value("reasons/reason_simulation"), reasons_.size())];
    digest.initial_energy = energies_[run % energies_.size()];
    digest.fate =
        static_cast<study::Fate>(to_index(value("simulation/outcome"), study::fate_names.size()));
    digest.transition_time = value("simulation/transition_time");
    digest.end_time = value("simulation/end_time");
    digest.under_resolved_time = value("simulation/under_resolved_time");
    for (const auto& [name, member] :
         {std::pair("simulation/decision_time", &RunDigest::decision_time),
          {"simulation/late_under_resolved_time", &RunDigest::late_under_resolved_time},
          {"simulation/settling_time", &RunDigest::settling_time}}) {
        digest.*member =
            readers_.contains(name) || results_->file().has(name) ? value(name) : study::absent;
    }
    if (!std::isnan(digest.end_time)) {
        find_extremes(run, digest);
    }
    return digest;
}

void SimulationReader::find_extremes(std::uint64_t run, RunDigest& digest) {
    const std::size_t samples = times_.size();
    const io::Block::Shape energies = {energies_.size(), samples};
    digest.largest.growth = 0;
    for (std::size_t sample = 0; sample < samples; ++sample) {
        const double energy = at("simulation/energy", run * samples + sample, energies);
        digest.next_energy = sample == 1 ? energy : digest.next_energy;
        const double growth = energy / digest.initial_energy;
        if (growth > digest.largest.growth) {
            digest.largest = {times_[sample], growth};
        }
    }
    constexpr std::string_view directions = "xyz";
    const io::Block::Shape tails = {energies_.size(), directions.size(), samples};
    const std::size_t cells = directions.size() * samples;
    for (std::size_t cell = 0; cell < cells && !std::isnan(digest.under_resolved_time); ++cell) {
        const double tail = at("simulation/spectral_tail", run * cells + cell, tails);
        if (tail > digest.largest_tail && !(times_[cell % samples] > digest.decision_time)) {
            digest.largest_tail = tail;
            digest.tail_direction = directions[cell / samples];
        }
    }
}

study::Bracket SimulationReader::bracket(std::uint64_t loop) {
    const auto value = [&](const std::string& name) {
        return at("simulation/threshold_" + name, loop);
    };
    study::Bracket bracket{
        {results_->to_status(value("status")),
         reasons_[to_index(at("reasons/reason_threshold", loop), reasons_.size())]},
        value("lower"),
        value("upper")};
    bracket.incomplete = value("incomplete") != 0;
    bracket.undecided = value("undecided") != 0;
    bracket.under_resolved = value("under_resolved") != 0;
    if (has_established_bounds_) {
        const std::size_t start = to_index(value("start"), start_flags.size());
        bracket.start = start > 0 ? static_cast<study::Start>(start - 1) : bracket.start;
        bracket.lower_grid = grid("simulation/threshold_lower_grid", loop);
        bracket.upper_grid = grid("simulation/threshold_upper_grid", loop);
    }
    return bracket;
}

study::Resolution SimulationReader::grid(const std::string& name, std::uint64_t loop) {
    study::Resolution points{};
    for (std::size_t direction = 0; direction < points.size(); ++direction) {
        points[direction] =
            static_cast<int>(to_index(at(name, loop * points.size() + direction, {points.size()}),
                                      job::limits::max_grid + 1));
    }
    return points;
}

study::Optimum SimulationReader::optimum(std::uint64_t loop) {
    return {at("simulation/linear_peak_time", loop), at("simulation/linear_peak", loop)};
}

}  // namespace sweep::store
