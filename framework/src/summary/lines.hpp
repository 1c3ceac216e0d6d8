#pragma once

#include <fmt/format.h>

#include "phifd/grid.hpp"

namespace phifd {

/// Text with a column of labels.
class Lines {
 public:
  template <class... Args>
  void add(std::string_view label, fmt::format_string<Args...> format, Args&&... args) {
    text_ += fmt::format("{:<10} {}\n", label, fmt::format(format, std::forward<Args>(args)...));
  }
  void add(const std::string& line) { text_ += line + "\n"; }
  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

/// "40 x 40 cells, h = 0.05"
std::string describe(const Grid& grid);

}  // namespace phifd
