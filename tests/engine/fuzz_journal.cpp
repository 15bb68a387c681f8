// A libFuzzer target for the journal reader; tests/engine/fuzz builds and runs it.

#include <fcntl.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <optional>

#include "engine/file.hpp"
#include "engine/journal_format.hpp"
#include "sweep/engine/journal.hpp"

namespace {

using namespace sweep::engine;

void require(bool condition) {
    if (!condition) {
        std::abort();
    }
}

/// A fuzzer cannot guess a checksum, so some lines of its input become sound frames: "P" is the
/// preamble, and a line that starts with a digit is a record of that subject. "X" and "C" lines
/// change and cut what came before.
Bytes expand(std::string_view input) {
    Bytes bytes;
    while (!input.empty()) {
        const std::string_view line = input.substr(0, input.find('\n'));
        input.remove_prefix(std::min(line.size() + 1, input.size()));
        if (line == "P") {
            bytes += format::preamble();
        } else if (!line.empty() && line[0] >= '0' && line[0] <= '9') {
            format::put_frame(bytes, 0,
                              {{0, static_cast<std::uint64_t>(line[0] - '0')}, Bytes(line)});
        } else if (line.size() == 3 && line[0] == 'X' && !bytes.empty()) {
            bytes[bytes.size() - 1 - static_cast<unsigned char>(line[1]) % bytes.size()] ^= line[2];
        } else if (line.size() == 2 && line[0] == 'C') {
            bytes.resize(bytes.size() - static_cast<unsigned char>(line[1]) % (bytes.size() + 1));
        } else {
            bytes += line;
        }
    }
    return bytes;
}

std::vector<std::vector<Bytes>> read_all(const Journal& journal) {
    std::vector<std::vector<Bytes>> all;
    for (std::uint64_t digit = 1; digit <= 9; ++digit) {
        all.push_back(journal.read({0, digit}));
    }
    return all;
}

/// Whatever opens can be read, and appending to it loses nothing and leaves no torn tail.
void check(const Bytes& bytes) {
    static const std::string path = "/proc/self/fd/" + std::to_string(::memfd_create("journal", 0));
    File(path, O_WRONLY | O_TRUNC).write(0, bytes);
    std::optional<Journal> before;
    try {
        before.emplace(path, Journal::Mode::read);
    } catch (const JournalError&) {
        return;
    }
    auto expected = read_all(*before);
    expected[0].emplace_back("new");
    Journal(path, Journal::Mode::append).append(std::vector<Record>{{{0, 1}, "new"}});
    const Journal after(path, Journal::Mode::read);
    require(read_all(after) == expected);
    require(after.size() == before->size() + 1);
    const File file(path, O_RDONLY);
    require(format::scan(file, [](auto&&...) {}).end == file.size());
    require(before->identity().empty() || after.identity() == before->identity());
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const Bytes input(data, data + size);
    check(input);
    check(expand(input));
    return 0;
}
