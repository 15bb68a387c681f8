#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "phrases.hpp"
#include "simulation_summary.hpp"
#include "sweep/store/tables.hpp"
#include "sweep/study/cases.hpp"
#include "sweep/study/verdicts.hpp"

namespace sweep::store {
namespace {

using study::Status;

constexpr auto yes = static_cast<double>(study::Verdict::yes);
constexpr auto no = static_cast<double>(study::Verdict::no);

std::string percent(double share) {
    return std::isinf(share) ? "changes stability" : fmt::format("changes by {:.2f}%", 100 * share);
}

/// Words what the file says of its designs. It judges nothing itself.
class Summary {
  public:
    Summary(const ResultsFile& results, std::ostream& out)
        : results_(&results),
          out_(&out),
          reynolds_(results.conditions().axes.front().values),
          teg_(results.column("teg", On::cases)),
          status_(results.column("status", On::cases)),
          open_(results.column("teg_open", On::baselines)),
          lqr_(results.column("teg_lqr", On::baselines)),
          lqr_status_(results.column("status_lqr", On::baselines)),
          worse_(results.column("worse_than_open", On::cases)),
          recommended_(results.column("recommended", On::designs)),
          featured_(results.column("featured", On::designs)),
          is_checked_everywhere_(results.file().has("teg_error")),
          reader_(results) {
        if (results.file().has("design_teg_error")) {
            design_error_ = results.column("design_teg_error", On::designs);
            resolved_ = results.column("resolved", On::cases);
        }
    }

    void write() {
        const std::vector<std::uint64_t> points = results_->requested_points();
        const std::uint64_t designs = results_->designs().size();
        const double tolerance = results_->file().number_attribute("tolerance").value_or(0);
        line(0, designs == 0
                    ? "Worst-case linear growth. The job has no designs."
                    : fmt::format(
                          "A design recovers LQR if its worst-case growth is at most {:g} times "
                          "that of LQR.",
                          1 + tolerance));
        for (const std::uint64_t point : points) {
            Case at{point, 0, results_->design_condition(point)};
            line(0, "\n" + describe_point(results_->points(), point));
            line(1, fmt::format("growth without control: {}; with LQR: {}",
                                describe_growth(open_(at)), describe_growth(lqr_(at))));
            for (; at.design < designs; ++at.design) {
                if (results_->designs().value(at.design, "sensors") ==
                    results_->designs().axes[1].values.front()) {
                    write_series(at);
                }
            }
            count_cases(point);
        }
        if (designs > 0) {
            line(0, "\n" + describe_cases(counts_));
        }
        if (unresolved_ > 0) {
            line(0, fmt::format(
                        "UNRESOLVED: {} by over {:g}% at 1.5 times the points",
                        count_of(unresolved_, "case") + (unresolved_ == 1 ? " changes" : " change"),
                        100 * study::resolution_tolerance));
        }
    }

  private:
    void line(int depth, const std::string& text) {
        *out_ << fmt::format("{:{}}{}\n", "", 2 * depth, text);
    }

    [[nodiscard]] Status status(const Case& at) const { return results_->to_status(status_(at)); }

    [[nodiscard]] std::string sensors_of(const Case& at) const {
        return count_of(
            static_cast<std::uint64_t>(results_->designs().value(at.design, "sensors").value_or(0)),
            "sensor");
    }

    void write_series(const Case& first) {
        std::vector<Case> series;
        for (const std::uint64_t design : results_->series_of(first.design)) {
            if (const Case at{first.point, design, first.condition};
                status(at) != Status::not_requested) {
                series.push_back(at);
            }
        }
        if (series.empty()) {
            return;
        }
        std::string name = results_->selection_of(first.design);
        for (const AxisSet::Axis& axis : std::span(results_->designs().axes).subspan(2)) {
            name += " with " + describe_value(results_->designs(), first.design, axis);
        }
        const auto has = [&](Status wanted) {
            return std::ranges::any_of(series,
                                       [&](const Case& at) { return status(at) == wanted; });
        };
        const auto featured = std::ranges::find(series, yes, featured_);
        const Status lqr = results_->to_status(lqr_status_(first));
        if (featured != series.end() && recommended_(*featured) == yes) {
            const std::string sensors = sensors_of(*featured);
            line(1, fmt::format("{}: {} recover{} LQR", name, sensors,
                                sensors.ends_with('s') ? "" : "s"));
            write_design(*featured);
            write_substitute({featured, series.end()});
        } else if (has(Status::pending) || lqr == Status::pending) {
            line(1, name + ": not finished");
        } else if (featured == series.end()) {
            line(1, name + (has(Status::failed) ? ": failed" : ": no stabilising gain"));
        } else {
            line(1, fmt::format(
                        "{}: {}; the best design has {}", name,
                        lqr == Status::ok ? "does not recover LQR" : "LQR's growth is not known",
                        sensors_of(*featured)));
            write_design(*featured);
        }
    }

    /// What to turn to if the first of these designs is unresolved.
    void write_substitute(std::span<const Case> designs) {
        if (resolved_ && resolved_(designs.front()) == no) {
            const auto found = std::ranges::find_if(designs, [&](const Case& at) {
                return recommended_(at) == yes && resolved_(at) == yes;
            });
            line(3, found == designs.end()
                        ? "no larger count is known to pass that check and recover LQR"
                        : "the first count that passes that check and recovers LQR: " +
                              sensors_of(*found));
        }
    }

    void write_design(const Case& at) {
        std::string text = "growth " + describe_growth(teg_(at));
        for (const auto& [other, name] : {std::pair(lqr_(at), "LQR"), {open_(at), "no control"}}) {
            text +=
                std::isfinite(other) ? fmt::format(", {:.3f} x {}", teg_(at) / other, name) : "";
        }
        line(3, text + (status(at) == Status::ok ? "" : " (not converged)"));
        for (const std::string& sensors :
             describe_sensors(reader_.sensors(at), results_->sensor_kinds())) {
            line(3, sensors);
        }
        if (results_->file().has("actuator_column")) {
            line(3, fmt::format("columns of B: {}", fmt::join(reader_.actuators(at), ", ")));
        }
        write_robustness(at);
        if (resolved_) {
            line(3, describe_resolution(at));
        }
        if (is_checked_everywhere_ && reynolds_.size() > 1) {
            write_where("UNRESOLVED", at, resolved_, no);
        }
    }

    /// Writes the Reynolds numbers at which the design has that value, if there are any.
    bool write_where(const std::string& finding, const Case& design, const Column& column,
                     double value) {
        std::vector<bool> chosen;
        for (const std::uint64_t condition : results_->along_reynolds()) {
            chosen.push_back(column({design.point, design.design, condition}) == value);
        }
        const std::string values = describe_values(reynolds_, chosen);
        if (!values.empty()) {
            line(3, reynolds_.front() > 0 ? finding + " at Re = " + values : finding);
        }
        return !values.empty();
    }

    void write_robustness(Case at) {
        const bool worse = write_where("worse than no control", at, worse_, yes);
        write_where("unstable", at, status_, static_cast<double>(Status::unstable));
        const bool unknown =
            write_where("not known", at, worse_, static_cast<double>(study::Verdict::unknown));
        if (!worse && !unknown && reynolds_.size() > 1) {
            line(3, fmt::format("no worse than no control from Re = {} to {}", reynolds_.front(),
                                reynolds_.back()));
        }
        if (const std::uint64_t conditions = results_->conditions().size();
            conditions > reynolds_.size()) {
            std::uint64_t known = 0;
            std::uint64_t bad = 0;
            for (at.condition = 0; at.condition < conditions; ++at.condition) {
                known += worse_(at) >= no ? 1 : 0;
                bad += worse_(at) == yes ? 1 : 0;
            }
            line(3, fmt::format("over all conditions, worse than no control in {} of {}", bad,
                                count_of(known, "case")));
        }
    }

    [[nodiscard]] std::string describe_resolution(const Case& at) const {
        if (resolved_(at) < no) {
            return "resolution not checked";
        }
        const auto points =
            static_cast<int>(results_->file().number_attribute("points").value_or(0));
        return fmt::format("{}: {} at {} points", resolved_(at) == yes ? "resolved" : "UNRESOLVED",
                           percent(design_error_(at)), study::refined_points(points));
    }

    void count_cases(std::uint64_t point) {
        const std::uint64_t conditions = results_->conditions().size();
        for (Case at{point}; at.design < results_->designs().size(); ++at.design) {
            for (at.condition = 0; at.condition < conditions; ++at.condition) {
                counts_.at(static_cast<std::size_t>(status(at))) += 1;
                unresolved_ += is_checked_everywhere_ && resolved_(at) == no ? 1 : 0;
            }
        }
    }

    const ResultsFile* results_;
    std::ostream* out_;
    std::vector<double> reynolds_;
    Column teg_, status_, open_, lqr_, lqr_status_, worse_, recommended_, featured_;
    Column design_error_, resolved_;  // empty for a plant without a grid
    bool is_checked_everywhere_;
    DesignReader reader_;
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
