#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sweep/job/job.hpp"
#include "sweep/study/grid.hpp"
#include "sweep/study/own_plant.hpp"

namespace sweep::control {
struct Hardware;
}

namespace sweep::study {

/// A job with its plants and its cases, and the names under which their results are journalled.
/// It never changes, and copies are cheap.
class Study {
  public:
    /// Throws job::JobError if the job does not fit its library or its plants. The layouts that
    /// have a gain have no cases without `gains`; see with_given_gains.
    explicit Study(job::Job job, OwnPlants plants = {}, GivenGains gains = {});

    /// All that another process needs, so that it reads no file.
    [[nodiscard]] std::string pack() const;
    [[nodiscard]] static Study unpack(std::string_view bytes);

    /// For a job that was made here and not read. It need not fit, and cannot be packed.
    [[nodiscard]] static Study unchecked(job::Job job, OwnPlants plants, GivenGains gains);

    [[nodiscard]] const job::Job& job() const;
    [[nodiscard]] const OwnPlants& plants() const;
    [[nodiscard]] const GivenGains& gains() const;
    /// What the controller's layout gives at the point. Null if it is designed, or not requested.
    [[nodiscard]] const GivenLaw* given_law(const Point& point, const Controller& controller) const;
    [[nodiscard]] const Grid& grid() const;
    [[nodiscard]] const Flow& flow() const;
    /// What the controllers on sensors act through. A plant in discrete time has its own.
    [[nodiscard]] control::Hardware hardware() const;
    /// The interval at which they run, by the job or by the plant; 0 in continuous time.
    [[nodiscard]] double sample_time() const;
    /// Whether each point's control weight is itself a result, which its designs wait for.
    [[nodiscard]] bool chooses_weight() const;
    /// Whether it is a design on fewer actuators than the plant has.
    [[nodiscard]] bool has_fewer_actuators(const Controller& controller) const;
    /// Whether it then chooses them by how they perform.
    [[nodiscard]] bool searches_actuators(const Controller& controller) const;

    /// A subject depends on values and never on indices, so it outlives changes to the job's axes.
    /// The uncontrolled loops of one wavenumber share a subject.
    [[nodiscard]] Subject loop_subject(const Point& point, std::size_t controller) const;
    /// Shared by the designs that differ in their sensor count or their order alone.
    [[nodiscard]] Subject search_subject(const Point& point, std::size_t controller) const;
    /// Of what depends on the point and the library. The second leaves out the control weight.
    [[nodiscard]] Subject point_subject(const Point& point) const;
    [[nodiscard]] Subject plant_subject(const Point& point) const;

    /// Labels an evaluation within its loop's subject.
    [[nodiscard]] std::uint64_t condition_tag(std::size_t condition) const;
    [[nodiscard]] std::optional<std::size_t> find_condition(std::uint64_t tag) const;

  private:
    struct Data;
    explicit Study(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

    std::shared_ptr<const Data> data_;
};

/// Reads and checks the gains that the job's layouts give, and adds its warnings to the notes.
/// Throws job::JobError, naming the file and the matrix.
[[nodiscard]] Study with_given_gains(const Study& study, PlantNotes* notes = nullptr,
                                     const PlantReader& reader = io::list_variables);

/// The files that it reads.
[[nodiscard]] std::vector<std::filesystem::path> given_gain_paths(const Study& study);

/// Does the checks that take linear algebra. Throws job::JobError for a user's plant that cannot be
/// stabilised, and returns what the user should know before the run.
[[nodiscard]] PlantNotes check_plants(const Study& study);

/// The size of the largest Q, R or X that is checked within a second, in all of the job's plants.
[[nodiscard]] std::size_t quick_weight_size(const job::Job& job);

/// The same checks, as far as a second or two allow, of plants that were loaded with that size. It
/// adds to `left_out` what remains open, as in "whether the plant can be stabilised".
[[nodiscard]] PlantNotes check_plants_quickly(const Study& study,
                                              std::vector<std::string>& left_out);

}  // namespace sweep::study
