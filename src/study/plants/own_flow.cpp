#include <fmt/format.h>

#include "cache.hpp"
#include "flows.hpp"
#include "plant_family.hpp"
#include "records/hash.hpp"

namespace sweep::study {
namespace {

constexpr std::size_t kept_plants = 8;

/// A user's plant in the coordinates z = U x, where Q = U*U, so that its energy is z*z.
struct EnergyForm {
    control::Plant plant;
    arma::cx_mat outputs;
    arma::cx_mat from_user;  // U
    arma::cx_mat to_user;    // its inverse

    explicit EnergyForm(const OwnPlant& own)
        : plant{to_matrix(own.dynamics, own.states), to_matrix(own.input_matrix, own.states),
                to_matrix(own.covariance, own.states)},
          outputs(to_matrix(own.output_matrix, own.outputs)),
          from_user(own.states, own.states, arma::fill::eye),
          to_user(from_user) {
        if (own.energy_weight.empty()) {
            return;
        }
        from_user = arma::chol(to_matrix(own.energy_weight, own.states));
        to_user = arma::inv(arma::trimatu(from_user));
        plant.dynamics = from_user * plant.dynamics * to_user;
        plant.inputs = from_user * plant.inputs;
        outputs *= to_user;
        if (!plant.covariance.is_empty()) {
            const arma::cx_mat covariance = from_user * plant.covariance * from_user.t();
            plant.covariance = (covariance + covariance.t()) / 2.0;
        }
    }
};

class OwnFlow final : public Flow {
  public:
    OwnFlow(const job::Job& job, const OwnPlants& plants)
        : reynolds_(job.values(Axis::reynolds)), plants_(&plants) {
        for (const OwnPlant& plant : plants) {
            hashes_.push_back(hash_of(plant));
        }
        for (std::size_t row = 0; row < plants.at(0).outputs; ++row) {
            library_.push_back({0, static_cast<double>(row)});
        }
        inputs = plants[0].inputs;
        library_name = "C";
        chooses_actuators = true;
        has_input_weight = !plants[0].input_weight.empty();
        const Subject hash = hash_of(hashes_);
        fingerprint = fmt::format("{:016x}{:016x}", hash.high, hash.low);
        attributes = {{"plant_fingerprint", fingerprint}};
    }

    std::size_t states(const Point& /*point*/) const override { return plants_->front().states; }
    const std::vector<Sensor>& library(const Point& /*point*/) const override { return library_; }
    Subject wave_hash(const Point& /*point*/) const override { return hash_of(numerics_revision); }
    Subject reynolds_hash(double reynolds) const override {
        return hash_of(reynolds, hashes_.at(index_of(reynolds)));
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

    control::Plant plant(const Condition& at) override { return form(at.reynolds()).plant; }

    arma::cx_mat uncontrolled(const Condition& at) override {
        return form(at.reynolds()).plant.dynamics;
    }

    arma::cx_mat outputs(const std::vector<Sensor>& sensors, const Condition& at) override {
        return form(at.reynolds()).outputs.rows(to_rows(sensors));
    }

    arma::cx_mat adopt_gain(const arma::cx_mat& gain, double design_reynolds,
                            const Condition& at) override {
        if (at.reynolds() == design_reynolds) {
            return gain;
        }
        const arma::cx_mat physical = gain * form(design_reynolds).from_user;
        return physical * form(at.reynolds()).to_user;
    }

    arma::cx_mat input_weight(const Condition& at) override {
        const OwnPlant& own = flow_->at(at.reynolds());
        return to_matrix(own.input_weight, own.inputs);
    }

    void store_state(const arma::cx_vec& state, const Condition& at, Perturbation& into) override {
        into.state = to_values(form(at.reynolds()).to_user * state);
    }

    arma::cx_mat actuation(const arma::cx_mat& state_gain, const Condition& /*at*/) override {
        return state_gain;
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
        matrices["X"] = to_export(own.covariance.empty() ? arma::cx_mat(arma::inv(weight))
                                                         : to_matrix(own.covariance, own.states));
        matrices["K"] =
            to_export(to_matrix(matrices["K"].values, own.inputs) * form(reynolds).from_user);
        matrices["actuator_column"] = {
            design.actuators.size(), 1, {design.actuators.begin(), design.actuators.end()}};
        matrices["sensor_row"] = places_of(design.sensors);
    }

  private:
    const EnergyForm& form(double reynolds) {
        return forms_.get(reynolds, [&] { return EnergyForm(flow_->at(reynolds)); });
    }

    const OwnFlow* flow_;
    Cache<double, EnergyForm> forms_{kept_plants};
};

std::unique_ptr<PlantFamily> OwnFlow::plants_at(const Point& /*point*/) const {
    return std::make_unique<OwnPlantFamily>(*this);
}

}  // namespace

std::unique_ptr<const Flow> make_own_flow(const job::Job& job, const OwnPlants& plants) {
    return std::make_unique<OwnFlow>(job, plants);
}

}  // namespace sweep::study
