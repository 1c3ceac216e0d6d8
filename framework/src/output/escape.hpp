#pragma once

#include <string>
#include <string_view>

/// Users' text, made harmless in each format that it is written to. Control characters and bytes
/// that are not UTF-8 become spaces and question marks.
namespace phifd {

/// For HTML, SVG and VTK, in content and in attributes.
std::string escape_xml(std::string_view text);

/// One cell. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string escape_csv(std::string_view text);

/// In single quotes, where gnuplot runs no command and expands no macro.
std::string quote_gnuplot(std::string_view text);

}  // namespace phifd
