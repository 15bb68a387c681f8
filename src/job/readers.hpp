#pragma once

#include "numbers.hpp"

// The readers of a job's parts. Each reports the mistakes that it finds through its Field.

namespace sweep::job {

/// Reads and checks every table of the job.
[[nodiscard]] Job read_sections(const Field& root);

[[nodiscard]] std::string read_path(const Field& field);

/// Reads [plant], and reports the keys that cannot go with it.
void read_own_plant(const Field& root, Job& job);

/// Reads the keys of the table of axes, and the wavenumbers. An axis that is absent stays empty.
void read_axes(const Field& root, Job& job);

/// Makes the axes alpha and beta those that design.wavenumbers span.
void span_wavenumbers(Job& job);

/// Throws JobError if the job has any mistake or is too large, and then fills in the axes.
void complete_axes(Job& job, Report& report);

/// The complaint about something for such plants in a job with the other kind.
[[nodiscard]] inline std::string unsuited(Plants plants) {
    return plants == Plants::own ? R"(needs "plant.file", and is not for the channel)"
                                 : R"(is for the channel, and cannot go with [plant])";
}

/// The names of the sensor kinds, in the order of SensorKind.
[[nodiscard]] Words sensor_kind_names();

struct WrittenSensor {
    std::string_view key;  // of its layout
    double place;          // a height or a row
    std::size_t position;  // among the layout's sorted sensors
};

/// Reads the gain of a layout that has one. The sensors of each key come in the job's order.
[[nodiscard]] Gain read_gain(const Field& layout, std::vector<WrittenSensor> written,
                             bool own_plant);

/// The built-in methods and the job's layouts.
class Catalogue {
  public:
    /// Checks every layout, used or not.
    explicit Catalogue(const Field& root);

    [[nodiscard]] bool has(std::string_view name) const;

    /// The method of exactly that name, or else the only one that has it in another case. If there
    /// is none it reports that at `entry`, and suggests a method or one of `also_allowed`.
    [[nodiscard]] const Method* find(const Field& entry, const std::string& typed,
                                     const Words& also_allowed = {}) const;

  private:
    std::vector<Method> known_;
    bool layouts_may_be_lost_;
};

/// Reads design.methods.
[[nodiscard]] std::vector<Method> read_methods(const Field& root, const Catalogue& catalogue);

/// Reads [simulate] or its controllers, and adds the methods that only these name to the job.
[[nodiscard]] Simulate read_simulate(const Field& section, const Catalogue& catalogue, Job& job);
[[nodiscard]] std::vector<SimulatedController> read_controllers(const Field& list,
                                                                const Catalogue& catalogue,
                                                                Job& job);

/// A wavenumber such as 1/3 counts as a wave of its box if it is typed with seven digits.
inline constexpr double fit_tolerance = 5e-7;

/// How many waves a length of `box` times pi holds.
[[nodiscard]] inline double waves_in(double box, double wavenumber) { return wavenumber * box / 2; }

// Each of these takes simulate.bank. The last two are for a job that has no other mistake.
void read_bank(const Field& bank, Simulate& simulate);
/// Adds the waves within its limits to those of the design, without their mirror images.
void fill_bank(const Field& bank, Job& job, Simulate& simulate);
/// Reports two wavenumbers that are one wave.
void check_bank(const Field& bank, const Job& job, const Simulate& simulate);

/// Reports the keys that cannot go together, in a job that has no other mistake.
void check_combinations(const Field& root, const Job& job);

/// Reports where [simulate] does not fit the rest of a job that has no other mistake.
void check_fit(const Field& section, const Job& job, const Simulate& simulate);

}  // namespace sweep::job
