#include "output/animation.hpp"

#include <cstring>
#include <fstream>

#include "base/collective.hpp"

namespace phifd {

void Animation::add(const Sketch& frame, const Extremes& u) {
  Entry entry{{frame.width, frame.height, frame.bar_length, {}}, {}};
  for (const Sketch::Part& part : frame.parts) {
    for (const std::string& bytes : {part.script, to_bytes<Sketch::Pixel>(part.pixels)}) {
      if (!spool_.write(bytes))
        throw std::runtime_error(
            fmt::format("cannot keep the animation's frames: {}. Set TMPDIR to a place with room",
                        std::strerror(errno)));
      entry.sizes.push_back(bytes.size());
    }
  }
  entries_.push_back(std::move(entry));
  u_.add(u);
}

std::string Animation::render() const {
  std::ifstream spool(spool_.proc_path(), std::ios::binary);
  spool.exceptions(std::ios::failbit);
  const auto take = [&](std::size_t size) {
    std::string bytes(size, 0);
    spool.read(bytes.data(), static_cast<std::streamsize>(size));
    return bytes;
  };
  return render_animation(entries_.size(), [&](std::size_t i) {
    Sketch frame = entries_[i].outline;
    const std::vector<std::size_t>& sizes = entries_[i].sizes;
    for (std::size_t part = 0; part < sizes.size(); part += 2)
      frame.parts.push_back({take(sizes[part]), from_bytes<Sketch::Pixel>(take(sizes[part + 1]))});
    return paint(frame, ColourScale(u_.min, u_.max));
  });
}

}  // namespace phifd
