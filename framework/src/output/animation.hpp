#pragma once

#include "algebra/vectors.hpp"
#include "output/pending_files.hpp"
#include "output/picture.hpp"

namespace phifd {

/// Frames that wait on disk until the range of u in all of them is known.
class Animation {
 public:
  void add(const Sketch& frame, const Extremes& u);
  /// The bytes of a GIF. There must be a frame.
  std::string render() const;

 private:
  /// A sketch without its parts, and their sizes in bytes: script and pixels by turns.
  struct Entry {
    Sketch outline;
    std::vector<std::size_t> sizes;
  };

  Descriptor spool_{open_scratch_file()};
  std::vector<Entry> entries_;
  Extremes u_;
};

}  // namespace phifd
