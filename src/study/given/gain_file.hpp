#pragma once

#include <armadillo>
#include <optional>

#include "sweep/study/study.hpp"

namespace sweep::study {

/// The controller in one file of a layout, or in the rows that the layout lists. Whatever is wrong
/// with it throws job::JobError.
class GainFile {
  public:
    /// `path` is as job::gain_path gives it. The study and the layout must outlive this.
    GainFile(const Study& study, const job::Method& layout, std::string path,
             const PlantReader& reader);

    [[nodiscard]] GivenLaw law() const;
    /// One real number, if the file has it under that name.
    [[nodiscard]] std::optional<double> number(const std::string& name) const;
    /// Whether it lists its sensors, but as those of the other kind of flow.
    [[nodiscard]] bool has_foreign_sensors() const;
    /// Whether it is the export of a design whose p lacked the part that the inputs make.
    [[nodiscard]] bool lacks_whole_pressure() const;

    /// The text follows the key and the file's name.
    [[nodiscard]] job::Problem problem(const std::string& text) const;
    [[noreturn]] void refuse(const std::string& text) const;

  private:
    [[nodiscard]] bool has(const std::string& name) const;
    [[nodiscard]] arma::cx_mat matrix(const std::string& name) const;
    [[nodiscard]] arma::cx_mat matrix(const std::string& name, const arma::SizeMat& size,
                                      std::string_view rule) const;
    [[nodiscard]] std::vector<std::uint8_t> kinds() const;
    [[nodiscard]] std::vector<Sensor> own_sensors() const;
    [[nodiscard]] std::vector<Sensor> column_sensors() const;
    [[nodiscard]] arma::uword order() const;
    void check_walls() const;

    const Study* study_;
    const job::Method* layout_;
    std::string path_;
    io::Variables variables_;
};

}  // namespace sweep::study
