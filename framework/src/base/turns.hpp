#pragma once

#include <functional>
#include <memory>
#include <string>

namespace phifd {

/// One user's access to a plugin object that holds a single set-up at a time, such as a level set
/// prepared for a grid. All users of an object take turns, and each finds it set up as it left it.
/// The user must keep the object alive.
class Turns {
 public:
  /// `set_up` brings `object` into the `state`. Users that name the same state share it.
  Turns(const void* object, std::string state, std::function<void()> set_up);

  /// For work that only reads the object; other threads may do so meanwhile.
  void read(const std::function<void()>& work) const;
  /// For work that needs the object to itself.
  void use(const std::function<void()>& work) const;

 private:
  struct Shared;
  static std::shared_ptr<Shared> shared_by_users_of(const void* object);

  std::shared_ptr<Shared> shared_;
  std::string state_;
  std::function<void()> set_up_;
};

/// A state that no other user has.
std::string unique_state();

}  // namespace phifd
