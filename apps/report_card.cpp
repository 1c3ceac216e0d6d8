#include <phifd/report_card.hpp>
#include <phifd/text.hpp>

#include "commands.hpp"

namespace phifd::app {

int run_report_card(const Arguments& arguments, Console& console) {
  if (!arguments.operand)
    throw InputError("give the strategy's name or path, as in `phifd report-card cut-cell`");
  if (!arguments.variations.empty()) throw InputError("--vary belongs to `phifd compare`");
  if (must_share())
    throw InputError("`phifd report-card` runs in one process; run it without mpirun");
  std::string file = "report-card.html";
  std::vector<Setting> keys;
  for (const Setting& setting : arguments.overrides) {
    if (lower_case(setting.key) == "output.file") {
      file = trim(setting.value);
    } else {
      keys.push_back(setting);
    }
  }
  if (!file.empty()) check_card_writable(file);
  Registry registry(arguments.plugin_path);
  const ReportCard card = report_card(*arguments.operand, keys, registry,
                                      [&](const std::string& stage) { console.progress(stage); });
  console.progress("writing");
  if (!file.empty()) write(card, file);
  console.result(console.wants_json() ? to_json(card) : to_text(card));
  if (!file.empty()) console.written({file});
  return card.breaches.empty() ? 0 : 2;
}

}  // namespace phifd::app
