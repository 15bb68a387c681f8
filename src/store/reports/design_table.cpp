#include "design_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "phrases.hpp"

namespace sweep::store {
namespace {

/// What describe_growth may take.
constexpr std::size_t growth_width = 8;
/// A long name of a layout is cut to leave the last column this much, but to no fewer characters.
constexpr std::size_t least_width = 11;

/// Keeps whole characters of UTF-8, and ends with a tilde if it has cut any.
std::string shortened(const std::string& text, std::size_t width) {
    if (fmt::formatted_size("{:.{}}", text, width) == text.size()) {
        return text;
    }
    return fmt::format("{:.{}}~", text, width - 1);
}

std::string_view word_for(study::Shortfall shortfall) {
    constexpr std::array<std::string_view, 5> words{"unknown", "recommended", "no recovery",
                                                    "no benefit", "fragile"};
    return words.at(static_cast<int>(shortfall) + 1);
}

/// The widths follow from the axes, so the rows can be written as they are read.
class DesignTable {
  public:
    explicit DesignTable(const Findings& findings) : findings_(&findings) {
        const ResultsFile& results = findings.results;
        for (const AxisSet::Axis& axis : results.points().axes) {
            if (axis.name != "design_reynolds" || axis.values.front() > 0) {
                add_axis(axis, results.points(), &Case::point);
            }
        }
        if (findings.weight) {
            add_weight();
        }
        const std::size_t method = keys_.size();
        if (results.designs().size() > 0) {
            keys_.push_back({"method", 0, {}});
            for (const AxisSet::Axis& axis : std::span(results.designs().axes).subspan(2)) {
                add_axis(axis, results.designs(), &Case::design);
            }
            fit_method(keys_[method]);
        }
    }

    void write(std::ostream& out) const {
        const ResultsFile& results = findings_->results;
        if (results.designs().size() == 0) {
            out << keys({}) << baselines("LQR", "open") << '\n';
        } else {
            out << heading() << (findings_->reynolds().size() > 1 ? "worse at Re\n" : "worse\n");
        }
        for (const std::uint64_t point : results.requested_points()) {
            const Case at{point, 0, results.design_condition(point)};
            if (results.designs().size() == 0) {
                out << keys(at) << baselines(at) << '\n';
            }
            for (const Series& series : findings_->series_at(point)) {
                out << keys(series.design) << values(series) << '\n';
            }
        }
    }

    /// The same rows for one of the gains under forcing, if the file has it.
    void write_forced(const std::string& name, const std::string& title, std::ostream& out) const {
        const ResultsFile& results = findings_->results;
        const Column own = findings_->optional(name, On::cases);
        if (!own || results.designs().size() == 0) {
            return;
        }
        const Column by_lqg = findings_->optional(name + "_lqg", On::cases);
        const Column by_lqr = results.column(name + "_lqr", On::baselines);
        const Column open = results.column(name + "_open", On::baselines);
        out << fmt::format("\n{}{:>19} {}{}\n", keys({}), title, lqg(by_lqg, {}),
                           baselines("LQR", "open"));
        for (const std::uint64_t point : results.requested_points()) {
            for (const Series& series : findings_->series_at(point)) {
                const Case at{point, series.design.design, results.design_condition(point)};
                const Case worst =
                    std::ranges::max(results.served(at), [&](const Case& one, const Case& other) {
                        return own(one) < own(other) || std::isnan(own(other));
                    });
                out << fmt::format(
                    "{}{:>19} {}{}\n", keys(at),
                    series.needs_no_sensors ? "-" : describe_growth(own(worst)), lqg(by_lqg, at),
                    baselines(describe_growth(by_lqr(at)), describe_growth(open(at))));
            }
        }
    }

    bool shows_margins = true;  // if the axes leave room

  private:
    /// A column that tells the rows apart.
    struct Key {
        std::string heading;
        std::size_t width;
        std::function<std::string(const Case&)> cell;
    };

    void add_axis(const AxisSet::Axis& axis, const AxisSet& set, std::uint64_t Case::*cell) {
        const auto number = [](double value) { return fmt::format("{:.5g}", value); };
        std::string heading = axis.name.substr(axis.name.rfind('_') + 1);
        heading = heading == "reynolds" ? "Re" : heading;
        heading = axis.counts.empty() ? heading : axis.counts + "s";
        std::size_t width = heading.size();
        for (const double value : axis.values) {
            width = std::max(width, number(value).size());
        }
        keys_.push_back({heading, width, [=, &axis, &set](const Case& at) {
                             return number(set.value(at.*cell, axis.name).value_or(0));
                         }});
    }

    /// A plant with its own R has none.
    void add_weight() {
        const auto cell = [weight = findings_->weight](const Case& at) {
            return std::isnan(weight(at)) ? "-" : fmt::format("{:.4g}", weight(at));
        };
        Key key{"weight", 6, cell};
        for (const std::uint64_t point : findings_->results.requested_points()) {
            key.width = std::max(key.width, cell({point}).size());
        }
        keys_.push_back(std::move(key));
    }

    void fit_method(Key& key) {
        const ResultsFile& results = findings_->results;
        key.width = key.heading.size();
        shows_margins = heading().size() + least_width <= line_width;
        const std::size_t last =
            findings_->reynolds().size() > 1 ? least_width : verdict(Findings::unknown).size();
        const std::size_t others = heading().size() - key.width + last;
        const std::size_t room = std::max(line_width - std::min(others, line_width), key.width);
        for (const std::string& name : results.selections()) {
            key.width = std::clamp(name.size(), key.width, room);
        }
        key.cell = [&results, width = key.width](const Case& at) {
            return shortened(results.selection_of(at.design), width);
        };
    }

    /// Without a case, their headings.
    [[nodiscard]] std::string keys(const std::optional<Case>& at) const {
        std::string text;
        for (const Key& key : keys_) {
            text += fmt::format("{:<{}} ", at ? key.cell(*at) : key.heading, key.width);
        }
        return text;
    }

    [[nodiscard]] static std::string baselines(const std::string& lqr, const std::string& open) {
        return fmt::format("{0:>{2}} {1:>{2}}", lqr, open, growth_width);
    }
    [[nodiscard]] std::string baselines(const Case& at) const {
        return baselines(describe_growth(findings_->lqr(at)), describe_growth(findings_->open(at)));
    }

    /// The cell of LQG, if there is that column. Without a case, its heading.
    [[nodiscard]] std::string lqg(const Column& column, const std::optional<Case>& at) const {
        if (!column) {
            return "";
        }
        const bool has_doubt = at && findings_->results.to_status(findings_->lqg_status(*at)) ==
                                         study::Status::not_converged;
        return fmt::format("{:>{}}{}", at ? describe_growth(column(*at)) : "LQG", growth_width,
                           has_doubt ? '*' : ' ');
    }

    [[nodiscard]] std::string row(const std::string& sensors, const std::string& verdict,
                                  const std::string& growth, bool has_doubt,
                                  const std::string& baselines, const std::string& margin) const {
        return fmt::format("{:>7} {:<11} {:>{}}{}{}{}  ", sensors, verdict, growth, growth_width,
                           has_doubt ? '*' : ' ', baselines,
                           shows_margins ? fmt::format(" {:>7}", margin) : "");
    }

    [[nodiscard]] std::string heading() const {
        return keys({}) + row("sensors", "verdict", "growth", false,
                              lqg(findings_->lqg, {}) + baselines("LQR", "open"), "margin");
    }

    [[nodiscard]] std::string values(const Series& series) const {
        const Case& at = series.design;
        if (series.needs_no_sensors) {
            return row("0", "no benefit", describe_growth(findings_->open(at)), false,
                       lqg(findings_->lqg, at) + baselines(at), "-") +
                   "-";
        }
        if (!series.obstacle.empty()) {
            const bool has_lqg = findings_->lqg && std::isfinite(findings_->lqg(at));
            return series.obstacle +
                   (has_lqg ? "; LQG has " + describe_growth(findings_->lqg(at)) : "");
        }
        const double delay = findings_->delay_margin(at);
        return row(fmt::format(
                       "{}", findings_->results.designs().value(at.design, "sensors").value_or(0)),
                   std::string(word_for(series.shortfall)), describe_growth(findings_->growth(at)),
                   findings_->status(at) != study::Status::ok,
                   lqg(findings_->lqg, at) + baselines(at),
                   std::isnan(delay) ? "-" : describe_margin(delay)) +
               where_worse(at);
    }

    [[nodiscard]] static std::string verdict(double value) {
        return std::array{"unknown", "no", "yes"}.at(static_cast<std::size_t>(value + 1));
    }

    [[nodiscard]] std::string where_worse(const Case& design) const {
        const Column worse = [this](const Case& at) {
            return std::isinf(findings_->growth(at)) ? Findings::yes : findings_->worse(at);
        };
        if (findings_->reynolds().size() == 1) {
            return verdict(worse(design));
        }
        const std::vector<bool> chosen = findings_->where(design, worse, Findings::yes);
        const std::string list = describe_values(findings_->reynolds(), chosen);
        const bool has_gaps =
            std::ranges::count(findings_->where(design, worse, Findings::unknown), true) > 0;
        if (list.empty()) {
            return has_gaps ? "unknown" : "none";
        }
        const std::string gaps = has_gaps ? " ?" : "";
        return heading().size() + list.size() + gaps.size() <= line_width
                   ? list + gaps
                   : fmt::format("{} of {}{}", std::ranges::count(chosen, true), chosen.size(),
                                 gaps);
    }

    const Findings* findings_;
    std::vector<Key> keys_;
};

/// Empty if it is ideal.
std::string describe_hardware(const io::FileReader& file) {
    std::string parts;
    for (const auto& [name, words] : {std::pair("design_actuator_lag", "an actuator lag"),
                                      {"design_sample_time", "a sample time"}}) {
        if (const double time = file.number_attribute(name).value_or(0); time > 0) {
            parts += fmt::format("{}{} of {}", parts.empty() ? "" : " and ", words, time);
        }
    }
    const std::string walls = file.text_attribute("actuated_walls").value_or("both");
    return (parts.empty() ? "" : " The designs have " + parts + ", which the baselines lack.") +
           (walls == "both" ? "" : " Only the " + walls + " wall is actuated, under LQR too.");
}

}  // namespace

void write_design_table(const Findings& findings, std::ostream& out) {
    const DesignTable table(findings);
    table.write(out);
    const ResultsFile& results = findings.results;
    std::string key = fmt::format(
        "These are worst-case growths at the design condition{}; open is without control. ",
        results.design_delay() > 0
            ? fmt::format(", over the job's delays up to {}", results.design_delay())
            : "");
    key +=
        results.designs().size() == 0
            ? "The job has no designs."
            : fmt::format(
                  "A recommended design has the fewest sensors that recover LQR, with at most {:g} "
                  "times its growth, beat no control and are not fragile. Where there is none, "
                  "the row has the design that comes nearest, and its verdict says which of the "
                  "three fails. {}Worse means unstable, or above open. sweep --summary --details "
                  "lists the sensors, and explains any *.",
                  1 + results.file().number_attribute("tolerance").value_or(0),
                  table.shows_margins ? "The margin is the delay that makes it unstable. " : "");
    out << '\n'
        << paragraph(key + (findings.lqg ? " LQG has the same sensors, and no delay." : "") +
                     describe_hardware(results.file()));
    table.write_forced("variance", "variance", out);
    table.write_forced("resolvent_gain", "resolvent gain", out);
    const auto misses_at = [&](std::uint64_t point) {
        const std::vector<Series> all = findings.series_at(point);
        return !all.empty() && std::ranges::all_of(all, [&](const Series& series) {
            return series.shortfall == study::Shortfall::recovery && !series.needs_no_sensors;
        });
    };
    if (std::ranges::all_of(results.requested_points(), misses_at)) {
        const io::FileReader& file = results.file();
        std::string advice = "No design recovers LQR. Try more sensors";
        for (const auto& [is_untried, remedy] :
             {std::pair(std::ranges::count(results.selections(), "search") == 0,
                        "the method \"search\""),
              {file.text_attribute("objective") != "growth", "design.objective = \"growth\""},
              {file.number_attribute("highest_order").value_or(0) == 0,
               "a compensator with design.order = 2"}}) {
            advice += is_untried ? std::string(", or ") + remedy : "";
        }
        out << '\n' << paragraph(advice + ".");
    }
}

}  // namespace sweep::store
