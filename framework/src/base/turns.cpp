#include "base/turns.hpp"

#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <shared_mutex>

namespace phifd {

struct Turns::Shared {
  std::shared_mutex mutex;
  std::optional<std::string> state;
};

std::shared_ptr<Turns::Shared> Turns::shared_by_users_of(const void* object) {
  static std::mutex mutex;
  static std::map<const void*, std::weak_ptr<Shared>> in_use;
  const std::lock_guard lock(mutex);
  std::erase_if(in_use, [](const auto& entry) { return entry.second.expired(); });
  std::shared_ptr<Shared> shared = in_use[object].lock();
  if (!shared) in_use[object] = shared = std::make_shared<Shared>();
  return shared;
}

Turns::Turns(const void* object, std::string state, std::function<void()> set_up)
    : shared_(shared_by_users_of(object)), state_(std::move(state)), set_up_(std::move(set_up)) {}

void Turns::read(const std::function<void()>& work) const {
  if (const std::shared_lock lock(shared_->mutex); shared_->state == state_) return work();
  use(work);
}

void Turns::use(const std::function<void()>& work) const {
  const std::lock_guard lock(shared_->mutex);
  if (shared_->state != state_) {
    shared_->state.reset();  // the set-up may fail halfway
    set_up_();
    shared_->state = state_;
  }
  work();
}

std::string unique_state() {
  static std::atomic<std::uint64_t> count = 0;
  return std::to_string(count++);
}

}  // namespace phifd
