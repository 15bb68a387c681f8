// sweep_control._core: a job's text and a plant's matrices in, and a study::Solution out.
// Matrices cross as bytes, so that one build serves NumPy 1 and 2.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <mutex>

#include "gil.hpp"
#include "sweep/channel/sensor_kinds.hpp"
#include "sweep/linalg/threads.hpp"
#include "sweep/study/solution.hpp"

namespace {

namespace py = pybind11;
using namespace sweep;
using study::Solution;

/// Rows, columns, whether it was one-dimensional, and its complex entries, column after column.
template <class Bytes>
using Packed = std::tuple<std::size_t, std::size_t, bool, Bytes>;
using PackedPlant = std::map<std::string, Packed<std::string>>;

/// What a call is doing. Another thread shows it, since one routine of LAPACK may take minutes.
class Activity {
  public:
    void set(std::string text) {
        const std::scoped_lock lock(mutex_);
        text_ = std::move(text);
    }
    [[nodiscard]] std::string get() const {
        const std::scoped_lock lock(mutex_);
        return text_;
    }

  private:
    mutable std::mutex mutex_;
    std::string text_ = "checking the plant";
};

/// While any call computes, the BLAS has one thread, as in the program: the results then have the
/// same bits. NumPy may share it, and gets its threads back. It is made and ended with the GIL.
class Computing {
  public:
    Computing() {
        const int before = linalg::exchange_blas_threads(1);
        threads = calls++ == 0 ? before : threads;
    }
    Computing(const Computing&) = delete;
    ~Computing() {
        if (--calls == 0) {
            linalg::exchange_blas_threads(threads);
        }
    }

  private:
    static inline int calls = 0;
    static inline int threads = 1;
};

io::Variables to_variables(const PackedPlant& plant) {
    io::Variables variables;
    for (const auto& [role, packed] : plant) {
        const auto read = [&packed = packed] {
            const auto& [rows, columns, is_list, bytes] = packed;
            io::Matrix matrix{rows, columns, study::Complexes(rows * columns)};
            if (bytes.size() != matrix.values.size() * sizeof(matrix.values[0])) {
                throw io::BadMatrix("does not have the entries of its shape");
            }
            std::ranges::copy(bytes, reinterpret_cast<char*>(matrix.values.data()));
            return matrix;
        };
        variables[role] = {.rows = std::get<0>(packed),
                           .columns = std::get<1>(packed),
                           .is_list = std::get<2>(packed),
                           .read = read};
    }
    return variables;
}

template <bool is_lqr>
Solution baseline(const study::Study& study, const study::Narrator& narrate) {
    return study::solve_baseline(study, is_lqr, narrate);
}

const std::map<std::string, Solution (*)(const study::Study&, const study::Narrator&)> goals = {
    {"check", [](const study::Study&, const study::Narrator&) { return Solution{}; }},
    {"plant", study::solve_plant},
    {"sensors", study::solve_sensors},
    {"design", study::solve_design},
    {"open", baseline<false>},
    {"lqr", baseline<true>}};

/// `gain` has the matrices of the job's gain, unless those are in a file.
study::Study with_gain(const study::Study& study, const PackedPlant& gain,
                       study::PlantNotes& notes) {
    static std::mutex reading;  // Not every build of HDF5 may be used by two threads.
    const std::scoped_lock lock(reading);
    return study::with_given_gains(study, &notes, [&](const std::filesystem::path& path) {
        return gain.empty() ? io::list_variables(path) : to_variables(gain);
    });
}

Solution solve(const std::string& text, const PackedPlant& plant, const PackedPlant& gain,
               const std::string& goal, Activity& activity) {
    const Computing computing;
    try {
        const python::WithoutGil released;
        job::Job job = job::parse_job(text, "job");
        study::PlantNotes notes;
        study::OwnPlants plants = study::load_own_plants(
            job, &notes, {[&](const std::filesystem::path&) { return to_variables(plant); }});
        if (goal != "check") {  // which every plant has been through
            notes = {};
        }
        Solution solution =
            goals.at(goal)(with_gain(study::Study(std::move(job), std::move(plants)), gain, notes),
                           std::bind_front(&Activity::set, &activity));
        std::ranges::copy(notes.warnings, std::back_inserter(solution.warnings));
        return solution;
    } catch (const python::Interrupted&) {
        throw py::error_already_set();
    }
}

std::vector<std::pair<std::string_view, double>> sensors_of(const Solution& solution) {
    std::vector<std::pair<std::string_view, double>> sensors;
    sensors.reserve(solution.sensors.size());
    for (const auto& [kind, place] : solution.sensors) {
        sensors.emplace_back(
            kind == 0 ? "" : channel::named_kind(static_cast<channel::SensorKind>(kind)).name,
            place);
    }
    return sensors;
}

std::map<std::string, Packed<py::bytes>> matrices_of(const Solution& solution) {
    std::map<std::string, Packed<py::bytes>> packed;
    for (const auto& [name, matrix] : solution.matrices) {
        packed[name] = {matrix.rows, matrix.columns, false,
                        py::bytes(reinterpret_cast<const char*>(matrix.values.data()),
                                  matrix.values.size() * sizeof(matrix.values[0]))};
    }
    return packed;
}

}  // namespace

PYBIND11_MODULE(_core, module) {
    module.attr("__version__") = SWEEP_VERSION;
    module.attr("launcher") = SWEEP_LAUNCHER;
    module.attr("max_matrix_side") = io::max_matrix_side;
    py::register_local_exception<job::JobError>(module, "JobError", PyExc_ValueError);
    py::class_<Solution>(module, "Solution", py::module_local())
        .def_property_readonly(
            "status",
            [](const Solution& solution) {
                return study::status_names.at(static_cast<std::size_t>(solution.status.status));
            })
        .def_property_readonly("reason",
                               [](const Solution& solution) { return solution.status.reason; })
        .def_readonly("warnings", &Solution::warnings)
        .def_readonly("variables", &Solution::variables)
        .def_property_readonly("sensors", sensors_of)
        .def_property_readonly("matrices", matrices_of);
    py::class_<Activity>(module, "Activity", py::module_local())
        .def(py::init())
        .def_property_readonly("text", &Activity::get);
    python::await_computing_at_exit();
    module.def("solve", solve);
}
