#include "input/file_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <utility>

#include "phifd/text.hpp"

namespace phifd {

namespace fs = std::filesystem;

std::vector<fs::path> split_names(const Setting& setting) {
  constexpr std::array known{".vti", ".pvti", ".vtp", ".pvd",  ".csv", ".npy",
                             ".png", ".svg",  ".gif", ".json", ".html"};
  std::vector<fs::path> files;
  std::string name;
  const auto finish = [&] {
    const std::string bare(unquote(trim(std::exchange(name, {}))));
    if (!bare.empty()) files.push_back(resolve_path(bare, setting.directory));
  };
  for (const char c : setting.value) {
    if (name.size() > PATH_MAX)
      throw InputError(fmt::format("{}: {}: a name is too long", setting.origin, setting.key));
    if (c == ',' || c == ' ') {
      const fs::path so_far(unquote(trim(name)));
      const std::string extension = lower_case(so_far.extension().string());
      const bool is_known = std::ranges::count(known, extension) > 0;
      const bool is_word =
          !extension.empty() && extension.find_first_of("0123456789") == std::string::npos;
      if (is_known || so_far.empty() || (c == ',' && is_word)) {
        finish();
        continue;
      }
    }
    name += c;
  }
  finish();
  return files;
}

}  // namespace phifd
