#pragma once

#include <stdexcept>
#include <string>

namespace phifd {

/// The problem, a file or a plugin cannot be used as given. The program exits with status 2.
/// The message names the place and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The input was accepted but no trustworthy solution came of it. The program exits with status 3.
class NumericalError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throw it from a callback or a plugin to end all that is under way. It reaches the caller as it
/// is: it is no plugin's fault, nothing is tried in its place, and a comparison stops.
class Cancellation : public std::exception {
 public:
  const char* what() const noexcept override { return "the work was cancelled"; }
};

/// What to tell the user of an exception.
struct Failure {
  std::string message;
  int exit_status;
};

/// Call it in a catch block.
Failure current_failure();

}  // namespace phifd
