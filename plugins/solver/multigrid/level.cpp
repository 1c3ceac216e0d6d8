#include "level.hpp"

#include <algorithm>

namespace phifd::multigrid {

Level::Level(int dimension, const Node& size, std::vector<Node> steps, std::int32_t media,
             bool shares_by_column, const Node& period)
    : dimension(dimension),
      columns(shares_by_column ? (size[0] + lanes - 1) / lanes : 1),
      own_set(static_cast<std::int32_t>(first_medium + media * columns)),
      size(size),
      period(period),
      steps(std::move(steps)),
      blocks((size[0] + lanes - 1) / lanes),
      // A block follows each line for what kernels write beyond it, and another for the node before
      // the next line, if that is a neighbour.
      pitch((blocks + (period[0] > 0 ? 2 : 1)) * lanes),
      plane(dimension == 3 ? pitch * (size[1] + 2) : 0),
      origin(lanes + pitch + plane),
      table(blocks * lines(), empty) {
  for (const Node& step : this->steps) offsets.push_back(place(step) - origin);
}

void Level::allocate() {
  std::int32_t sets = own_set;
  std::vector<Index> work(layers() + 1);  // blocks before each layer
  extent.assign(lines(), {});
  for (Index line = 0, total = 0; line < lines(); ++line) {
    for (Index block = 0; block < blocks; ++block) {
      std::int32_t& number = table[line * blocks + block];
      if (number == empty) continue;
      if (number >= own_set) number = sets++;
      extent[line] = {extent[line].empty() ? block : extent[line].begin, block + 1};
      ++total;
    }
    work[line / lines_per_layer() + 1] = total;
  }
  coefficients = Buffer<float>(sets * set_size());

  constexpr Index least_work = 8000;  // conductances that are worth a thread's time
  constexpr Index least_layers = 8;   // since a part also smooths some of its neighbours'
  const Index count =
      std::clamp<Index>(std::min(work.back() * neighbours() / least_work, layers() / least_layers),
                        1, thread_count());
  for (Index i = 1, begin = 0; i <= count; ++i) {
    const Index fair =
        std::lower_bound(work.begin(), work.end(), work.back() * i / count) - work.begin();
    const Index end = i == count ? layers() : std::clamp(fair, begin + 1, layers() - (count - i));
    parts.push_back({begin, end});
    begin = end;
  }
  windows.resize(count);
}

void Level::add_vectors() {
  x = Buffer<float>(place(size - Node{0, 1, 1}) + origin + 2 * lanes);
  b = Buffer<float>(std::ssize(x));
}

void Level::clear_b(Index layer) {
  const Index start = place(line_start(layer * lines_per_layer()));
  for (Index i = 0; i < lines_per_layer(); ++i) {
    const Range own = extent[layer * lines_per_layer() + i];
    std::fill_n(&b[start + i * pitch + own.begin * lanes], own.size() * lanes, 0);
  }
}

}  // namespace phifd::multigrid
