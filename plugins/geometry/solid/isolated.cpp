#include "isolated.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <memory>
#include <phifd/error.hpp>
#include <system_error>

namespace phifd::solid {
namespace {

/// One end of a pipe. The same calls write values at one end and read them at the other.
class Channel {
 public:
  Channel(int descriptor, bool writes)
      : file_(fdopen(descriptor, writes ? "w" : "r"), std::fclose),
        writes_(writes),
        is_whole_(file_ != nullptr) {}

  bool is_whole() const { return is_whole_; }

  template <class T>
  void pass(T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      pass_bytes(&value, sizeof value);
    } else {
      std::size_t size = value.size();
      pass(size);
      value.resize(is_whole_ ? size : 0);
      if constexpr (std::is_trivially_copyable_v<typename T::value_type>) {
        pass_bytes(value.data(), value.size() * sizeof value[0]);
      } else {
        for (auto& item : value) pass(item);
      }
    }
  }

  void pass_all(Polygons& p, std::string& failure) {
    const auto each = [&](auto&... values) { (pass(values), ...); };
    each(failure, p.vertices, p.corners, p.ends, p.face, p.face_names, p.is_single_precision,
         p.warnings, p.contents);
  }

 private:
  void pass_bytes(void* data, std::size_t count) {
    is_whole_ =
        is_whole_ && (count == 0 || (writes_ ? std::fwrite(data, 1, count, file_.get())
                                             : std::fread(data, 1, count, file_.get())) == count);
  }

  std::unique_ptr<FILE, int (*)(FILE*)> file_;
  bool writes_;
  bool is_whole_;
};

[[noreturn]] void run_child(const std::function<Polygons()>& read, int descriptor) noexcept {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (const int signal : {SIGINT, SIGTERM, SIGSEGV, SIGABRT, SIGBUS, SIGFPE})
    std::signal(signal, SIG_DFL);
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  const int nowhere = open("/dev/null", O_WRONLY);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(nowhere, stream);
  Polygons polygons;
  std::string failure;
  try {
    polygons = read();
  } catch (const InputError& error) {
    failure = error.what();
  } catch (...) {
    _exit(1);
  }
  Channel(descriptor, true).pass_all(polygons, failure);
  _exit(0);
}

}  // namespace

Polygons read_isolated(const std::function<Polygons()>& read) {
  std::array<int, 2> ends{};
  const pid_t child = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start its reader");
  if (child == 0) run_child(read, ends[1]);
  close(ends[1]);
  Polygons polygons;
  std::string failure;
  Channel channel(ends[0], false);
  channel.pass_all(polygons, failure);
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  if (!channel.is_whole())
    throw InputError(
        "the file is corrupt, or too large for the memory: the library that reads it gave up");
  if (!failure.empty()) throw InputError(failure);
  return polygons;
}

}  // namespace phifd::solid
