#include "interruption.hpp"

#include <semaphore.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <phifd/error.hpp>

namespace phifd::app {
namespace {

sem_t wake_up;
std::atomic<int> received{0};

void handle_with(void (*handler)(int)) {
  std::signal(SIGINT, handler);
  std::signal(SIGTERM, handler);
}

}  // namespace

Interruption::Interruption(std::function<void()> last_words) {
  sem_init(&wake_up, 0, 0);
  watcher_ = std::thread([this, last_words = std::move(last_words)] {
    while (sem_wait(&wake_up) != 0) {
    }
    if (received == 0) return;
    const auto lock = hold_off();
    try {
      last_words();
    } catch (...) {
      std::fprintf(stderr, "error: %s\n", current_failure().message.c_str());
    }
    handle_with(SIG_DFL);
    std::raise(received);
  });
  handle_with([](int number) {
    received = number;
    sem_post(&wake_up);
  });
}

void Interruption::cancel() {
  if (!watcher_.joinable()) return;
  sem_post(&wake_up);
  watcher_.join();
  handle_with(SIG_DFL);
}

}  // namespace phifd::app
