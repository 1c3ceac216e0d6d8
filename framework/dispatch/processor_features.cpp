// Makes the choice among the variants of a PHIFD_VECTORISED kernel follow the C library's.
//
// The compiler's own code asks the processor directly. The C library also heeds
// GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX512F,-AVX2, and so one setting now takes both the kernels and
// the mathematical functions to what an older processor would run. Each shared library has its own
// record of the processor's features, so each links this file, with --wrap=__cpu_indicator_init.
//
// It runs while the loader is still relocating the library, and so uses no PLT and no sanitizer.
#ifdef __clang__
using _Bool = bool;  // The header below has this C name, which only GCC knows in C++.
#endif
#include <sys/platform/x86.h>

extern "C" {
[[gnu::visibility("hidden")]] extern unsigned __cpu_features2[3];
[[gnu::visibility("hidden")]] int __real___cpu_indicator_init();
[[gnu::visibility("hidden")]] int __wrap___cpu_indicator_init();
}

namespace {

/// Clears the bit of the record that `is_supported` reads. The compiler does not publish which.
template <class Test>
void withdraw(const Test& is_supported) {
  for (volatile unsigned& word : __cpu_features2) {
    for (unsigned bit = 1; bit != 0 && is_supported(); bit <<= 1) {
      const unsigned before = word;
      word = before & ~bit;
      if (is_supported()) word = before;
    }
  }
}

}  // namespace

int __wrap___cpu_indicator_init() {
  const int status = __real___cpu_indicator_init();
#ifndef __clang__  // which builds only one variant
  const bool has_avx2 = CPU_FEATURE_ACTIVE(AVX2);
  if (!has_avx2 || !CPU_FEATURE_ACTIVE(AVX512F))
    withdraw([] { return __builtin_cpu_supports("x86-64-v4"); });
  if (!has_avx2) withdraw([] { return __builtin_cpu_supports("x86-64-v3"); });
#endif
  return status;
}
