#include "provenance.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <set>

#include "commit.hpp"
#include "sweep/engine/codec.hpp"
#include "sweep/engine/session.hpp"
#include "sweep/io/file.hpp"
#include "sweep/linalg/threads.hpp"

namespace sweep::program {
namespace {

/// Its records are lists of texts, in the order of `facts`. Add to their end only.
constexpr engine::Subject provenance_subject{0, 1};
constexpr std::array facts{"commit", "compiler", "blas", "mpi", "processor"};
using Texts = std::vector<std::string>;

std::string library_versions() {
    return linalg::library_versions() + "; " + io::library_versions() + "; " +
           engine::mpi_version();
}

}  // namespace

std::string describe_version() {
    return fmt::format("sweep {}\n{}\ncommit {}, compiled by {}", SWEEP_VERSION, library_versions(),
                       commit, SWEEP_COMPILER);
}

void record_provenance(engine::Journal& journal, const std::vector<std::string>& processors) {
    const std::vector<engine::Bytes> known = journal.read(provenance_subject);
    std::vector<engine::Record> records;
    if (known.empty() && journal.size() > 0) {
        records.push_back({provenance_subject, engine::encode(Texts{})});
    }
    for (const std::string& processor : std::set(processors.begin(), processors.end())) {
        const engine::Bytes payload = engine::encode(
            Texts{commit, SWEEP_COMPILER, linalg::blas_name(), engine::mpi_version(), processor});
        if (std::ranges::count(known, payload) == 0) {
            records.push_back({provenance_subject, payload});
        }
    }
    journal.append(records);
}

std::uint64_t count_results(const engine::Journal& journal) {
    return journal.count_distinct() - journal.read(provenance_subject).size();
}

store::Origin origin_of(const engine::Journal& journal) {
    store::Origin origin{journal.identity(),
                         {{"sweep_version", SWEEP_VERSION},
                          {"library_versions", library_versions()},
                          {"journal_records", static_cast<double>(journal.size())}}};
    std::vector<engine::Bytes> records = journal.read(provenance_subject);
    if (records.empty()) {
        records.push_back(engine::encode(Texts{}));
    }
    for (std::size_t fact = 0; fact < facts.size(); ++fact) {
        Texts values;
        for (const engine::Bytes& record : records) {
            auto texts = engine::decode<Texts>(record);
            texts.resize(facts.size(), "unrecorded");
            if (std::ranges::count(values, texts[fact]) == 0) {
                values.push_back(texts[fact]);
            }
        }
        origin.attributes.emplace_back(facts.at(fact), fmt::format("{}", fmt::join(values, "; ")));
    }
    return origin;
}

}  // namespace sweep::program
