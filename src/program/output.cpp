#include "output.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>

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

[[noreturn]] void refuse_to_replace(const fs::path& output) {
    throw Refusal(fmt::format(
        "{} exists and did not come from the journal {}; replace it with --overwrite, or choose "
        "another file with --output",
        output.string(), engine::journal_path(output).string()));
}

}  // namespace

fs::path output_path(const Request& request, const job::Job& job) {
    fs::path path = request.output.empty() ? job.output : request.output;
    std::error_code ignored;
    for (int links = 0; links < longest_chain && fs::is_symlink(path, ignored); ++links) {
        path = path.parent_path() / fs::read_symlink(path);
    }
    return path;
}

std::vector<fs::path> input_paths(const job::Job& job) {
    std::vector<fs::path> paths = study::own_plant_paths(job);
    paths.emplace_back(job.name);
    return paths;
}

void require_writable(const fs::path& output, const std::vector<fs::path>& inputs) {
    const fs::path folder = output.has_parent_path() ? output.parent_path() : ".";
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

Output::Output(fs::path path, bool overwrite) : path_(std::move(path)) {
    try {
        lock_ = std::make_unique<engine::OutputLock>(path_);
        const bool guarded = !overwrite && fs::exists(path_);
        if (guarded && !fs::exists(engine::journal_path(path_))) {
            refuse_to_replace(path_);
        }
        journal_ = std::make_unique<engine::Journal>(engine::journal_path(path_),
                                                     engine::Journal::Mode::append);
        if (guarded && store::journal_of(path_) != journal_->identity()) {
            refuse_to_replace(path_);
        }
    } catch (const std::system_error& error) {
        refuse(path_, error.code().message());
    } catch (const engine::OutputBusy& error) {
        throw Refusal(error.what());
    } catch (const engine::JournalError& error) {
        throw Refusal(error.what());
    }
}

}  // namespace sweep::program
