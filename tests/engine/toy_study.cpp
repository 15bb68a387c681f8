#include "toy_study.hpp"

#include <chrono>
#include <map>
#include <sstream>
#include <thread>

namespace sweep::engine::testing {
namespace {

Subject subject_of(std::uint64_t number) { return {1, number}; }

}  // namespace

Toy Toy::parse(const std::string& text) {
    Toy toy;
    const std::map<std::string, std::uint64_t*> fields{
        {"groups", &toy.groups},     {"parents", &toy.parents},  {"children", &toy.children},
        {"sleep_ms", &toy.sleep_ms}, {"padding", &toy.padding},  {"throwing", &toy.throwing},
        {"stuck", &toy.stuck},       {"briefing", &toy.briefing}};
    std::istringstream words(text);
    for (std::string key; std::getline(words >> std::ws, key, '=');) {
        words >> *fields.at(key);
    }
    return toy;
}

Record Toy::record(std::uint64_t number) const {
    return {subject_of(number),
            std::to_string(number * number) + Bytes(padding, static_cast<char>(number))};
}

std::uint64_t Toy::count_right(const Journal& journal) const {
    std::uint64_t right = 0;
    for (std::uint64_t number = 1; number <= tasks(); ++number) {
        right += journal.read(subject_of(number)) == std::vector{record(number).payload} ? 1 : 0;
    }
    return right;
}

Worker make_toy_worker(const Bytes& briefing) {
    return [toy = Toy::parse(briefing)](const Bytes& input) {
        const std::uint64_t number = std::stoull(input);
        if (number == toy.throwing) {
            throw std::runtime_error("task " + std::to_string(number) + " went wrong");
        }
        std::this_thread::sleep_for(number == toy.stuck ? std::chrono::hours(1)
                                                        : std::chrono::milliseconds(toy.sleep_ms));
        return std::vector{toy.record(number)};
    };
}

Task ToySource::task(std::uint64_t number) const {
    const std::uint64_t family = 1 + toy_.children;
    const bool is_parent = (number - 1) % family == 0;
    const double seconds = 1e-3 * static_cast<double>(toy_.sleep_ms);
    return {std::to_string(number) + Bytes(toy_.padding, ' '),
            (number - 1) / (family * toy_.parents), seconds, 0,
            is_parent ? seconds * static_cast<double>(toy_.children) : 0};
}

std::vector<Task> ToySource::missing_children(std::uint64_t parent) const {
    std::vector<Task> tasks;
    for (std::uint64_t number = parent + 1; number <= parent + toy_.children; ++number) {
        if (!journal_.contains(subject_of(number))) {
            tasks.push_back(task(number));
        }
    }
    return tasks;
}

std::vector<Task> ToySource::draw() {
    std::vector<Task> tasks;
    for (; tasks.empty() && next_parent_ <= toy_.tasks(); next_parent_ += 1 + toy_.children) {
        tasks = journal_.contains(subject_of(next_parent_)) ? missing_children(next_parent_)
                                                            : std::vector{task(next_parent_)};
    }
    return tasks;
}

std::vector<Task> ToySource::finished(const Task& /*task*/, const std::vector<Record>& records) {
    ++ended;
    const Subject subject = records.at(0).subject;
    if (!journal_.contains(subject)) {
        throw std::logic_error("a task finished before its record was in the journal");
    }
    const bool is_parent = subject != failures && (subject.low - 1) % (1 + toy_.children) == 0;
    return is_parent ? missing_children(subject.low) : std::vector<Task>{};
}

std::vector<Record> ToySource::failed(const Task& /*task*/, const std::string& reason) {
    ++threw;
    return {{failures, reason}};
}

}  // namespace sweep::engine::testing
