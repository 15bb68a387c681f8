#include "format_1.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "sweep/job/axes.hpp"
#include "sweep/study/verdicts.hpp"

namespace sweep::store {
namespace {

using study::Status;

/// Where the job gave none.
constexpr double default_weight = 1e-6;

bool has_format_1(const io::FileReader& file) {
    return file.number_attribute("format_version") == 1;
}
bool is_described(const io::FileReader& file) { return file.text_attribute("axes").has_value(); }

/// `not_converged` stands for a growth that is a lower bound, and also for a gain that may not be
/// the best. Only the reason tells them apart.
auto growth_column(const ResultsFile& results, const std::string& suffix) {
    const On axes = suffix.empty() ? On::cases : On::baselines;
    return [&results, teg = results.column("teg" + suffix, axes),
            status = results.column("status" + suffix, axes),
            reason = results.column("reasons/reason" + suffix, axes),
            texts = results.file().texts("reasons/text")](const Case& at) {
        study::Result<study::Growth> growth{{results.to_status(status(at))}, {teg(at)}};
        if (growth.status == Status::not_converged &&
            !texts.at(static_cast<std::size_t>(reason(at))).ends_with("lower bound")) {
            growth.status = Status::ok;
        }
        return growth;
    };
}

Column resolved_column(const ResultsFile& results) {
    const bool everywhere = results.file().has("teg_error");
    return [&results, everywhere,
            error = everywhere ? results.column("teg_error", On::cases)
                               : results.column("design_teg_error", On::designs)](const Case& at) {
        const bool checked = everywhere || at.condition == results.design_condition(at.point);
        return static_cast<double>(study::is_resolved(checked ? error(at) : study::absent));
    };
}

Column featured_column(const ResultsFile& results) {
    return [&results, teg = results.column("teg", On::cases),
            recommended = results.column("recommended", On::designs)](const Case& at) {
        std::pair<double, std::uint64_t> best(HUGE_VAL, 0);
        for (const std::uint64_t design : results.series_of(at.design)) {
            const Case other{at.point, design, results.design_condition(at.point)};
            const double score = recommended(other) == 1 ? 0 : teg(other);
            best = score < best.first ? std::pair(score, design) : best;
        }
        return std::isfinite(best.first) && best.second == at.design ? 1.0 : 0.0;
    };
}

Column constant(double value) {
    return [value](const Case&) { return value; };
}

/// The worst of the margins that are stored for the served delays; `sign` is -1 if less is worse.
Column worst_stored(const ResultsFile& results, const std::string& name, double sign) {
    return [&results, sign, margin = results.column(name, On::cases)](const Case& design) {
        double worst = study::absent;
        for (const Case& at : results.served(
                 {design.point, design.design, results.design_condition(design.point)})) {
            worst = std::fmax(worst, sign * margin(at));
        }
        return sign * worst;
    };
}

/// Such a file recommends whatever recovers LQR, and says apart from that whether it is fragile.
Column shortfall_column(const ResultsFile& results) {
    using study::Shortfall;
    return [recommended = results.column("recommended", On::designs),
            fragile = results.column("fragile", On::designs)](const Case& at) {
        const Shortfall found = fragile(at) > 0 ? Shortfall::margins : Shortfall::none;
        return static_cast<double>(recommended(at) == 1 ? found : Shortfall::recovery);
    };
}

using Maker = std::function<Column(const ResultsFile&)>;

Maker same_as(const std::string& name, On axes) {
    return [=](const ResultsFile& results) { return results.column(name, axes); };
}

Maker always(double value) {
    return [=](const ResultsFile&) { return constant(value); };
}

Maker worst_of(const std::string& name, double sign) {
    return [=](const ResultsFile& results) { return worst_stored(results, name, sign); };
}

Column recovers_column(const ResultsFile& results) {
    return [growth = growth_column(results, ""), lqr = growth_column(results, "_lqr"),
            tolerance = results.file().number_attribute("tolerance").value_or(0)](const Case& at) {
        return static_cast<double>(study::recovers(growth(at), lqr(at), tolerance));
    };
}

Column worse_column(const ResultsFile& results) {
    return [growth = growth_column(results, ""),
            open = growth_column(results, "_open")](const Case& at) {
        return static_cast<double>(study::is_worse_than_open(growth(at), open(at)));
    };
}

}  // namespace

std::string description(const io::FileReader& file, const std::string& name,
                        const std::string& owner) {
    if (const auto stored = file.text_attribute(name, owner); stored || is_described(file)) {
        return stored.value_or("");
    }
    if (name == "case_variables") {
        return std::string("teg teg_time growth_rate recovers worse_than_open") +
               (file.has("teg_error") ? " teg_error" : "") +
               (file.has("design_teg_error") ? " resolved" : "");
    }
    if (name == "axes") {
        std::string axes = "selection";
        for (const job::AxisEntry& entry : job::axis_table) {
            axes += file.has(std::string(entry.name)) ? " " + std::string(entry.name) : "";
        }
        return axes;
    }
    const auto* entry = std::ranges::find(job::axis_table, owner == "selection" ? "sensors" : owner,
                                          &job::AxisEntry::name);
    if (entry == job::axis_table.end()) {
        return "";
    }
    return std::string(name == "role" ? job::role_names.at(static_cast<std::size_t>(entry->role))
                                      : entry->noun);
}

std::optional<double> neutral_value(const io::FileReader& file, const std::string& axis) {
    return !is_described(file) && axis.ends_with("_offset")
               ? 0
               : file.number_attribute("neutral", axis);
}

Column missing_variable(const ResultsFile& results, const std::string& name) {
    static const std::map<std::string, Maker> makers = {
        {"teg_converged", same_as("teg", On::cases)},
        {"teg_converged_open", same_as("teg_open", On::baselines)},
        {"teg_converged_lqr", same_as("teg_lqr", On::baselines)},
        {"recovers", recovers_column},
        {"worse_than_open", worse_column},
        {"resolved", resolved_column},
        {"featured", featured_column},
        {"shortfall", shortfall_column},
        {"fragile", always(-1)},
        {"delay_margin", always(study::absent)},
        {"calibration_margin", always(study::absent)},
        {"noise_energy", always(study::absent)},
        {"teg_sensor_lost", always(study::absent)},
        {"gain_norm", always(study::absent)},
        {"least_delay", always(study::absent)},
        {"calibration_served", worst_of("calibration_margin", -1)},
        {"noise_served", worst_of("noise_energy", 1)},
        {"sensor_lost_served", worst_of("teg_sensor_lost", 1)},
        {"control_weight", always(default_weight)},
    };
    const auto maker = makers.find(name);
    return maker != makers.end() && has_format_1(results.file()) && !results.file().has(name)
               ? maker->second(results)
               : Column{};
}

std::string format_1_notice(const ResultsFile& results) {
    const io::FileReader& file = results.file();
    if (!has_format_1(file)) {
        return "";
    }
    std::string notice = "This file has format 1, and keeps the meaning that it was written with. ";
    if (!results.sensor_kinds().empty()) {
        notice +=
            file.has("teg_converged")
                ? "Its teg is the growth on the job's grid, and unresolved means that this misses "
                  "teg_converged, the real flow's, which the summary shows. "
                : "GRID ONLY: its growths are those on the job's grid, which can be several times "
                  "too low. ";
    }
    return notice +
           "Its recommendations go by the growth alone, and its margins may leave out the delay. "
           "Run "
           "its job again to bring it up to date; if that gave no design.control_weight, it had "
           "1e-6.";
}

}  // namespace sweep::store
