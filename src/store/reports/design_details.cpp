#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "design_table.hpp"
#include "phrases.hpp"
#include "sweep/store/tables.hpp"

namespace sweep::store {
namespace {

class Details {
  public:
    Details(const Findings& findings, std::ostream& out)
        : findings_(&findings),
          results_(&findings.results),
          out_(&out),
          teg_(results_->column("teg", On::cases)),
          gain_norm_(results_->column("gain_norm", On::designs)),
          noise_energy_(results_->column("noise_served", On::designs)),
          sensor_lost_(results_->column("sensor_lost_served", On::designs)),
          reader_(findings.results) {
        if (std::ranges::count(results_->case_variables(), "resolved") > 0) {
            resolved_ = results_->column("resolved", On::cases);
        }
    }

    void write_point(std::uint64_t point) {
        const Case at{point, 0, results_->design_condition(point)};
        *out_ << '\n' << paragraph(describe_point(results_->points(), point));
        line(1, fmt::format("growth without control: {}; with LQR: {}",
                            describe_growth(findings_->open(at)),
                            describe_growth(findings_->lqr(at))));
        for (const Series& series : findings_->series_at(point)) {
            line(1, describe_series(*results_, series.design.design) + ": " + headline(series));
            if (series.obstacle.empty() && !series.needs_no_sensors) {
                write_design(series.design);
                write_margins(series.design);
                write_robustness(series.design);
                write_doubts(series.design);
            }
        }
    }

  private:
    void line(std::size_t depth, const std::string& text) { *out_ << paragraph(text, 2 * depth); }

    [[nodiscard]] std::string headline(const Series& series) const {
        if (series.needs_no_sensors) {
            return "needs no sensors, since the uncontrolled flow itself recovers LQR";
        }
        if (!series.obstacle.empty()) {
            return series.obstacle;
        }
        const Case& at = series.design;
        const AxisSet& designs = results_->designs();
        const std::string sensors = describe_value(designs, at.design, designs.axes[1]);
        if (findings_->recovers(at) != Findings::yes) {
            return fmt::format("{}; the best design has {}",
                               findings_->recovers(at) == Findings::no
                                   ? "does not recover LQR"
                                   : "may or may not recover LQR",
                               sensors);
        }
        constexpr std::array endings{", but it is not known whether to recommend the design",
                                     ", and the design is recommended", "",
                                     ", but the design does not beat no control",
                                     ", but the design is fragile"};
        return sensors + (sensors.ends_with('s') ? " recover LQR" : " recovers LQR") +
               endings.at(static_cast<int>(series.shortfall) + 1);
    }

    void write_design(const Case& at) {
        const double growth = findings_->growth(at);
        std::string text = "growth " + describe_growth(growth);
        for (const auto& [other, name] :
             {std::pair(findings_->lqr(at), "LQR"), {findings_->open(at), "no control"}}) {
            text += std::isfinite(other) ? fmt::format(", {:.3f} x {}", growth / other, name) : "";
        }
        line(3, text);
        for (const std::string& sensors :
             describe_sensors(reader_.sensors(at), results_->sensor_kinds())) {
            line(3, sensors);
        }
        if (const double order = results_->file().number_attribute("highest_order").value_or(0);
            order > 0 && !results_->designs().value(at.design, "order")) {
            line(3, fmt::format("a compensator of order {}", order));
        }
        if (results_->file().has("actuator_column")) {
            line(3, fmt::format("columns of B: {}", fmt::join(reader_.actuators(at), ", ")));
        }
    }

    void write_margins(const Case& at) {
        const double delay = findings_->delay_margin(at);
        if (std::isnan(delay)) {
            return;
        }
        const double least = findings_->least_delay(at);
        line(3,
             fmt::format("{}{}{}; sure to be stable with sensor gains off by {}%",
                         findings_->fragility(at) > study::Fragility::none ? "fragile: " : "",
                         std::isinf(delay) ? "stable with any delay"
                                           : "unstable with a delay of " + describe_margin(delay),
                         delay < least ? ", where it should take " + describe_margin(least) : "",
                         describe_margin(100 * findings_->calibration(at))));
        line(3, fmt::format("gain {:.3g}; energy under unit noise {:.3g}; with one sensor lost: {}",
                            gain_norm_(at), noise_energy_(at), describe_growth(sensor_lost_(at))));
    }

    /// Writes the Reynolds numbers at which the design has that value, if there are any.
    bool write_where(const std::string& finding, const Case& design, const Column& column,
                     double value) {
        const std::vector<double>& reynolds = findings_->reynolds();
        const std::string values =
            describe_values(reynolds, findings_->where(design, column, value));
        if (!values.empty()) {
            line(3, reynolds.front() > 0 ? finding + " at Re = " + values : finding);
        }
        return !values.empty();
    }

    void write_robustness(Case at) {
        const std::vector<double>& reynolds = findings_->reynolds();
        const bool worse =
            write_where("worse than no control", at, findings_->worse, Findings::yes);
        write_where("unstable", at, findings_->growth, INFINITY);
        const bool unknown = write_where("not known", at, findings_->worse, Findings::unknown);
        if (!worse && !unknown && reynolds.size() > 1) {
            line(3, fmt::format("no worse than no control from Re = {} to {}", reynolds.front(),
                                reynolds.back()));
        }
        if (const std::uint64_t conditions = results_->conditions().size();
            conditions > reynolds.size()) {
            std::uint64_t known = 0;
            std::uint64_t bad = 0;
            for (at.condition = 0; at.condition < conditions; ++at.condition) {
                known += findings_->worse(at) != Findings::unknown ? 1 : 0;
                bad += findings_->worse(at) == Findings::yes ? 1 : 0;
            }
            line(3, fmt::format("over all conditions, worse than no control in {} of {}", bad,
                                count_of(known, "case")));
        }
    }

    void write_doubts(const Case& at) {
        if (findings_->lqg &&
            results_->to_status(findings_->lqg_status(at)) == study::Status::not_converged) {
            line(3,
                 fmt::format("LQG with {} states has a growth of {}, but at full order {}",
                             results_->column("lqg_order", On::designs)(at),
                             describe_growth(findings_->lqg(at)),
                             describe_growth(results_->column("teg_lqg_full", On::designs)(at))));
        }
        if (resolved_) {
            write_where("the job's grid misses the growth", at, resolved_, Findings::no);
        }
        if (const study::Status status = findings_->status(at); status != study::Status::ok) {
            const double delay = results_->conditions().value(at.condition, "delay").value_or(0);
            line(3, fmt::format("teg is {} at the design condition{}, with the status {}: {}",
                                describe_growth(teg_(at)),
                                delay > 0 ? fmt::format(" and a delay of {}", delay) : "",
                                study::status_names.at(static_cast<std::size_t>(status)),
                                findings_->reason(at)));
        }
    }

    const Findings* findings_;
    const ResultsFile* results_;
    std::ostream* out_;
    Column teg_;
    Column gain_norm_, noise_energy_, sensor_lost_;
    Column resolved_;  // empty unless the file says whether the grid has the growth
    DesignReader reader_;
};

}  // namespace

void write_design_details(const Findings& findings, std::ostream& out) {
    Details details(findings, out);
    for (const std::uint64_t point : findings.results.requested_points()) {
        details.write_point(point);
    }
}

}  // namespace sweep::store
