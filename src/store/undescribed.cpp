#include "undescribed.hpp"

#include <algorithm>

#include "sweep/job/axes.hpp"
#include "sweep/study/verdicts.hpp"

namespace sweep::store {
namespace {

using study::Status;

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
        study::Featured featured;
        for (const std::uint64_t design : results.series_of(at.design)) {
            const Case other{at.point, design, results.design_condition(at.point)};
            featured.consider(design, recommended(other) == 1, teg(other));
        }
        return featured.cell == at.design ? 1.0 : 0.0;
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

Column missing_verdict(const ResultsFile& results, const std::string& name) {
    if (is_described(results.file())) {
        return {};
    }
    if (name == "recovers" || name == "worse_than_open") {
        const bool lqr = name == "recovers";
        return [lqr, growth = growth_column(results, ""),
                baseline = growth_column(results, lqr ? "_lqr" : "_open"),
                tolerance =
                    results.file().number_attribute("tolerance").value_or(0)](const Case& at) {
            return static_cast<double>(lqr ? study::recovers(growth(at), baseline(at), tolerance)
                                           : study::is_worse_than_open(growth(at), baseline(at)));
        };
    }
    if (name == "resolved") {
        return resolved_column(results);
    }
    return name == "featured" ? featured_column(results) : Column{};
}

}  // namespace sweep::store
