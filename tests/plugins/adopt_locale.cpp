// Preloaded, this makes a program adopt the user's locale, as a desktop program that links phifd
// would.
#include <cstdio>
#include <cstdlib>
#include <locale>

[[gnu::constructor]] static void adopt_locale() {
  unsetenv("LD_PRELOAD");  // the programs that it starts decide for themselves
  std::locale::global(std::locale(""));
  std::fprintf(stderr, "one half is %.1f\n", 0.5);
}
