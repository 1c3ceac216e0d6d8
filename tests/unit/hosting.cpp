// What a program that links the library may count on.
#include <unistd.h>

#include <csignal>
#include <future>

#include "support.hpp"

BOOST_AUTO_TEST_SUITE(hosting)

BOOST_AUTO_TEST_CASE(writing_leaves_signal_handlers_as_they_were) {
  struct sigaction own {};
  own.sa_sigaction = [](int /*number*/, siginfo_t* /*info*/, void* /*context*/) {};
  own.sa_flags = SA_SIGINFO | SA_NODEFER;
  sigaddset(&own.sa_mask, SIGUSR1);
  struct sigaction original {};
  struct sigaction before {};
  sigaction(SIGTERM, &own, &original);
  sigaction(SIGTERM, nullptr, &before);

  const Solution solution = solved(bean);
  const auto write_often = [&](const std::string& name) {
    const auto file = std::filesystem::temp_directory_path() / (std::to_string(getpid()) + name);
    for (int i = 0; i < 20; ++i) write(solution, file);
    std::filesystem::remove(file);
  };
  auto other = std::async(std::launch::async, write_often, "a.npy");
  write_often("b.npy");
  other.get();

  struct sigaction after {};
  sigaction(SIGTERM, &original, &after);
  BOOST_CHECK(after.sa_sigaction == own.sa_sigaction);
  BOOST_CHECK_EQUAL(after.sa_flags, before.sa_flags);
  BOOST_CHECK_EQUAL(sigismember(&after.sa_mask, SIGUSR1), 1);
}

BOOST_AUTO_TEST_SUITE_END()
