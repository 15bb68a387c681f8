#pragma once

#include <iomanip>
#include <iostream>

#include "command_line.hpp"

// The commands that run no job. They print to standard output.

namespace sweep::program {

void check_job(const Request& request);
void report_status(const Request& request);
void print_summary(const Request& request);
void print_csv(const Request& request);
void export_design(const Request& request);
void print_text(const Request& request);

void print_row(const std::string& name, const auto& value) {
    std::cout << std::left << std::setw(11) << name + ":" << ' ' << value << '\n';
}

}  // namespace sweep::program
