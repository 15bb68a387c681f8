#include "field.hpp"

#include <algorithm>
#include <cmath>

namespace sweep::job {
namespace {

Position start_of(const toml::source_region& source) {
    return {source.begin.line, source.begin.column};
}

std::string dotted(const std::string& table, std::string_view key) {
    return table + (table.empty() ? "" : ".") + std::string(key);
}

std::optional<double> numeric_value(const toml::node& node) {
    if (const auto* integer = node.as_integer()) {
        return static_cast<double>(integer->get());
    }
    if (const auto* real = node.as_floating_point()) {
        return real->get() + 0.0;  // -0 becomes 0
    }
    return {};
}

std::string describe(const toml::node& node) {
    if (const auto number = numeric_value(node)) {
        return "the number " + as_typed(*number);
    }
    if (const auto* text = node.as_string()) {
        return "the text " + in_quotes(text->get());
    }
    if (node.is_boolean()) {
        return node.as_boolean()->get() ? "true" : "false";
    }
    if (node.is_value()) {
        return node.is_time() ? "a time of day" : "a date";
    }
    if (node.is_array_of_tables() && !node.as_array()->front().as_table()->is_inline()) {
        return "a list of tables; use single brackets";
    }
    return node.is_array() ? "a list" : "a table";
}

std::string describe(const Domain& domain) {
    const bool has_most = domain.most < Domain{}.most;
    const std::string noun = domain.whole ? "a whole number" : "a finite number";
    if (domain.least == Domain::positive) {
        return noun + " above 0" + (has_most ? ", up to " + as_typed(domain.most) : "");
    }
    if (has_most) {
        return noun + " from " + as_typed(domain.least) + " to " + as_typed(domain.most);
    }
    return domain.least > Domain{}.least ? noun + ", at least " + as_typed(domain.least) : noun;
}

/// What to tell someone who wrote `key` in `table`.
std::string key_advice(const std::string& table, std::string_view key, const Words& known,
                       const Words& elsewhere) {
    const auto meant = closest(key, known);
    Words homes;
    for (const std::string_view name : elsewhere) {
        if (name.substr(name.rfind('.') + 1) == folded(key)) {
            homes.push_back(name);
        }
    }
    if (homes.empty() || (meant && *meant == folded(key))) {
        return meant ? "did you mean " + in_quotes(dotted(table, *meant)) + "?"
                     : "expected " + alternatives(known);
    }
    const bool belongs_on_top = homes[0].find('.') == std::string_view::npos;
    return "did you mean " + alternatives(homes) + (belongs_on_top ? ", above all tables?" : "?");
}

}  // namespace

Field::Field(const Document& document, Report& report)
    : document_(&document), report_(&report), node_(&document.root) {}

Field Field::operator[](std::string_view key) const {
    Field child = *this;
    child.node_ = nullptr;
    child.name_ = dotted(name_, key);
    if (is_table()) {
        const toml::table& table = *node_->as_table();
        if (const auto found = table.find(key); found != table.end()) {
            child.node_ = &found->second;
            child.key_position_ = start_of(found->first.source());
        }
    }
    return child;
}

Field Field::find(std::string_view path) const {
    const std::size_t dot = path.find('.');
    return dot == std::string_view::npos ? (*this)[path]
                                         : (*this)[path.substr(0, dot)].find(path.substr(dot + 1));
}

Words Field::keys() const {
    Words keys;
    if (is_table()) {
        for (const auto& [key, value] : *node_->as_table()) {
            keys.push_back(key.str());
        }
    }
    return keys;
}

bool Field::expect_table() const {
    if (!is_table()) {
        refuse_type("a table, [" + name_ + "]");
    }
    return is_table();
}

void Field::allow_only(const Words& known, const Words& elsewhere) const {
    for (const std::string_view key : keys()) {
        if (!report_->is_full() && std::find(known.begin(), known.end(), key) == known.end()) {
            const Field stray = (*this)[key];
            report_->add(stray.key_position_, "unknown key " + in_quotes(stray.name_) + "; " +
                                                  key_advice(name_, key, known, elsewhere));
        }
    }
}

bool Field::explains_absence(std::string_view key) const {
    const Words present = keys();
    const auto is_slip = [&](std::string_view other) {
        return closest(other, {key}) && report_->has_problem_at((*this)[other].key_position_);
    };
    return document_->lost_keys || std::any_of(present.begin(), present.end(), is_slip);
}

void Field::require(std::string_view key, const std::string& remedy) const {
    if (is_table() && !(*this)[key] && !explains_absence(key)) {
        report_->add(name_.empty() ? Position{} : start_of(node_->source()),
                     in_quotes(dotted(name_, key)) + " is missing; " + remedy);
    }
}

bool Field::is_list() const { return node_ != nullptr && node_->is_array(); }

bool Field::is_table() const { return node_ != nullptr && node_->is_table(); }

bool Field::is_text() const { return node_ != nullptr && node_->is_string(); }

std::vector<Field> Field::entries(int most) const {
    if (!is_list()) {
        return node_ == nullptr ? std::vector<Field>{} : std::vector{*this};
    }
    const toml::array& list = *node_->as_array();
    std::vector<Field> entries;
    if (list.empty()) {
        refuse("is an empty list; give it a value, or leave the key out");
    } else if (list.size() > static_cast<std::size_t>(most)) {
        refuse("has " + std::to_string(list.size()) + " entries; the limit is " +
               std::to_string(most));
    } else {
        for (const toml::node& node : list) {
            entries.emplace_back(*this).node_ = &node;
        }
    }
    return entries;
}

std::optional<bool> Field::boolean() const {
    if (node_ != nullptr && node_->is_boolean()) {
        return node_->as_boolean()->get();
    }
    refuse_type("true or false, without quotes");
    return {};
}

std::optional<std::string> Field::text() const {
    if (is_text()) {
        return node_->as_string()->get();
    }
    refuse_type("text in double quotes");
    return {};
}

std::optional<std::size_t> Field::choice(const Words& words) const {
    const auto typed = text();
    if (!typed) {
        return {};
    }
    for (std::size_t i = 0; i < words.size(); ++i) {
        if (folded(*typed) == folded(words[i])) {
            return i;
        }
    }
    refuse("cannot be " + in_quotes(*typed) + "; " + advice(*typed, words));
    return {};
}

std::optional<double> Field::number(const Domain& domain) const {
    if (node_ == nullptr || report_->is_full()) {
        return {};
    }
    const auto value = numeric_value(*node_);
    if (!value) {
        refuse_type(node_->is_string() ? "a number, without quotes" : "a number");
        return {};
    }
    if (!(*value >= domain.least && *value <= domain.most) ||
        (domain.whole && *value != std::floor(*value))) {
        refuse("must be " + describe(domain) + ", not " + as_typed(*value));
        return {};
    }
    return value;
}

std::vector<double> Field::numbers(const Domain& domain) const {
    const std::vector<Field> items = entries(domain.max_values);
    std::vector<double> values;
    for (const Field& item : items) {
        if (const auto value = item.number(domain)) {
            values.push_back(*value);
        }
    }
    return values.size() == items.size() ? values : std::vector<double>{};
}

void Field::refuse(const std::string& complaint) const {
    if (node_ != nullptr) {
        report_->add(start_of(node_->source()), in_quotes(name_) + " " + complaint);
    }
}

void Field::refuse_key(const std::string& complaint) const {
    if (node_ != nullptr) {
        report_->add(key_position_, in_quotes(name_) + " " + complaint);
    }
}

void Field::refuse_type(const std::string& expected) const {
    if (node_ != nullptr) {
        refuse("must be " + expected + ", not " + describe(*node_));
    }
}

}  // namespace sweep::job
