#pragma once

#include "compare/figures.hpp"
#include "compare/tables.hpp"

namespace phifd {

/// One HTML page that needs no other file: plots, tables, warnings and the whole configuration.
std::string to_html(const Comparison& comparison);

// Its parts. The opening leaves the body open.
std::string opening_html(const std::string& title, const std::string& contents);
std::string table_html(const Table& table);
std::string figure_html(const Figure& figure);

}  // namespace phifd
