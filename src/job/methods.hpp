#pragma once

#include "draft.hpp"
#include "field.hpp"

namespace sweep::job {

/// The names of the sensor kinds, in the order of SensorKind.
[[nodiscard]] Words sensor_kind_names();

/// The built-in methods and the job's layouts.
class Catalogue {
  public:
    /// Checks every layout, used or not.
    explicit Catalogue(const Field& root);

    [[nodiscard]] bool has(std::string_view name) const;

    /// The method of exactly that name, or else the only one that has it in another case. If there
    /// is none it reports that at `entry`, and suggests a method or one of `also_allowed`.
    [[nodiscard]] const MethodDraft* find(const Field& entry, const std::string& typed,
                                          const Words& also_allowed = {}) const;

  private:
    std::vector<MethodDraft> known_;
    bool layouts_may_be_lost_;
};

/// Reads design.methods.
[[nodiscard]] std::vector<MethodDraft> read_methods(const Field& root, const Catalogue& catalogue);

}  // namespace sweep::job
