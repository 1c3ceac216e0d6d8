// Preloaded, this makes every file system lack O_TMPFILE, as NFS does. It tells on standard error
// what is synced and renamed.
#include <linux/fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <string>

extern "C" {

int open(const char* path, int flags, unsigned mode) {
  if ((flags & O_TMPFILE) != O_TMPFILE)
    return static_cast<int>(syscall(SYS_openat, AT_FDCWD, path, flags, mode));
  errno = EOPNOTSUPP;
  return -1;
}

int fsync(int descriptor) {
  std::array<char, 4096> name{};
  const std::string link = "/proc/self/fd/" + std::to_string(descriptor);
  if (readlink(link.c_str(), name.data(), name.size() - 1) > 0)
    std::fprintf(stderr, "synced %s\n", name.data());
  return static_cast<int>(syscall(SYS_fsync, descriptor));
}

int rename(const char* from, const char* to) noexcept {
  std::fprintf(stderr, "renamed %s\n", from);
  return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
}
