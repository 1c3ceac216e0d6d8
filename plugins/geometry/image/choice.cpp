#include "choice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <phifd/text.hpp>

namespace phifd::image {
namespace {

Index one_of(const std::optional<Index>& chosen, Index count, const char* key) {
  if (count > 1 && !chosen) {
    throw InputError(fmt::format("it has {0} {1}s; choose one with geometry.{1}, from 0 to {2}",
                                 count, key, count - 1));
  }
  if (chosen >= count) {
    throw InputError(
        fmt::format("it has {0} {1}{2}, counted from 0, so there is no geometry.{1} = {3}", count,
                    key, count == 1 ? "" : "s", *chosen));
  }
  return chosen.value_or(0);
}

}  // namespace

Index Choice::channel_of(Index count) {
  if (count > 1 && channels > 1 && count != channels)
    throw InputError("it has channels along two axes; save the one that you want by itself");
  return count > 1 ? one_of(channel, channels = count, "channel") : 0;
}

Index Choice::frame_of(Index count) {
  return count > 1 ? one_of(frame, frames = count, "frame") : 0;
}

Index Choice::entry_of(Index count) {
  if (count > 1 && !channel && !frame) {
    throw InputError(fmt::format(
        "it has a fourth axis. Its shortest, of length {}, is taken for channels or time frames; "
        "choose one with geometry.channel or geometry.frame, from 0",
        count));
  }
  return frame && frames == 1 ? frame_of(count) : channel_of(count);
}

std::size_t Choice::dataset_of(const std::vector<std::string>& names) {
  constexpr std::size_t most_listed = 20;
  has_datasets = true;
  if (names.empty()) throw InputError("it holds no array of numbers with two or more axes");
  if (!dataset && names.size() == 1) return 0;
  const auto bare = [](std::string_view name) {
    return name.substr(name.starts_with('/') ? 1 : 0);
  };
  const auto found = std::find_if(names.begin(), names.end(), [&](const std::string& name) {
    return dataset && bare(name) == bare(*dataset);
  });
  if (found != names.end()) return found - names.begin();
  throw InputError(
      fmt::format("{} Choose with geometry.dataset among {}{}",
                  dataset ? "it has no array '" + *dataset + "'." + did_you_mean(*dataset, names)
                          : "it holds several arrays.",
                  fmt::join(std::span(names).first(std::min(names.size(), most_listed)), ", "),
                  names.size() > most_listed ? " and more" : ""));
}

Index Choice::sample_of(Index count, Reading& reading) {
  reading = Reading::sample;
  if (channel && (channels == 1 || channels == count)) return channel_of(count);
  if (count >= 3) reading = wants_colours ? Reading::colour : Reading::grey;
  if (!channel) channels = count;
  return 0;
}

void Choice::check_used() const {
  if (channel) one_of(channel, channels, "channel");
  if (frame) one_of(frame, frames, "frame");
  if (dataset && !has_datasets) throw InputError("it holds one image; leave geometry.dataset out");
}

}  // namespace phifd::image
