#include <fmt/format.h>

#include "cache.hpp"
#include "flows.hpp"
#include "lazy.hpp"
#include "own_plant/boundary_rows.hpp"
#include "plant_family.hpp"
#include "records/format_1.hpp"
#include "records/hash.hpp"
#include "records/subject_kind.hpp"
#include "sweep/control/standard_form.hpp"

namespace sweep::study {
namespace {

constexpr std::size_t kept_plants = 8;

control::Descriptor to_descriptor(const OwnPlant& own) {
    return {.dynamics = to_matrix(own.dynamics, own.states),
            .inputs = to_matrix(own.input_matrix, own.states),
            .outputs = to_matrix(own.output_matrix, own.outputs),
            .feedthrough = to_matrix(own.feedthrough, own.outputs),
            .mass = to_matrix(own.mass, own.states),
            .energy = to_matrix(own.energy_weight, own.states),
            .covariance = to_matrix(own.covariance, own.states),
            .sample_time = own.sample_time,
            .rounding = {own.equation_rounding, own.output_rounding, own.energy_rounding,
                         own.covariance_rounding}};
}

/// The plant without control, in which the states that only the input moves stay at rest.
struct RestingForm {
    /// Of a plant that has such states, and energy in some others.
    explicit RestingForm(const OwnPlant& own, const arma::uvec& moving)
        : form(restricted(to_descriptor(own), moving)), to_user(own.states, form.to_user.n_cols) {
        to_user.rows(moving) = form.to_user;
    }

    static control::Descriptor restricted(control::Descriptor given, const arma::uvec& moving) {
        for (arma::cx_mat* square :
             {&given.dynamics, &given.mass, &given.energy, &given.covariance}) {
            *square = square->is_empty() ? *square : arma::cx_mat((*square)(moving, moving));
        }
        given.inputs.zeros(moving.n_elem, 1);
        given.outputs.zeros(1, moving.n_elem);
        given.feedthrough.reset();
        return given;
    }

    control::StandardForm form;
    arma::cx_mat to_user;
};

std::optional<RestingForm> resting_form(const OwnPlant& own) {
    arma::uvec moving = arma::regspace<arma::uvec>(0, own.states - 1);
    moving.shed_rows(to_indices(driven_states(own)));
    const bool has_energy = std::ranges::any_of(moving, [&](arma::uword state) {
        return own.energy_weight.empty() || own.energy_weight[state * (own.states + 1)] != 0.0;
    });
    return moving.n_elem < own.states && has_energy ? std::optional(RestingForm(own, moving))
                                                    : std::nullopt;
}

/// Journal format 1 knows no E, D or Ts, so they enter only where a plant has them.
Subject hash_matrices(const OwnPlant& own) {
    const bool is_plain = own.mass.empty() && own.feedthrough.empty() && own.sample_time == 0;
    return is_plain
               ? hash_of(own.states, own.inputs, own.outputs, own.dynamics, own.input_matrix,
                         own.output_matrix, own.energy_weight, own.input_weight, own.covariance)
               : hash_of(own.states, own.inputs, own.outputs, own.dynamics, own.input_matrix,
                         own.output_matrix, own.energy_weight, own.input_weight, own.covariance,
                         own.mass, own.feedthrough, own.sample_time);
}

/// What stands for a plant in subjects. The standard form of one with E, or with rounded entries,
/// has a revision, which is to be raised with any change that moves its results.
Subject filed_under(const OwnPlant& own, const Subject& matrices) {
    constexpr Revision form_revision = 2;
    const bool is_exact = own.output_rounding + own.energy_rounding + own.covariance_rounding == 0;
    return own.mass.empty() && is_exact ? format_1::filed_under(own, matrices)
                                        : hash_of(matrices, form_revision);
}

class OwnFlow final : public Flow {
  public:
    OwnFlow(const job::Job& job, const OwnPlants& plants)
        : reynolds_(job.values(Axis::reynolds)), plants_(&plants) {
        for (const OwnPlant& plant : plants) {
            hashes_.push_back(hash_matrices(plant));
        }
        for (std::size_t row = 0; row < plants.at(0).outputs; ++row) {
            library_.push_back({0, static_cast<double>(row)});
        }
        inputs = plants[0].inputs;
        library_name = "C";
        is_exact = true;
        chooses_actuators = true;
        has_input_weight = !plants[0].input_weight.empty();
        const Subject hash = hash_of(hashes_);
        fingerprint = fmt::format("{:016x}{:016x}", hash.high, hash.low);
        attributes = {{"plant_fingerprint", fingerprint}};
        sample_time = plants[0].sample_time;
        if (sample_time > 0) {
            attributes.emplace_back("sample_time", sample_time);
        }
    }

    std::size_t states(const Point& /*point*/) const override { return plants_->front().states; }
    const std::vector<Sensor>& library(const Point& /*point*/) const override { return library_; }
    Subject wave_hash(const Point& /*point*/) const override { return hash_of(subject_salt); }
    Subject reynolds_hash(double reynolds) const override {
        const std::vector<Subject>& names = names_.get([&] {
            std::vector<Subject> all(hashes_.size());
            std::ranges::transform(*plants_, hashes_, all.begin(), filed_under);
            return all;
        });
        return hash_of(reynolds, names.at(index_of(reynolds)));
    }
    std::unique_ptr<PlantFamily> plants_at(const Point& point) const override;

    [[nodiscard]] const OwnPlant& at(double reynolds) const {
        return plants_->at(index_of(reynolds));
    }

  private:
    [[nodiscard]] std::size_t index_of(double reynolds) const {
        return static_cast<std::size_t>(std::ranges::lower_bound(reynolds_, reynolds) -
                                        reynolds_.begin());
    }

    std::vector<double> reynolds_;
    const OwnPlants* plants_;
    std::vector<Subject> hashes_;
    Lazy<std::vector<Subject>> names_;  // in the journal; they take the eigenvalues of Q
    std::vector<Sensor> library_;
};

/// The rows of C that the sensors stand for.
arma::uvec to_rows(const std::vector<Sensor>& sensors) {
    arma::uvec rows(sensors.size());
    std::ranges::transform(sensors, rows.begin(), [](const Sensor& sensor) {
        return static_cast<arma::uword>(sensor.place);
    });
    return rows;
}

class OwnPlantFamily final : public PlantFamily {
  public:
    explicit OwnPlantFamily(const OwnFlow& flow) : flow_(&flow) {}

    control::Plant plant(const Condition& at) override { return form(at.reynolds()); }

    control::Plant uncontrolled(const Condition& at) override {
        const std::optional<RestingForm>& rest = resting(at.reynolds());
        return control::uncontrolled(rest ? rest->form : form(at.reynolds()));
    }

    arma::cx_mat outputs(const std::vector<Sensor>& sensors, const Condition& at) override {
        return form(at.reynolds()).outputs.rows(to_rows(sensors));
    }

    arma::cx_mat feedthrough(const std::vector<Sensor>& sensors, const Condition& at) override {
        const arma::cx_mat& direct = form(at.reynolds()).feedthrough;
        return direct.is_zero() ? arma::cx_mat() : direct.rows(to_rows(sensors));
    }

    std::unique_ptr<FlowJudge> judge(const PlantItself& at_hand) override {
        return std::make_unique<PlantItself>(at_hand);
    }

    arma::cx_mat stored_gain(const arma::cx_mat& gain, double reynolds) override {
        return has_fixed_states(reynolds) ? gain : gain * form(reynolds).from_user;
    }

    arma::cx_mat adopt_gain(const arma::cx_mat& gain, double design_reynolds,
                            const Condition& at) override {
        if (at.reynolds() == design_reynolds && has_fixed_states(design_reynolds)) {
            return gain;
        }
        const arma::cx_mat physical = on_user_states(gain, design_reynolds);
        return physical * form(at.reynolds()).to_user;
    }

    arma::cx_mat input_weight(const Condition& at) override {
        const OwnPlant& own = flow_->at(at.reynolds());
        return to_matrix(own.input_weight, own.inputs);
    }

    Complexes user_state(const arma::cx_vec& state, LoopKind kind, const Condition& at) override {
        const std::optional<RestingForm>& rest = resting(at.reynolds());
        return to_values(
            (kind == LoopKind::open && rest ? rest->to_user : form(at.reynolds()).to_user) * state);
    }

    void add_to_export(const Design& design, double reynolds, io::Matrices& matrices,
                       io::WordLists& /*words*/) override {
        const OwnPlant& own = flow_->at(reynolds);
        const arma::cx_mat weight = own.energy_weight.empty()
                                        ? arma::cx_mat(own.states, own.states, arma::fill::eye)
                                        : to_matrix(own.energy_weight, own.states);
        matrices["A"] = {own.states, own.states, own.dynamics};
        matrices["B"] = {own.states, own.inputs, own.input_matrix};
        matrices["C"] =
            to_export(to_matrix(own.output_matrix, own.outputs).rows(to_rows(design.sensors)));
        matrices["Q"] = to_export(weight);
        const control::StandardForm& standard = form(reynolds);
        const arma::cx_mat shown =
            standard.to_user.head_cols(standard.to_user.n_cols - standard.hidden);
        matrices["X"] = to_export(own.covariance.empty() ? arma::cx_mat(shown * shown.t())
                                                         : to_matrix(own.covariance, own.states));
        matrices["K"] =
            to_export(on_user_states(to_matrix(matrices["K"].values, own.inputs), reynolds));
        if (!own.mass.empty()) {
            matrices["E"] = {own.states, own.states, own.mass};
        }
        const arma::cx_mat direct =
            arma::resize(to_matrix(own.feedthrough, own.outputs), own.outputs, own.inputs);
        matrices["D"] = to_export(direct.rows(to_rows(design.sensors)));
        if (own.sample_time > 0) {
            matrices["Ts"] = to_export(own.sample_time);
        }
        matrices["actuator_column"] = {
            design.actuators.size(), 1, {design.actuators.begin(), design.actuators.end()}};
        matrices["sensor_row"] = places_of(design.sensors);
    }

  private:
    const control::StandardForm& form(double reynolds) {
        return forms_.get(
            reynolds, [&] { return control::StandardForm(to_descriptor(flow_->at(reynolds))); });
    }

    const std::optional<RestingForm>& resting(double reynolds) {
        return resting_forms_.get(reynolds, [&] { return resting_form(flow_->at(reynolds)); });
    }

    /// Rounding has a say in the choice of free and of hidden states, but not in a Cholesky factor.
    bool has_fixed_states(double reynolds) {
        return flow_->at(reynolds).mass.empty() && form(reynolds).hidden == 0;
    }

    arma::cx_mat on_user_states(const arma::cx_mat& stored, double reynolds) {
        return has_fixed_states(reynolds) ? stored * form(reynolds).from_user : stored;
    }

    const OwnFlow* flow_;
    Cache<double, control::StandardForm> forms_{kept_plants};
    Cache<double, std::optional<RestingForm>> resting_forms_{kept_plants};
};

std::unique_ptr<PlantFamily> OwnFlow::plants_at(const Point& /*point*/) const {
    return std::make_unique<OwnPlantFamily>(*this);
}

}  // namespace

std::unique_ptr<const Flow> make_own_flow(const job::Job& job, const OwnPlants& plants) {
    return job.has_own_plant() ? std::make_unique<OwnFlow>(job, plants) : nullptr;
}

}  // namespace sweep::study
