#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "sweep/io/matrices.hpp"
#include "sweep/study/own_plant.hpp"

namespace sweep::study {

/// A file that the job names: beside the job file, or else from the working directory.
[[nodiscard]] std::filesystem::path locate_file(const job::Job& job,
                                                const std::filesystem::path& typed);
/// That of a role.
[[nodiscard]] std::filesystem::path locate_plant_file(const job::Job& job, double reynolds,
                                                      std::string_view role);

/// Whether a matrix of so many rows is `diagonal` times the identity.
[[nodiscard]] bool is_multiple_of_identity(const Complexes& values, std::size_t rows,
                                           double diagonal);

/// The files of one plant, and the variable that stands for each of job::plant_roles.
class PlantFiles {
  public:
    /// Chooses the variables and checks their shapes, by the files' headers. Throws job::JobError,
    /// also if a variable that is left over may well be a part of the plant.
    PlantFiles(const job::Job& job, double reynolds, const PlantReading& reading);

    std::uint64_t states = 0;
    std::uint64_t inputs = 0;
    std::uint64_t outputs = 0;

    /// Column after column. Empty if the role is left out, or after a complaint.
    [[nodiscard]] Complexes read(const std::string& role);
    /// For the log: the role's value is the same as none.
    void mark_neutral(const std::string& role) { chosen_.at(role).is_neutral = true; }

    /// The text follows the name of the role's variable.
    void complain(const std::string& role, const std::string& text);
    void warn(const std::string& role, const std::string& text);
    /// The text follows the name of the role's file.
    void complain_of_file(const std::string& role, const std::string& text);
    void throw_if_any() const;

    /// What names the plant in the log. The rest is the same for the like files of a family.
    [[nodiscard]] std::string subject() const;
    [[nodiscard]] std::string usage() const;
    [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  private:
    struct File {
        io::Variables variables;
        std::string scope;  // of the plant
    };
    /// The path of a file as typed, and a name in it.
    using Place = std::pair<std::string, std::string>;
    struct Choice {
        Place place;
        bool is_neutral = false;
    };
    /// Variables that may or may not be parts of the plant, and the entries that settle it.
    struct Doubts {
        std::vector<std::string> texts;
        job::TextByRole used;     // for plant.variables
        job::TextByRole files;    // for plant.files, to go with `used`
        job::TextByRole ignored;  // for plant.variables
    };

    [[nodiscard]] std::string file_of(const std::string& role) const;
    [[nodiscard]] const io::Variable& variable_at(const Place& place) const;
    [[nodiscard]] std::string label(const Place& place) const;
    [[nodiscard]] bool is_used(const Place& place) const;

    void open(const std::string& role, const PlantReader& reader);
    [[nodiscard]] std::vector<std::string> candidates(const std::string& role);
    void weed_out(const std::string& role, std::vector<std::string>& names);
    void choose(const std::string& role);
    void complain_of_absence(const std::string& role, const std::string& text);
    void complain_of_plant(const std::string& text);

    // In plant_shapes.cpp
    [[nodiscard]] static bool is_empty_matrix(const io::Variable& variable);
    [[nodiscard]] std::string misfit(const std::string& role, const io::Variable& variable) const;
    [[nodiscard]] bool resembles(const std::string& role, const io::Variable& variable) const;
    void measure();

    // In plant_doubts.cpp
    [[nodiscard]] bool changes_nothing(const std::string& role, const io::Variable& variable) const;
    [[nodiscard]] job::TextByRole sampled_twins() const;
    void review(const Place& place, Doubts& doubts);
    void review_twins(Doubts& doubts) const;
    void review_unused();

    const job::Job* job_;
    double reynolds_;
    bool is_literal_;  // as in PlantReading
    std::map<std::string, File> files_;
    std::map<std::string, Choice> chosen_;  // by role
    std::vector<job::Problem> problems_;
    std::vector<std::string> warnings_;
};

}  // namespace sweep::study
