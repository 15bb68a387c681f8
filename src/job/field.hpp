#pragma once

#include <optional>
#include <string>
#include <vector>

#include "spelling.hpp"
#include "sweep/job/limits.hpp"
#include "syntax.hpp"

namespace sweep::job {

/// One key of the job, or one entry of a list. The key may be absent.
/// A reader returns nothing if it is absent, or after it has reported what is wrong.
class Field {
  public:
    /// The whole document.
    Field(const Document& document, Report& report);

    explicit operator bool() const { return node_ != nullptr; }
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] Position key_position() const { return key_position_; }

    [[nodiscard]] Field operator[](std::string_view key) const;
    /// By a dotted name, such as "design.sensors".
    [[nodiscard]] Field find(std::string_view path) const;
    /// The keys of a table, and nothing for another value.
    [[nodiscard]] Words keys() const;
    /// Whether this is a table; reports any other value.
    bool expect_table() const;
    /// Reports the keys of this table that are not among `known`. `elsewhere` has dotted names to
    /// suggest for a key that is in the wrong table.
    void allow_only(const Words& known, const Words& elsewhere = {}) const;
    /// Whether `key` may be absent because it is misspelt or on a line that could not be read.
    [[nodiscard]] bool explains_absence(std::string_view key) const;
    /// Reports `key` if it is absent and no other mistake explains that.
    void require(std::string_view key, const std::string& remedy) const;

    [[nodiscard]] bool is_list() const;
    [[nodiscard]] bool is_table() const;
    [[nodiscard]] bool is_text() const;
    /// The entries of a list of 1 to `most` of them. Any other value is its own only entry.
    [[nodiscard]] std::vector<Field> entries(int most) const;

    [[nodiscard]] std::optional<bool> boolean() const;
    [[nodiscard]] std::optional<std::string> text() const;
    /// The index of the text among `words`, whatever its case.
    [[nodiscard]] std::optional<std::size_t> choice(const Words& words) const;
    [[nodiscard]] std::optional<double> number(const Domain& domain) const;
    /// A number, or a list of them. Empty if any is wrong.
    [[nodiscard]] std::vector<double> numbers(const Domain& domain) const;

    /// Reports `"name" complaint` at the value, if there is one.
    void refuse(const std::string& complaint) const;
    /// Reports the same at the key, if there is one.
    void refuse_key(const std::string& complaint) const;

  private:
    void refuse_type(const std::string& expected) const;

    const Document* document_;
    Report* report_;
    const toml::node* node_;
    std::string name_;  // dotted
    Position key_position_;
};

}  // namespace sweep::job
