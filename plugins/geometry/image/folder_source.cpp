// A folder of slices whose names differ in one number.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <phifd/text.hpp>
#include <utility>

#include "byte_stream.hpp"
#include "source.hpp"

namespace phifd::image {
namespace {

namespace fs = std::filesystem;

struct Slice {
  std::vector<double> numbers;  ///< in its name
  fs::path file;

  std::string name() const { return file.filename().string(); }
};

/// Returns the name with '/' for each number.
std::string take_numbers(const std::string& name, std::vector<double>& numbers) {
  std::string pattern;
  bool is_in_number = false;
  for (const char c : lower_case(name)) {
    const bool is_digit = c >= '0' && c <= '9';
    if (is_digit && !is_in_number) numbers.push_back(0);
    if (is_digit) numbers.back() = 10 * numbers.back() + (c - '0');
    if (!is_digit || !is_in_number) pattern += is_digit ? '/' : c;
    is_in_number = is_digit;
  }
  return pattern;
}

std::vector<Slice> list_slices(const fs::path& folder, std::vector<std::string>& warnings) {
  std::map<std::string, std::vector<Slice>> series;
  std::error_code unreadable;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, unreadable)) {
    Slice slice{{}, entry.path()};
    const std::string extension = lower_case(slice.file.extension().string());
    if (slice.name().starts_with('.') ||
        (extension != ".tif" && extension != ".tiff" && extension != ".png" && extension != ".npy"))
      continue;
    const std::string pattern = take_numbers(slice.file.stem().string(), slice.numbers);
    series[pattern + extension].push_back(slice);
  }
  std::vector<Slice> slices;
  for (auto& [pattern, members] : series) {
    if (members[0].numbers.empty() || (members.size() == 1 && series.size() > 1)) {
      warnings.push_back(fmt::format("'{}' is left out: it is not named like the slices",
                                     members[0].file.string()));
    } else if (slices.empty()) {
      slices = std::move(members);
    } else {
      throw InputError(fmt::format("it holds two series, such as '{}' and '{}'; give each a folder",
                                   slices[0].name(), members[0].name()));
    }
  }
  if (slices.empty())
    throw InputError("it holds no numbered .tif, .png or .npy slices, such as slice_001.tif");
  std::sort(slices.begin(), slices.end(),
            [](const Slice& a, const Slice& b) { return a.numbers < b.numbers; });
  return slices;
}

/// Just one of the numbers must count the slices, and in even steps.
void check_numbering(const std::vector<Slice>& slices, std::vector<std::string>& warnings) {
  if (slices.size() < 2) return;
  const std::vector<double>& first = slices[0].numbers;
  const auto counter =
      std::mismatch(first.begin(), first.end() - 1, slices[1].numbers.begin()).first -
      first.begin();
  std::vector<double> ignored;
  const bool is_fraction =
      counter > 0 &&
      take_numbers(slices[0].file.stem().string(), ignored).find("/./") != std::string::npos;
  bool is_even = true;
  for (std::size_t i = 1; i < slices.size(); ++i) {
    std::vector<double> expected = slices[i - 1].numbers;
    const double step = slices[i].numbers[counter] - expected[counter];
    expected[counter] += step;
    if (step == 0 || expected != slices[i].numbers) {
      throw InputError(
          fmt::format("'{}' is not the slice after '{}'; keep one series in the folder, of one "
                      "channel and time",
                      slices[i].name(), slices[i - 1].name()));
    }
    if (step != slices[1].numbers[counter] - first[counter] && is_fraction) {
      throw InputError(
          fmt::format("names such as '{}' may hold decimal numbers, so their order is in doubt; "
                      "number the slices 1, 2, 3",
                      slices[i].name()));
    }
    if (step != slices[1].numbers[counter] - first[counter] && std::exchange(is_even, false)) {
      warnings.push_back(
          fmt::format("the slices are not numbered evenly near '{}', so some may be missing",
                      slices[i].file.string()));
    }
  }
}

class FolderSource : public Source {
 public:
  FolderSource(const fs::path& folder, Choice& choice) : choice_(choice) {
    std::vector<std::string> own_warnings;
    slices_ = list_slices(folder, own_warnings);
    check_numbering(slices_, own_warnings);
    static_cast<Description&>(*this) = *open(0, choice);
    size[2] = std::ssize(slices_);
    warnings.insert(warnings.end(), own_warnings.begin(), own_warnings.end());
  }

  void scan(Range pages, const Visit& visit) override {
    for (Index k = pages.begin; k < pages.end; ++k) {
      Choice choice = choice_;
      const std::unique_ptr<Source> slice = open(k, choice);
      if (slice->size != Node{size[0], size[1], 1} || slice->is_integer != is_integer ||
          slice->is_colour != is_colour || (slice->bits != bits && palette.empty() && !is_colour)) {
        throw InputError(fmt::format("'{}' differs from '{}' in its size or its kind of values",
                                     slices_[k].name(), slices_[0].name()));
      }
      // Each slice may have a palette of its own, and then only the colours mean the same in all.
      if (slice->palette != palette && !choice.wants_colours) throw InColour();
      naming(k, [&] {
        slice->scan({0, 1}, [&](const Node& first, int axis, std::span<const double> values) {
          visit(shifted(first, 2, k), axis, values);
        });
      });
    }
  }

 private:
  template <class Work>
  void naming(Index k, const Work& work) const {
    try {
      work();
    } catch (const InColour&) {
      throw;
    } catch (const InputError& error) {
      throw InputError(fmt::format("the slice '{}': {}", slices_[k].name(), error.what()));
    }
  }

  std::unique_ptr<Source> open(Index k, Choice& choice) const {
    std::unique_ptr<Source> slice;
    naming(k, [&] {
      size_of_file(slices_[k].file);
      slice = opener_for(slices_[k].file)(slices_[k].file, choice);
      if (slice->size[2] > 1) throw InputError("it has several pages; a slice has one");
    });
    return choice.wants_colours ? coloured(std::move(slice)) : std::move(slice);
  }

  Choice choice_;
  std::vector<Slice> slices_;
};

}  // namespace

std::unique_ptr<Source> open_folder(const std::filesystem::path& file, Choice& choice) {
  return std::make_unique<FolderSource>(file, choice);
}

}  // namespace phifd::image
