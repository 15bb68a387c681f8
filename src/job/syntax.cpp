#include "syntax.hpp"

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "characters.hpp"
#include "decode.hpp"
#include "hints.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::job {
namespace {

/// Bounds the time of repeated passes, which is quadratic in the keys of each.
constexpr std::size_t max_parsed_bytes = limits::file_bytes / 8;

using Statements = std::vector<Statement>;

/// Parses the statements, each at its line less `skipped`.
std::optional<toml::parse_error> parse(std::span<const Statement> statements, toml::table& root,
                                       std::uint32_t skipped = 0) {
    std::string text;
    for (const Statement& statement : statements) {
        text.append(statement.line - 1 - skipped, '\n') += statement.safe;
        skipped = statement.line - 1 + std::ranges::count(statement.safe, '\n');
    }
    try {
        root = toml::parse(text);
        return {};
    } catch (const toml::parse_error& error) {
        return error;
    }
}

/// Reports the statement if it is broken on its own, and says whether to keep it. Where only the
/// value is broken the key stays, so that its spelling is still checked.
bool check(Statement& statement, Document& document, Report& report) {
    const auto parse_alone = [&] {
        return parse({&statement, 1}, document.root, statement.line - 1);
    };
    const auto error = parse_alone();
    if (!error) {
        return true;
    }
    const auto [line, column] = error->source().begin;
    const Problem problem = explain(statement, {line, column}, error->what());
    report.add(problem.position, problem.message);
    statement.safe = statement.safe.substr(0, statement.value) + "{}\n";
    const bool has_key = !parse_alone();
    if (has_key) {
        report.mute(position(statement, statement.value));
    }
    const std::string_view text = statement.text;
    document.lost_keys |= !has_key || text.find('=', text.find('\n')) < text.size();
    return has_key;
}

Statements split(std::string& text, Report& report) {
    Statements statements;
    int keys = 0;
    std::uint32_t line = 1;
    for (std::size_t at = 0; at < text.size();) {
        Statement statement = next_statement(text, at, line);
        at += statement.text.size();
        line += std::ranges::count(statement.text, '\n');
        keys += statement.keys;
        if (!std::ranges::all_of(statement.safe, is_blank)) {
            statements.push_back(std::move(statement));
        }
        if (keys > limits::keys || std::ssize(statements) > limits::keys) {
            report.stop({}, "a job may have at most " + std::to_string(limits::keys) + " keys");
        }
    }
    return statements;
}

}  // namespace

Document parse_document(std::string_view bytes, Report& report) {
    Document document{decode(bytes, report), {}};
    Statements statements;
    bool in_lost_table = false;
    for (Statement& statement : split(document.text, report)) {
        const bool kept = !report.is_full() && check(statement, document, report);
        in_lost_table = statement.is_header ? !kept : in_lost_table;
        if (kept && !in_lost_table) {
            statements.push_back(std::move(statement));
        }
    }
    if (report.is_full()) {
        report.throw_if_any();
    }
    // Only clashes are left. toml++ stops at the first, so each costs a pass.
    for (std::size_t work = 0; work < max_parsed_bytes; work += document.text.size()) {
        const auto error = parse(statements, document.root);
        if (!error) {
            return document;
        }
        const std::uint32_t line = error->source().begin.line;
        auto clash = std::ranges::upper_bound(statements, line, {}, &Statement::line) - 1;
        if (clash != statements.begin() && clash[-1].is_header &&
            parse({statements.begin(), clash}, document.root)) {
            --clash;  // toml++ places some clashes of a header on the line after it
        }
        report.add(position(*clash, clash->text.find_first_not_of(" \t")),
                   "this is already defined above; keep one of the two");
        document.lost_keys |= clash->is_header;
        const auto stays = [&](const Statement& next) {
            return next.is_header || !clash->is_header;
        };
        statements.erase(clash, std::find_if(clash + 1, statements.end(), stays));
    }
    report.stop(after_all, "the rest of the file is not checked until these mistakes are mended");
}

}  // namespace sweep::job
