#include "output/pending_files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <cstring>
#include <mutex>
#include <random>

#include "phifd/error.hpp"

namespace phifd {
namespace {

namespace fs = std::filesystem;

InputError unwritable(const fs::path& path, const std::string& why) {
  return InputError(fmt::format("cannot write '{}': {}", path.string(), why));
}

fs::path hidden_name_beside(const fs::path& target) {
  return target.parent_path() / fmt::format(".phifd-{:08x}-{}", std::random_device{}(), getpid());
}

fs::path target_of(const fs::path& path) {
  std::error_code failure;
  fs::path target = fs::weakly_canonical(fs::absolute(path), failure);
  // What is still a link leads to a file that does not exist yet. A loop is a failure.
  for (std::error_code missing; !failure && fs::is_symlink(target, missing);)
    target = fs::weakly_canonical(target.parent_path() / fs::read_symlink(target), failure);
  if (failure) throw unwritable(path, failure.message());
  if (fs::exists(target, failure)) {
    if (!fs::is_regular_file(target)) throw unwritable(path, "it is not a regular file");
    if (access(target.c_str(), W_OK) != 0) throw unwritable(path, std::strerror(errno));
  }
  if (!fs::is_directory(target.parent_path(), failure)) {
    throw unwritable(path, "its directory does not exist; create it first");
  }
  return target;
}

int open_nameless(const fs::path& path, const fs::path& target) {
  int number = open(target.parent_path().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
  if (number >= 0) return number;
  const fs::path name = hidden_name_beside(target);  // for file systems without O_TMPFILE
  number = open(name.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
  if (number < 0) throw unwritable(path, std::strerror(errno));
  unlink(name.c_str());
  return number;
}

/// Returns false, with errno set, if it fails.
bool sync_file(const fs::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  return file.get() >= 0 && fsync(file.get()) == 0;
}

/// As far as the user may: only root can give a file away, and only a member can choose its group.
void copy_ownership(const fs::path& from, const fs::path& to) {
  struct stat old {};
  if (stat(from.c_str(), &old) != 0) return;
  const bool has_group = chown(to.c_str(), old.st_uid, old.st_gid) == 0 ||
                         chown(to.c_str(), static_cast<uid_t>(-1), old.st_gid) == 0;
  // Another group gets no more than everyone has.
  const mode_t withheld = has_group ? 0 : S_IRWXG & ~(old.st_mode << 3);
  chmod(to.c_str(), old.st_mode & ALLPERMS & ~withheld);
}

/// Keeps signals from ending the process halfway through a commit, and then gives the program back
/// its handlers, with their flags and masks.
class SignalsDeferred {
 public:
  SignalsDeferred() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &mask_);
    // Another thread could still take them, so the usual ones are also noted and sent afterwards.
    struct sigaction note {};
    note.sa_handler = [](int number) { received |= 1U << number; };
    note.sa_flags = SA_RESTART;
    for (std::size_t i = 0; i < numbers.size(); ++i) sigaction(numbers[i], &note, &actions_[i]);
  }
  SignalsDeferred(const SignalsDeferred&) = delete;
  SignalsDeferred& operator=(const SignalsDeferred&) = delete;
  ~SignalsDeferred() {
    for (std::size_t i = 0; i < numbers.size(); ++i) sigaction(numbers[i], &actions_[i], nullptr);
    const unsigned noted = received.exchange(0);
    lock_.unlock();
    pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
    for (const int number : numbers) {
      if ((noted >> number & 1U) != 0) kill(getpid(), number);
    }
  }

 private:
  static constexpr std::array numbers{SIGINT, SIGTERM, SIGHUP};
  static inline std::atomic<unsigned> received = 0;  // a bit for each signal
  static inline std::mutex one_at_a_time;  // or a second thread would save the first one's handler
  std::unique_lock<std::mutex> lock_{one_at_a_time};
  sigset_t mask_{};
  std::array<struct sigaction, numbers.size()> actions_{};
};

}  // namespace

int open_scratch_file() {
  std::error_code unset;
  const fs::path directory = fs::temp_directory_path(unset);
  return open_nameless(directory, directory / "scratch");
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

bool Descriptor::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(number_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
  return true;
}

PendingFile::PendingFile(const fs::path& path)
    : path_(path), target_(target_of(path)), descriptor_(open_nameless(path, target_)) {}

std::runtime_error PendingFile::failure() const {
  return std::runtime_error(fmt::format("cannot write '{}': {}. Earlier files are unchanged",
                                        path_.string(), std::strerror(errno)));
}

void PendingFile::write(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= 1 << 20) flush();
}

void PendingFile::flush() {
  if (!descriptor_.write(buffer_)) throw failure();
  buffer_.clear();
}

fs::path PendingFile::stage() {
  fs::path name = hidden_name_beside(target_);
  const std::string own = descriptor_.proc_path();
  std::error_code error;
  // A file that has had a name cannot be given another.
  if (linkat(AT_FDCWD, own.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) != 0 &&
      fs::copy_file(own, name, error) && !sync_file(name))
    error.assign(errno, std::generic_category());
  if (error) {
    unlink(name.c_str());
    errno = error.value();
    throw failure();
  }
  copy_ownership(target_, name);
  return name;
}

void PendingFiles::add(const fs::path& path) {
  for (const fs::path& input : inputs_) {
    const bool could_be_slice = path.extension() == ".png" || path.extension() == ".npy";
    if (std::error_code missing;
        could_be_slice && fs::equivalent(fs::absolute(path).parent_path(), input, missing))
      throw unwritable(path, "it would lie in the folder of slices; choose another place");
    if (std::error_code missing; fs::equivalent(path, input, missing)) {
      throw unwritable(
          path, "it is an input of this problem, and would be overwritten; choose another name");
    }
  }
  const fs::path target = files_.emplace_back(path).target_;
  if (std::count_if(files_.begin(), files_.end(),
                    [&](const PendingFile& f) { return f.target_ == target; }) > 1) {
    throw unwritable(path, "it is named twice among the outputs");
  }
}

PendingFile& PendingFiles::operator[](const fs::path& path) {
  return *std::find_if(files_.begin(), files_.end(),
                       [&](const PendingFile& file) { return file.path_ == path; });
}

void PendingFiles::drop(const fs::path& path) {
  files_.remove_if([&](const PendingFile& file) { return file.path_ == path; });
}

void PendingFiles::finish() {
  for (PendingFile& file : files_) {
    file.flush();
    if (fdatasync(file.descriptor_.get()) != 0) throw file.failure();
  }
}

std::vector<fs::path> PendingFiles::commit() {
  if (files_.empty()) return {};
  finish();
  const SignalsDeferred deferred;
  std::vector<fs::path> staged;
  std::vector<fs::path> written;
  try {
    for (PendingFile& file : files_) staged.push_back(file.stage());
    for (const PendingFile& file : files_) {
      fs::rename(staged[written.size()], file.target_);
      written.push_back(file.path_);
    }
  } catch (...) {
    for (const fs::path& name : staged) unlink(name.c_str());
    throw;
  }
  files_.clear();
  return written;
}

}  // namespace phifd
