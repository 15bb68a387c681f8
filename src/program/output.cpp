#include "output.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>

#include "sweep/engine/log.hpp"
#include "sweep/io/labelled_reader.hpp"
#include "sweep/store/publish.hpp"
#include "sweep/study/own_plant.hpp"

namespace sweep::program {
namespace {

namespace fs = std::filesystem;

/// As many links in a row as Linux follows.
constexpr int longest_chain = 40;

[[noreturn]] void refuse(const fs::path& output, const std::string& cause) {
    throw Refusal(fmt::format("cannot write {}: {}; choose another output with --output",
                              output.string(), cause));
}

/// `identity` gives that of the output's journal.
void require_from_journal(const fs::path& output, const std::function<std::string()>& identity) {
    std::string problem;
    try {
        const std::string origin = io::FileReader(output).text_attribute("journal").value_or("");
        if (!origin.empty() && fs::exists(engine::journal_path(output)) && origin == identity()) {
            return;
        }
    } catch (const io::ReadError&) {
        problem = io::is_hdf5(output) ? "is damaged, or " : "";
    }
    throw Refusal(fmt::format(
        "{} exists and {}did not come from the journal {}; replace it with --overwrite, or choose "
        "another file with --output",
        output.string(), problem, engine::journal_path(output).string()));
}

}  // namespace

fs::path follow_links(fs::path path) {
    std::error_code ignored;
    for (int links = 0; links < longest_chain && fs::is_symlink(path, ignored); ++links) {
        path = path.parent_path() / fs::read_symlink(path);
    }
    return path;
}

fs::path folder_of(const fs::path& file) {
    return file.has_parent_path() ? file.parent_path() : ".";
}

fs::path output_path(const Request& request, const job::Job& job) {
    return follow_links(request.output.empty() ? job.output : request.output);
}

std::vector<fs::path> input_paths(const study::Study& study) {
    std::vector<fs::path> paths = study::own_plant_paths(study.job());
    std::ranges::copy(study::given_gain_paths(study), std::back_inserter(paths));
    paths.emplace_back(study.job().name);
    return paths;
}

void require_writable(const fs::path& output, const std::vector<fs::path>& inputs) {
    const fs::path folder = folder_of(output);
    std::error_code error;
    if (!fs::is_directory(folder, error)) {
        refuse(output, "there is no folder " + folder.string());
    }
    const fs::file_status status = fs::status(output, error);
    if (!fs::status_known(status)) {
        refuse(output, error.message());
    }
    if (fs::exists(status) && !fs::is_regular_file(status)) {
        refuse(output, "it is not a regular file");
    }
    if (::access(folder.c_str(), W_OK | X_OK) != 0 ||
        (fs::exists(status) && ::access(output.c_str(), W_OK) != 0)) {
        refuse(output, std::generic_category().message(errno));
    }
    for (const fs::path& input : inputs) {
        if (fs::equivalent(input, output, error)) {
            refuse(output, "it is also an input");
        }
    }
}

void require_replaceable(const fs::path& output, bool overwrite) {
    if (!overwrite && fs::exists(output)) {
        require_from_journal(output, [&] {
            return engine::Journal(engine::journal_path(output), engine::Journal::Mode::read)
                .identity();
        });
    }
}

void Output::keep_earlier_format() {
    if (!fs::exists(path_)) {
        return;
    }
    const double version = io::FileReader(path_).number_attribute("format_version").value_or(0);
    if (version >= store::format_version) {
        return;
    }
    const auto named = [&](const std::string& suffix) {
        return fs::path(path_).replace_extension(
            fmt::format(".format-{}{}{}", version, suffix, path_.extension().string()));
    };
    fs::path kept = named("");
    for (int number = 2; fs::exists(fs::symlink_status(kept)); ++number) {
        kept = named(fmt::format("-{}", number));
    }
    copy(path_, kept);
    engine::log_info(
        fmt::format("{} has an earlier format, and stays as {}", path_.string(), kept.string()));
}

void Output::copy(const fs::path& from, const fs::path& to) {
    const auto write = [&](const fs::path& temporary) {
        std::error_code error;
        if (!fs::copy_file(from, temporary, fs::copy_options::overwrite_existing, error)) {
            throw io::WriteError(error.message());
        }
        io::copy_access(from, temporary);
    };
    io::replace_file(to, write, lock_->staging(path_.parent_path()));
}

Output::Output(fs::path path, bool overwrite) : path_(std::move(path)) {
    const auto open_journal = [&] {
        journal_ = std::make_unique<engine::Journal>(
            engine::journal_path(path_), engine::Journal::Mode::append, [&] { lock_->verify(); });
        return journal_->identity();
    };
    try {
        lock_ = std::make_unique<engine::OutputLock>(path_);
        if (!overwrite && fs::exists(path_)) {
            require_from_journal(path_, open_journal);
        } else {
            open_journal();
        }
    } catch (const std::system_error& error) {
        if (error.code().value() == ENOSPC || error.code().value() == EDQUOT) {
            throw Refusal(fmt::format("cannot write {}: {}; make room and run the job again",
                                      path_.string(), error.code().message()));
        }
        refuse(path_, error.code().message());
    } catch (const engine::OutputBusy& error) {
        throw Refusal(error.what());
    } catch (const engine::JournalError& error) {
        throw Refusal(error.what());
    }
}

}  // namespace sweep::program
