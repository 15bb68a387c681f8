// Runs a toy study on the real engine and prints the outcome as JSON.
//
//     toy_sweep OUTPUT "groups=3 parents=2 children=5" [PATIENCE_SECONDS]

#include <iostream>

#include "sweep/engine/lock.hpp"
#include "sweep/engine/log.hpp"
#include "sweep/engine/session.hpp"
#include "toy_study.hpp"

namespace {

using namespace sweep::engine;

int run(Session& session, const std::string& output, const std::string& description) {
    const auto toy = testing::Toy::parse(description);
    const OutputLock lock(output);
    Journal journal(journal_path(output), Journal::Mode::append);
    testing::ToySource source(toy, journal);
    RunOptions options;
    options.briefing = description + Bytes(toy.briefing, ' ');
    options.grace_seconds = 1;
    const std::string stopped_by = session.run(source, journal, testing::make_toy_worker, options);
    std::cout << R"({"ranks": )" << session.ranks() << R"(, "ran": )" << source.ended
              << R"(, "failed": )" << source.threw << R"(, "right": )" << toy.count_right(journal)
              << R"(, "stopped_by": ")" << stopped_by << "\"}\n";
    return stopped_by.empty() ? 0 : 75;
}

}  // namespace

int main(int count, char** words) try {
    Session session(/*patience_seconds=*/count > 3 ? std::stod(words[3]) : 60);
    if (!session.is_master()) {
        session.serve(testing::make_toy_worker);
        return session.finish(0);
    }
    const std::vector<std::string> arguments(words, std::next(words, count));
    try {
        return session.finish(run(session, arguments.at(1), arguments.at(2)));
    } catch (const std::exception& error) {
        log_error(error.what());
        return session.finish(1);
    }
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
