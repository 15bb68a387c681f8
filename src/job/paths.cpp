#include "sweep/job/paths.hpp"

#include <iomanip>
#include <sstream>

#include "characters.hpp"
#include "statement.hpp"
#include "syntax.hpp"

namespace sweep::job {
namespace {

/// toml++ counts columns in characters.
std::size_t offset_of(std::string_view text, const toml::source_position& position) {
    std::size_t at = 0;
    for (std::uint32_t line = 1; line < position.line; ++line) {
        at = text.find('\n', at) + 1;
    }
    for (std::uint32_t column = 1; column < position.column; ++column) {
        at += first_character(text.substr(at)).size();
    }
    return at;
}

}  // namespace

std::string text_with(const Job& job, const Paths& paths) {
    std::string text = job.text;
    for (const auto& [key, path] : paths) {
        Report report(job.name);
        const Document document = parse_document(text, report);
        toml::node_view<const toml::node> node = document.root.at_path(key);
        for (const auto& [layout, file] : job.gain_files) {  // whose name may have dots
            node = key == gain_key(layout) ? document.root["layouts"][layout]["gain"] : node;
        }
        const std::size_t begin = offset_of(text, node.node()->source().begin);
        std::ostringstream value;
        value << std::quoted(path);
        text.replace(begin, end_of_string(text, begin) - begin, value.str());
    }
    return text;
}

}  // namespace sweep::job
