#include "sweep/study/variables.hpp"

#include <numeric>

#include "sweep/channel/sensor_kinds.hpp"
#include "table.hpp"

namespace sweep::study {
namespace {

/// Each with the attributes from which the tables and figures learn what it is.
Axes described_axes(const Study& study, Role role) {
    const std::string role_name(job::role_names.at(static_cast<std::size_t>(role)));
    Axes axes;
    if (role == Role::design) {
        io::Axis& selection = axes.emplace_back(io::Axis{"selection", "sensor selection method"});
        selection.attributes = {{"role", role_name}, {"label", "method"}};
        for (const job::Method& method : study.job().design.methods) {
            selection.labels.push_back(method.name);
        }
    }
    for (const job::AxisEntry& entry : job::axis_table) {
        // A given gain may add a value to an axis that the job does not sweep.
        if (entry.role != role || (!study.job().axes[entry.axis].in_results &&
                                   study.grid().values(entry.axis).size() <= 1)) {
            continue;
        }
        io::Attributes attributes = {{"role", role_name}, {"label", std::string(entry.label)}};
        if (role == Role::condition && entry.neutral) {
            attributes.emplace_back("neutral", *entry.neutral);
        }
        if (!entry.noun.empty()) {
            attributes.emplace_back("counts", std::string(entry.noun));
        }
        axes.push_back({std::string(entry.name),
                        std::string(entry.long_name),
                        entry.domain.whole ? io::NumberType::int32 : io::NumberType::float64,
                        study.grid().values(entry.axis),
                        {},
                        std::move(attributes)});
    }
    return axes;
}

/// What a design does over the delays that it serves.
void list_standing(VariableList& list) {
    const auto add = [&](const io::ArraySpec& spec, auto get) {
        list.add_to_designs(spec, {}, [get](const LoopResults& loop, const Cells& cells) {
            cells.set(0, std::invoke(get, loop.standing));
        });
    };
    const std::string over = " over the served delays";
    add({"teg_served", "worst growth" + over}, &Standing::growth);
    add({"calibration_served", "least calibration margin" + over}, &Standing::calibration);
    add({"sensor_lost_served", "worst growth with a sensor lost" + over}, &Standing::sensor_lost);
    add({"noise_served", "highest energy under unit noise" + over}, &Standing::noise_energy);
    add(verdict_spec("fragile", "which margins are too small for a rig",
                     {"none", "delay", "calibration", "both"}),
        [](const Standing& standing) { return to_cell(standing.fragility); });
    add(verdict_spec("shortfall", "the first condition of a recommendation that the design fails",
                     {"none", "recovery", "benefit", "margins"}),
        [](const Standing& standing) { return to_cell(standing.shortfall()); });
    add(yes_or_no("recommended", "whether the summary recommends the design"),
        [](const Standing& standing) { return standing.recommended ? 1 : absent; });
    add(yes_or_no("featured", "whether the summary and the report lead with the design"),
        [](const Standing& standing) { return standing.featured ? 1 : absent; });
}

void list_verdicts(VariableList& list) {
    const job::DesignSettings& design = list.study.job().design;
    list.add_to_designs(
        verdict_spec("recovers", "whether the growth is within the tolerance of LQR's"),
        list.conditions, each_condition([&design](const LoopResults& loop, std::size_t at) {
            return to_cell(recovers(loop.growth(at), loop.lqr->growth(at), design.tolerance));
        }));
    list.add_to_designs(
        verdict_spec("worse_than_open", "whether the growth is above that without control"),
        list.conditions, each_condition([](const LoopResults& loop, std::size_t at) {
            return to_cell(is_worse_than_open(loop.growth(at), loop.open->growth(at)));
        }));
    list.add_to_points(
        "", {"sensors_needed", "fewest sensors that recover LQR"}, {list.designs.front()},
        [](const PointResults& point, const Cells& cells) { cells.set_all(point.sensors_needed); });
}

/// What the designs of a point are made with and held to.
void list_scales(VariableList& list) {
    if (!list.study.job().axes[Axis::control_weight].in_results) {
        list.add_to_points("", {"control_weight", "control weight"}, {},
                           [&study = list.study](const PointResults& point, const Cells& cells) {
                               cells.set(0, used_weight(study, point.point));
                           });
    }
    list.add_to_points("", {"least_delay", "delay that a design must take not to be fragile"}, {},
                       [](const PointResults& point, const Cells& cells) {
                           cells.set(0, point.least_delay.value.value);
                       });
}

}  // namespace

VariableList::VariableList(const Study& given)
    : study(given),
      points(described_axes(study, Role::point)),
      designs(described_axes(study, Role::design)),
      conditions(described_axes(study, Role::condition)),
      actuator(counting_axis(
          "actuator", "actuator",
          static_cast<std::size_t>(study.grid().values(Axis::actuator_count).back()), 0)),
      state(counting_axis("state", "state", study.flow().states(study.grid().largest_point()), 1)) {
    for (const QuantityEntry& entry : quantity_table()) {
        if (entry.list_variables != nullptr &&
            (entry.wanted == nullptr || entry.wanted(study) != Coverage::none)) {
            entry.list_variables(*this);
        }
    }
    list_verdicts(*this);
    list_standing(*this);
    list_scales(*this);
}

void VariableList::add_to_designs(io::ArraySpec spec, Axes axes, LoopFill fill) {
    of_loops.push_back({"", Scope::design, std::move(spec), std::move(axes), std::move(fill)});
}

void VariableList::add_to_loops(const std::string& group, const io::ArraySpec& spec,
                                const Axes& axes, const LoopFill& fill) {
    of_loops.push_back({group, Scope::design, spec, axes, fill});
    for (const Scope scope : {Scope::open, Scope::lqr}) {
        const std::string suffix = scope == Scope::lqr ? "_lqr" : "_open";
        Variable<LoopResults> twin{group, scope, spec, axes, fill};
        twin.spec.name += suffix;
        twin.spec.long_name += scope == Scope::lqr ? ", under LQR" : ", without control";
        twin.spec.coordinate += spec.coordinate.empty() ? "" : suffix;
        if (!axes.empty() && axes.front().name == actuator.name) {
            twin.axes.front() =
                counting_axis("input", "input of the plant", study.flow().inputs, 0);
        }
        of_loops.push_back(std::move(twin));
    }
}

void VariableList::add_to_points(std::string group, io::ArraySpec spec, Axes axes, PointFill fill) {
    of_points.push_back(
        {std::move(group), Scope::point, std::move(spec), std::move(axes), std::move(fill)});
}

io::Axis counting_axis(std::string name, std::string long_name, std::size_t size, double first) {
    io::Axis axis{std::move(name), std::move(long_name), io::NumberType::int32,
                  std::vector<double>(size)};
    std::iota(axis.values.begin(), axis.values.end(), first);
    return axis;
}

io::ArraySpec yes_or_no(std::string name, std::string long_name) {
    return flag(std::move(name), std::move(long_name), std::array{"no", "yes"}, 0);
}

io::ArraySpec whole(std::string name, std::string long_name, double fill) {
    return {std::move(name), std::move(long_name), io::NumberType::int32, fill};
}

io::ArraySpec verdict_spec(std::string name, std::string long_name,
                           const std::vector<std::string_view>& meanings) {
    io::ArraySpec spec = flag(std::move(name), std::move(long_name), meanings, -1);
    spec.fill_is_missing = true;
    return spec;
}

std::array<Part, 2> parts() {
    return {{{"_re", ", real part", [](const std::complex<double>& z) { return z.real(); }},
             {"_im", ", imaginary part", [](const std::complex<double>& z) { return z.imag(); }}}};
}

std::vector<SensorField> sensor_fields(const Flow& flow) {
    if (!flow.has_grid) {
        return {{whole("sensor_row", "row of C, from 0", -1), &Sensor::place}};
    }
    io::ArraySpec spec = flag("sensor_kind", "what the sensor reads", std::array{"none"}, 0);
    std::string labels = "none";
    std::string components = "none";
    for (const channel::NamedSensorKind& kind : channel::sensor_kinds()) {
        spec.flags.push_back(kind.name);
        labels.append(" ").append(kind.label);
        components.append(" ").append(kind.component);
    }
    spec.attributes = {{"flag_labels", labels}, {"flag_components", components}};
    return {{spec, &Sensor::kind}, {{"sensor_y", "height of the sensor"}, &Sensor::place}};
}

}  // namespace sweep::study
