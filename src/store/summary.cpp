#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "phrases.hpp"
#include "simulation_summary.hpp"
#include "sweep/store/tables.hpp"
#include "sweep/study/results.hpp"

namespace sweep::store {
namespace {

using study::Status;

/// Growths are computed to 1e-6, so a smaller excess over the uncontrolled flow means nothing.
constexpr double growth_noise = 1e-5;

std::optional<io::ArrayReader> if_present(const ResultsFile& results, const std::string& name,
                                          bool per_case) {
    if (!results.file().has(name)) {
        return std::nullopt;
    }
    return per_case ? results.on_cases(name) : results.on_designs(name);
}

std::string percent(double share) {
    return std::isinf(share) ? "changes stability" : fmt::format("changes by {:.2f}%", 100 * share);
}

class Summary {
  public:
    Summary(const ResultsFile& results, std::ostream& out)
        : results_(&results),
          out_(&out),
          designs_(results.designs().size()),
          conditions_(results.conditions().size()),
          reynolds_(results.conditions().axes.front().values),
          teg_(results.on_cases("teg")),
          status_(results.on_cases("status")),
          open_(results.on_baselines("teg_open")),
          lqr_(results.on_baselines("teg_lqr")),
          lqr_status_(results.on_baselines("status_lqr")),
          recommended_(results.on_designs("recommended")),
          design_error_(if_present(results, "design_teg_error", false)),
          error_(if_present(results, "teg_error", true)),
          reader_(results) {
        const AxisSet& conditions = results.conditions();
        for (std::uint64_t at = 0; at < conditions_; ++at) {
            if (conditions.value(at, "alpha_offset").value_or(0) == 0 &&
                conditions.value(at, "beta_offset").value_or(0) == 0) {
                without_offsets_.push_back(at);
            }
        }
    }

    void write() {
        const std::vector<std::uint64_t> points = results_->requested_points();
        const double tolerance = results_->file().number_attribute("tolerance").value_or(0);
        line(0, designs_ == 0
                    ? "Worst-case linear growth. The job has no designs."
                    : fmt::format(
                          "A design recovers LQR if its worst-case growth is at most {:g} times "
                          "that of LQR.",
                          1 + tolerance));
        for (const std::uint64_t point : points) {
            write_point(point);
            write_designs();
            count_cases();
        }
        if (designs_ > 0) {
            write_totals();
        }
    }

  private:
    void write_totals() {
        *out_ << '\n';
        line(0, describe_cases(counts_));
        if (unresolved_ > 0) {
            line(0, fmt::format(
                        "UNRESOLVED: {} by over {:g}% at 1.5 times the points",
                        count_of(unresolved_, "case") + (unresolved_ == 1 ? " changes" : " change"),
                        100 * study::resolution_tolerance));
        }
    }

    void line(int depth, const std::string& text) {
        *out_ << fmt::format("{:{}}{}\n", "", 2 * depth, text);
    }

    [[nodiscard]] std::uint64_t cell(std::uint64_t design) const {
        return point_ * designs_ + design;
    }
    double teg(std::uint64_t design, std::uint64_t at) {
        return teg_.at(cell(design) * conditions_ + at);
    }
    Status status(std::uint64_t design, std::uint64_t at) {
        return results_->to_status(status_.at(cell(design) * conditions_ + at));
    }
    double baseline(io::ArrayReader& reader, std::uint64_t at) const {
        return reader.at(point_ * conditions_ + at);
    }
    [[nodiscard]] std::uint64_t size_of(std::uint64_t design, const std::string& axis) const {
        return static_cast<std::uint64_t>(results_->designs().value(design, axis).value_or(0));
    }

    void write_point(std::uint64_t point) {
        point_ = point;
        const double reynolds = results_->points().value(point, "design_reynolds").value_or(0);
        at_design_ =
            without_offsets_.at(std::ranges::find(reynolds_, reynolds) - reynolds_.begin());
        *out_ << '\n';
        line(0, describe_point(results_->points(), point));
        line(1, fmt::format("growth without control: {}; with LQR: {}",
                            describe_growth(baseline(open_, at_design_)),
                            describe_growth(baseline(lqr_, at_design_))));
    }

    void write_designs() {
        if (designs_ == 0) {
            return;
        }
        // A series is the designs of one method and actuator count.
        const std::uint64_t per_method = designs_ / results_->selections().size();
        const std::uint64_t stride = per_method / results_->designs().axes[1].values.size();
        for (std::uint64_t first = 0; first < designs_; first += per_method) {
            for (std::uint64_t offset = 0; offset < stride; ++offset) {
                std::vector<std::uint64_t> series;
                for (std::uint64_t step = offset; step < per_method; step += stride) {
                    if (status(first + step, at_design_) != Status::not_requested) {
                        series.push_back(first + step);
                    }
                }
                write_series(series);
            }
        }
    }

    void write_series(const std::vector<std::uint64_t>& series) {
        if (series.empty()) {
            return;
        }
        std::string name = results_->selection_of(series.front());
        if (results_->designs().has("actuator_count")) {
            name += " with " + count_of(size_of(series.front(), "actuator_count"), "actuator");
        }
        bool any = false;
        for (const std::uint64_t design : series) {
            if (recommended_.at(cell(design)) == 0) {
                continue;
            }
            const std::uint64_t sensors = size_of(design, "sensors");
            const std::string finding =
                fmt::format("{}: {} {}{} LQR", name, count_of(sensors, "sensor"),
                            any ? "also " : "", sensors == 1 ? "recovers" : "recover");
            if (any && design_error(design) > study::resolution_tolerance) {
                line(1, finding + ", but " + describe_resolution(design));
            } else {
                line(1, finding);
                write_design(design);
            }
            any = true;
        }
        if (!any) {
            write_shortfall(name, series);
        }
    }

    void write_shortfall(const std::string& name, const std::vector<std::uint64_t>& series) {
        std::array<bool, study::status_names.size()> seen{};
        std::optional<std::uint64_t> best;
        double least = std::numeric_limits<double>::infinity();
        for (const std::uint64_t design : series) {
            seen.at(static_cast<std::size_t>(status(design, at_design_))) = true;
            if (teg(design, at_design_) < least) {
                least = teg(design, at_design_);
                best = design;
            }
        }
        const auto saw = [&](Status status) { return seen.at(static_cast<std::size_t>(status)); };
        const Status lqr = results_->to_status(baseline(lqr_status_, at_design_));
        if (saw(Status::pending) || lqr == Status::pending) {
            line(1, name + ": not finished");
        } else if (!best) {
            line(1, name + (saw(Status::failed) ? ": failed" : ": no stabilising gain"));
        } else {
            line(1, fmt::format(
                        "{}: {}; the best design has {}", name,
                        lqr == Status::ok ? "does not recover LQR" : "LQR's growth is not known",
                        count_of(size_of(*best, "sensors"), "sensor")));
            write_design(*best);
        }
    }

    void write_design(std::uint64_t design) {
        const double growth = teg(design, at_design_);
        std::string text = "growth " + describe_growth(growth);
        for (const auto& [reader, name] : {std::pair(&lqr_, "LQR"), {&open_, "no control"}}) {
            if (const double other = baseline(*reader, at_design_); std::isfinite(other)) {
                text += fmt::format(", {:.3f} x {}", growth / other, name);
            }
        }
        line(3, text + (status(design, at_design_) == Status::ok ? "" : " (not converged)"));
        for (const std::string& sensors : describe_sensors(reader_.sensors(cell(design)))) {
            line(3, sensors);
        }
        if (results_->has_own_plant()) {
            line(3,
                 fmt::format("columns of B: {}", fmt::join(reader_.actuators(cell(design)), ", ")));
        }
        write_robustness(design);
        write_resolution(design);
    }

    bool is_worse(std::uint64_t design, std::uint64_t at) {
        return teg(design, at) > (1 + growth_noise) * baseline(open_, at);
    }

    /// Writes the Reynolds numbers at which the test holds without offsets, if there are any.
    bool write_where(const std::string& finding, const auto& holds) {
        std::vector<bool> chosen;
        chosen.reserve(without_offsets_.size());
        for (const std::uint64_t at : without_offsets_) {
            chosen.push_back(holds(at));
        }
        const std::string values = describe_values(reynolds_, chosen);
        if (!values.empty()) {
            line(3, reynolds_.front() > 0 ? finding + " at Re = " + values : finding);
        }
        return !values.empty();
    }

    void write_robustness(std::uint64_t design) {
        const bool worse = write_where("worse than no control",
                                       [&](std::uint64_t at) { return is_worse(design, at); });
        write_where("unstable", [&](std::uint64_t at) { return std::isinf(teg(design, at)); });
        const bool unknown = write_where("not known", [&](std::uint64_t at) {
            return std::isnan(teg(design, at)) || std::isnan(baseline(open_, at));
        });
        if (!worse && !unknown && reynolds_.size() > 1) {
            line(3, fmt::format("no worse than no control from Re = {} to {}", reynolds_.front(),
                                reynolds_.back()));
        }
        if (conditions_ > without_offsets_.size()) {
            std::uint64_t known = 0;
            std::uint64_t bad = 0;
            for (std::uint64_t at = 0; at < conditions_; ++at) {
                known += std::isnan(teg(design, at)) ? 0 : 1;
                bad += is_worse(design, at) ? 1 : 0;
            }
            line(3, fmt::format("with the offsets, worse than no control in {} of {}", bad,
                                count_of(known, "case")));
        }
    }

    double design_error(std::uint64_t design) {
        return design_error_ ? design_error_->at(cell(design)) : study::absent;
    }

    std::string describe_resolution(std::uint64_t design) {
        const double error = design_error(design);
        if (std::isnan(error)) {
            return "resolution not checked";
        }
        const auto points =
            static_cast<int>(results_->file().number_attribute("points").value_or(0));
        return fmt::format("{}: {} at {} points",
                           error > study::resolution_tolerance ? "UNRESOLVED" : "resolved",
                           percent(error), study::refined_points(points));
    }

    void write_resolution(std::uint64_t design) {
        if (design_error_) {
            line(3, describe_resolution(design));
        }
        if (error_ && reynolds_.size() > 1) {
            write_where("UNRESOLVED", [&](std::uint64_t at) {
                return error_->at(cell(design) * conditions_ + at) > study::resolution_tolerance;
            });
        }
    }

    void count_cases() {
        for (std::uint64_t at = cell(0) * conditions_; at < cell(designs_) * conditions_; ++at) {
            counts_.at(static_cast<std::size_t>(results_->to_status(status_.at(at)))) += 1;
            unresolved_ += error_ && error_->at(at) > study::resolution_tolerance ? 1 : 0;
        }
    }

    const ResultsFile* results_;
    std::ostream* out_;
    std::uint64_t designs_;
    std::uint64_t conditions_;
    std::vector<double> reynolds_;
    std::vector<std::uint64_t> without_offsets_;  // the condition of each Reynolds number
    io::ArrayReader teg_;
    io::ArrayReader status_;
    io::ArrayReader open_;
    io::ArrayReader lqr_;
    io::ArrayReader lqr_status_;
    io::ArrayReader recommended_;
    std::optional<io::ArrayReader> design_error_;
    std::optional<io::ArrayReader> error_;
    DesignReader reader_;

    std::uint64_t point_ = 0;
    std::uint64_t at_design_ = 0;
    std::array<std::uint64_t, study::status_names.size()> counts_{};
    std::uint64_t unresolved_ = 0;
};

}  // namespace

void write_summary(const ResultsFile& results, std::ostream& out) {
    Summary(results, out).write();
    if (results.file().has("simulation")) {
        out << '\n';
        write_simulation_summary(results, out);
    }
}

}  // namespace sweep::store
