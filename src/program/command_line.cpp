#include "command_line.hpp"

#include <CLI/CLI.hpp>

#include "inspect.hpp"
#include "provenance.hpp"
#include "templates.hpp"

namespace sweep::program {
namespace {

constexpr const char* description =
    "Selects sensors, designs static output-feedback LQR and evaluates its worst-case transient\n"
    "growth, over the grid of a job file. Runs alone, under mpirun or under srun. Running a job\n"
    "again resumes it.";

constexpr const char* exit_codes =
    "Exit codes: 0 done; 1 a case failed or the output could not be written; 2 bad command line\n"
    "or job; 75 stopped early, with the work saved.";

struct Mode {
    void (*inspect)(const Request&);
    const char* flag;
    const char* help;
    bool takes_output;
    bool takes_run_options = false;  // so that a script can ask about the very command that it runs
};

constexpr std::array<Mode, 6> modes = {{
    {print_template, "--init", "Print a job to start from; without a name, list the others too",
     false},
    {check_job, "--check", "Validate the job and estimate its time, memory and size", true, true},
    {report_status, "--status", "Say how far a job or results file is, and whether it is running",
     true, true},
    {print_summary, "--summary", "Summarise a results file", false},
    {print_csv, "--csv", "Print a results file as CSV, a row for each case", false},
    {export_design, "--export", "Write one design of a results file as a MAT file", true},
}};

void add_modes(CLI::App& app, Request& request, CLI::Option* output,
               std::initializer_list<CLI::Option*> run_options) {
    std::vector<CLI::Option*> added;
    for (const Mode& mode : modes) {
        CLI::Option* const flag = app.add_flag_callback(
            mode.flag, [&request, &mode] { request.inspect = mode.inspect; }, mode.help);
        flag->group("Instead of running the job");
        for (CLI::Option* const option : run_options) {
            if (!mode.takes_run_options) {
                flag->excludes(option);
            }
        }
        if (!mode.takes_output) {
            flag->excludes(output);
        }
        for (CLI::Option* const other : added) {
            flag->excludes(other);
        }
        added.push_back(flag);
    }
}

/// CLI11 would repeat under each flag all those that it excludes.
class PlainHelp : public CLI::Formatter {
  public:
    std::string make_option_opts(const CLI::Option* option) const override {
        return option->get_type_size() == 0 || option->get_positional()
                   ? ""
                   : " " + option->get_type_name();
    }
};

}  // namespace

Request parse_command_line(int count, const char* const* words) {
    Request request;
    std::string file;
    std::string output;
    CLI::App app(description, "sweep");
    app.formatter(std::make_shared<PlainHelp>());
    app.footer(exit_codes);
    app.set_version_flag("--version", describe_version, "Print the version and exit");
    app.add_option(
        "FILE", file,
        "The job; for --summary, --csv and --export, the results file; for --status, either; "
        "for --init, a name");
    CLI::Option* const output_option =
        app.add_option("-o,--output", output, "The file to write, in place of the job's output")
            ->type_name("FILE");
    app.add_flag("--overwrite", request.overwrite, "Replace a file that this job did not write");
    CLI::Option* const quiet = app.add_flag_callback(
        "-q,--quiet", [&] { request.verbosity = engine::Verbosity::quiet; },
        "Log only warnings and errors");
    app.add_flag_callback(
           "-v,--verbose", [&] { request.verbosity = engine::Verbosity::verbose; },
           "Log details too")
        ->excludes(quiet);
    CLI::Option* const interval = app.add_option("--publish-every", request.publish_seconds,
                                                 "Seconds between updates of the results (60)")
                                      ->type_name("S");
    CLI::Option* const timeout = app.add_option("--rank-timeout", request.rank_timeout,
                                                "Seconds until a silent rank is given up (60)")
                                     ->type_name("S");
    add_modes(app, request, output_option, {interval, timeout});
    CLI::Option* const details = app.add_flag(
        "--details", request.details, "Add each design's sensors and doubts to the summary");
    for (const Mode& mode : modes) {
        if (mode.inspect != print_summary && !mode.takes_run_options) {
            details->excludes(mode.flag);
        }
    }
    app.add_option("--case", request.choice,
                   "For --export, as in alpha=1,beta=1,selection=bt,sensors=13")
        ->type_name("TERMS")
        ->allow_extra_args(false)
        ->needs("--export");
    // These are for sweep_control.run. Having no group, they are not in the help.
    app.add_flag("--temporary-job", request.is_temporary)->group("");
    app.add_flag("--temporary-plant", request.has_temporary_plant)->group("");
    app.add_option("--copy-suffix", request.copy_suffix)->group("");

    try {
        app.parse(count, words);
    } catch (const CLI::CallForVersion& version) {
        request.inspect = print_text;
        request.text = std::string(version.what()) + "\n";
    } catch (const CLI::CallForHelp&) {
        request.inspect = print_text;
        request.text = app.help();
    } catch (const CLI::ParseError& error) {
        throw Refusal(std::string(error.what()) + "; see sweep --help");
    }
    if (file.empty() && request.inspect != print_text && request.inspect != print_template) {
        throw Refusal("FILE is required; see sweep --help, or start with sweep --init > job.toml");
    }
    if (!std::isfinite(request.publish_seconds) || request.publish_seconds <= 0) {
        throw Refusal("--publish-every needs a number of seconds above 0");
    }
    if (!std::isfinite(request.rank_timeout) || request.rank_timeout < 1) {
        throw Refusal("--rank-timeout needs a number of seconds, at least 1");
    }
    if (output.empty() && (*output_option || request.inspect == export_design)) {
        throw Refusal("--output needs the name of the file to write");
    }
    request.file = file;
    request.output = output;
    return request;
}

}  // namespace sweep::program
