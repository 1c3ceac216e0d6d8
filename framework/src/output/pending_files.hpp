#pragma once

#include <fmt/format.h>

#include <filesystem>
#include <list>
#include <span>
#include <string>
#include <vector>

namespace phifd {

/// Closes a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  int get() const { return number_; }
  /// Returns false, with errno set, if not all could be written.
  bool write(std::string_view bytes) const;
  /// A name under which this process can open the file again.
  std::string proc_path() const { return "/proc/self/fd/" + std::to_string(number_); }

 private:
  int number_;
};

/// A file without a name in the directory for temporary files. Returns its descriptor.
int open_scratch_file();

/// A file being written. It has no name yet, so however the process ends, it leaves nothing behind.
class PendingFile {
 public:
  explicit PendingFile(const std::filesystem::path& path);

  void write(std::string_view bytes);
  template <class T>
  void write_binary(std::span<const T> values) {
    write({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }
  template <class... Args>
  void print(fmt::format_string<Args...> format, Args&&... args) {
    fmt::format_to(std::back_inserter(buffer_), format, std::forward<Args>(args)...);
    write({});
  }

 private:
  friend class PendingFiles;
  void flush();
  /// Gives the finished file a hidden name beside its target.
  std::filesystem::path stage();
  std::runtime_error failure() const;

  std::filesystem::path path_;    // as the user gave it
  std::filesystem::path target_;  // with links followed
  Descriptor descriptor_;
  std::string buffer_;
};

/// Files that replace their targets together.
class PendingFiles {
 public:
  explicit PendingFiles(std::vector<std::filesystem::path> inputs) : inputs_(std::move(inputs)) {}

  /// Throws InputError if `path` cannot be written, is an input, or has been added already.
  void add(const std::filesystem::path& path);
  PendingFile& operator[](const std::filesystem::path& path);

  /// Makes sure that all is on disk. Throws if it is not.
  void finish();
  /// Returns the paths. Signals wait until it is done.
  std::vector<std::filesystem::path> commit();
  /// Leaves the target of `path` as it is.
  void drop(const std::filesystem::path& path);

 private:
  std::vector<std::filesystem::path> inputs_;
  std::list<PendingFile> files_;
};

}  // namespace phifd
