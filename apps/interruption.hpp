#pragma once

#include <functional>
#include <mutex>
#include <thread>

namespace phifd::app {

/// On Ctrl-C or SIGTERM, runs `last_words` on a thread of its own and then lets the signal end the
/// process. That works at once, however long the current solve would take. One object at a time.
class Interruption {
 public:
  explicit Interruption(std::function<void()> last_words);
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  ~Interruption() { cancel(); }

  /// While the lock is held, `last_words` waits.
  [[nodiscard]] std::unique_lock<std::mutex> hold_off() { return std::unique_lock(mutex_); }
  /// Gives the signals back their usual effect.
  void cancel();

 private:
  std::mutex mutex_;
  std::thread watcher_;
};

}  // namespace phifd::app
