#include <algorithm>

#include "compare/figures.hpp"
#include "compare/records.hpp"
#include "compare/report.hpp"
#include "output/pending_files.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

namespace fs = std::filesystem;

/// The figure that `output.plot` names. If there are no data for it, the most telling one there is.
std::optional<Drawing> chosen_figure(const Comparison& comparison) {
  const std::vector<Figure> figures = figures_of(comparison);
  if (figures.empty()) return std::nullopt;
  const Setting* wanted = comparison.settings.find("output.plot");
  const auto found = std::find_if(figures.begin(), figures.end(), [&](const Figure& figure) {
    return wanted != nullptr && figure.name == lower_case(wanted->value);
  });
  return draw((found != figures.end() ? *found : figures[0]).charts);
}

void reserve(const std::vector<fs::path>& files, PendingFiles& pending) {
  for (const fs::path& file : files) {
    if (is_picture(file) || extension_of(file) == ".html") require_gnuplot();
    pending.add(file);
  }
}

}  // namespace

void check_writable(const Comparison& comparison, const std::vector<fs::path>& files) {
  PendingFiles pending(comparison.inputs);
  reserve(files, pending);
}

std::vector<fs::path> write(const Comparison& comparison, const std::vector<fs::path>& files) {
  PendingFiles pending(comparison.inputs);
  reserve(files, pending);
  for (const fs::path& file : files) {
    const std::string extension = extension_of(file);
    if (extension == ".csv") {
      pending[file].write(to_csv(comparison));
    } else if (extension == ".json") {
      pending[file].write(to_json(comparison));
    } else if (extension == ".html") {
      pending[file].write(to_html(comparison));
    } else if (!is_picture(file)) {
      throw InputError("the format of '" + file.string() + "' is not supported");
    } else if (const std::optional<Drawing> drawing = chosen_figure(comparison)) {
      pending[file].write(render(*drawing, extension));
    } else {
      pending.drop(file);
    }
  }
  return pending.commit();
}

}  // namespace phifd
