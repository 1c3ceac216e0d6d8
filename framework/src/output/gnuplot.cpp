#include "output/gnuplot.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "output/pending_files.hpp"
#include "phifd/error.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

std::string find_gnuplot() {
  const char* path = std::getenv("PATH");
  for (const std::string& directory : split(path != nullptr ? path : "/usr/bin", ":")) {
    if (std::string program = directory + "/gnuplot"; access(program.c_str(), X_OK) == 0)
      return program;
  }
  throw InputError(
      "pictures are drawn by gnuplot, which is not installed: apt-get install gnuplot-nox");
}

constexpr char embedded = '\0';  // followed by the size, and the bytes

/// A script, and its data in a second file. gnuplot 6 does not support data within a multiplot.
struct Script {
  void add(std::string_view script) {
    std::string commands;
    for (std::size_t at = 0; (at = script.find(embedded)) != std::string_view::npos;) {
      std::size_t size = 0;
      std::memcpy(&size, &script[at + 1], sizeof size);
      commands +=
          fmt::format("{}'/proc/self/fd/3' binary skip={} ", script.substr(0, at), data_size);
      script.remove_prefix(at + 1 + sizeof size);
      write(data, script.substr(0, size));
      script.remove_prefix(size);
      data_size += size;
    }
    write(text, commands.append(script));
  }
  static void write(const Descriptor& file, std::string_view bytes) {
    if (!file.write(bytes))
      throw std::runtime_error(std::string("cannot write the picture's data: ") +
                               std::strerror(errno));
  }

  Descriptor text;
  Descriptor data;
  std::size_t data_size = 0;
};

/// gnuplot never sees a file name: it reads and writes files that have none.
std::string run_gnuplot(const Script& script) {
  const auto above_streams = [](const Descriptor& file) {
    return Descriptor(fcntl(file.get(), F_DUPFD_CLOEXEC, 4));
  };
  const std::array<Descriptor, 4> streams{
      above_streams(script.text), above_streams(Descriptor(memfd_create("picture", MFD_CLOEXEC))),
      above_streams(Descriptor(memfd_create("messages", MFD_CLOEXEC))), above_streams(script.data)};
  std::string program = find_gnuplot();
  std::string no_start_up_file = "--default-settings";
  std::string input = "/proc/self/fd/0";  // as standard input it would be read a byte at a time
  const std::array<char*, 4> arguments{program.data(), no_start_up_file.data(), input.data(),
                                       nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; i < 4; ++i) posix_spawn_file_actions_adddup2(&actions, streams[i].get(), i);
  pid_t child = 0;
  const int error =
      posix_spawn(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0)
    throw std::runtime_error(std::string("cannot start gnuplot: ") + std::strerror(error));

  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  constexpr std::uintmax_t largest = 1 << 30;
  if (status != 0) {
    throw std::runtime_error("gnuplot could not write the picture: " +
                             read_file(streams[2].proc_path(), largest).substr(0, 500));
  }
  return read_file(streams[1].proc_path(), largest);
}

}  // namespace

std::string extension_of(const std::filesystem::path& file) {
  return lower_case(file.extension().string());
}

void require_gnuplot() {
  find_gnuplot();
}

std::string embed(std::string_view bytes) {
  const std::size_t size = bytes.size();
  return std::string(1, embedded)
      .append(reinterpret_cast<const char*>(&size), sizeof size)
      .append(bytes);
}

std::string embed_points(std::span<const std::array<double, 2>> points) {
  return embed({reinterpret_cast<const char*>(points.data()), points.size_bytes()}) +
         fmt::format("record={} format='%double%double' using 1:2", points.size());
}

std::string render(const Drawing& drawing, const std::string& extension) {
  // A PNG has two pixels to the point, to stay sharp in print.
  const std::string terminal = extension == ".svg"
                                   ? fmt::format("svg size {},{} font 'DejaVu Sans,13' rounded",
                                                 drawing.width, drawing.height)
                                   : fmt::format(
                                         "pngcairo size {},{} font 'DejaVu Sans,10' fontscale 2 "
                                         "linewidth 2 pointscale 2 rounded",
                                         2 * drawing.width, 2 * drawing.height);
  Script script{Descriptor(memfd_create("script", MFD_CLOEXEC)),
                Descriptor(memfd_create("data", MFD_CLOEXEC))};
  script.add(fmt::format("set encoding utf8\nset terminal {} background 'white'\n{}", terminal,
                         drawing.script));
  return run_gnuplot(script);
}

std::string render_animation(std::size_t count, const std::function<Drawing(std::size_t)>& frame) {
  // In hundredths of a second: the whole takes some five seconds, within what viewers can show.
  const std::size_t delay = std::clamp<std::size_t>(500 / count, 4, 50);
  Script script{Descriptor(open_scratch_file()), Descriptor(open_scratch_file())};
  for (std::size_t i = 0; i < count; ++i) {
    const Drawing drawing = frame(i);
    if (i == 0) {
      script.add(
          fmt::format("set encoding utf8\nset terminal gif truecolor animate delay {} "
                      "size {},{} font 'DejaVu Sans,10' background 'white'\n",
                      delay, drawing.width, drawing.height));
    }
    script.add("reset\n" + drawing.script);
  }
  script.add("unset output\n");
  return run_gnuplot(script);
}

}  // namespace phifd
