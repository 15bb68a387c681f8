#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "check.hpp"
#include "inspect.hpp"
#include "output.hpp"
#include "provenance.hpp"
#include "stored_job.hpp"
#include "study_source.hpp"
#include "sweep/store/tables.hpp"

namespace sweep::program {
namespace {

namespace fs = std::filesystem;
using study::Status;

void print_counts(const std::vector<study::WorkCount>& counts) {
    study::WorkCount all;
    for (const study::WorkCount& count : counts) {
        std::ranges::transform(all.by_status, count.by_status, all.by_status.begin(), std::plus{});
    }
    print_row("done", all.total() - all.missing());
    print_row("pending", all.count(Status::pending));
    print_row("failed", all.count(Status::failed));
    std::cout << store::describe_cases(counts.front().by_status) << '\n';
    for (const study::WorkCount& count : counts) {
        if (&count != &counts.front()) {
            print_row(
                std::string(count.noun) + "s",
                fmt::format("{} done, {}{} pending, {} failed", count.total() - count.missing(),
                            count.pending_is_bound ? "at most " : "", count.count(Status::pending),
                            count.count(Status::failed)));
        }
        std::cout << count.remark << (count.remark.empty() ? "" : "\n");
    }
}

/// jobs/robustness.sbatch relies on the word "complete".
std::string describe_results(const fs::path& output, const study::Study& study,
                             const engine::Journal& journal, bool has_work) {
    if (!fs::exists(output)) {
        return "not written";
    }
    try {
        const io::FileReader file(output);
        const std::optional<std::string> job = file.text_attribute("job");
        if (file.text_attribute("journal") != journal.identity() ||
            (job != study.job().text && job != job_to_store(study.job(), output).text) ||
            file.number_attribute("journal_records") != static_cast<double>(journal.size())) {
            return "out of date";
        }
    } catch (const io::ReadError& error) {
        return std::string("unreadable: ") + error.what();
    }
    return has_work ? "partial" : "complete";
}

engine::Journal read_journal(const fs::path& output) {
    return {engine::journal_path(output), engine::Journal::Mode::read};
}

void print_work(const study::Study& study, const engine::Journal& journal, const fs::path& output) {
    const StudySource source(study, journal);
    print_counts(source.counts());
    print_row("records", count_results(journal));
    print_row("results", describe_results(output, study, journal, source.has_work()));
}

/// The journal knows more than the file, but the two may have been parted, or the plant moved.
void print_work(const fs::path& output) {
    if (!fs::exists(output)) {
        print_row("results", "not written");
        return;
    }
    const store::ResultsFile results(output);
    std::string obstacle = "its journal is not beside it";
    const engine::Journal journal = read_journal(output);
    if (journal.identity() == results.file().text_attribute("journal")) {
        try {
            return print_work(study::with_given_gains(study_of(results)), journal, output);
        } catch (const job::JobError&) {
            obstacle = "its plant or a gain cannot be read";
        } catch (const Refusal& error) {
            obstacle = error.what();
        }
    }
    print_counts({{"case", store::count_cases(results)}});
    print_row("results", "only the cases in the file are counted, as " + obstacle);
}

std::string describe_run(const engine::Holder& holder) {
    using State = engine::Holder::State;
    constexpr std::array words{"none", "alive", "suspended", "dead or suspended", "dead"};
    const std::string state = words.at(static_cast<std::size_t>(holder.state));
    if (holder.state == State::none) {
        return state;
    }
    const std::string link = holder.state == State::alive ? ": " : "; last seen as ";
    return fmt::format("{}, process {} on {}{}", state, holder.process, holder.host,
                       holder.remark.empty() ? "" : link + holder.remark);
}

}  // namespace

void report_status(const Request& request) {
    fs::path output = follow_links(request.file);
    if (io::is_hdf5(output) || output.extension() == ".h5" ||
        fs::exists(engine::journal_path(output))) {
        if (!request.output.empty()) {
            throw Refusal("--output goes with a job, and " + request.file.string() +
                          " is a results file");
        }
        if (!fs::exists(engine::journal_path(output))) {
            io::require_readable(output);
        }
        print_work(output);
    } else {
        const study::Study study = load_study(job::read_job(request.file));
        output = output_path(request, study.job());
        print_work(study, read_journal(output), output);
    }
    std::cout.flush();  // The rest may take some heartbeats.
    print_row("run", describe_run(engine::find_holder(output)));
}

}  // namespace sweep::program
