#include <dlfcn.h>

#include <boost/dll/shared_library.hpp>
#include <mutex>
#include <phifd/plugin.hpp>

namespace phifd {
namespace {

/// Calls `double phi(const double* x)` in a user's library, with three coordinates.
class CFunction : public LevelSet {
 public:
  static std::vector<Option> options() {
    return {
        {"file", Option::Type::path, "", "a shared library with double phi(const double* x)"},
        {"symbol", Option::Type::text, "phi", "the function's name; Fortran's NAME_ is also tried"},
        {"threadsafe", Option::Type::flag, "false", "whether several threads may call it at once"}};
  }

  explicit CFunction(const Options& options) : threadsafe_(options.flag("threadsafe")) {
    const std::filesystem::path file = std::filesystem::absolute(options.path("file"));
    std::error_code failure;
    library_.load(file, failure,
                  static_cast<boost::dll::load_mode::type>(RTLD_NOW | RTLD_NODELETE));
    if (failure) {
      const char* cause = dlerror();
      throw options.error("file", std::string("cannot load the library: ") +
                                      (cause != nullptr ? cause : failure.message()));
    }
    const std::string symbol = options.text("symbol");
    for (const std::string& name : {symbol + "_", symbol}) {
      if (library_.has(name)) phi_ = &library_.get<double(const double*)>(name);
    }
    if (phi_ == nullptr) {
      throw options.error("file",
                          "'" + file.string() + "' has no function '" + symbol +
                              "'. In C++ declare it extern \"C\", in a Fortran module bind(C)");
    }
  }

  void evaluate(const Points& at, std::span<double> phi) const override {
    // Old Fortran and C often keep state in static variables.
    std::unique_lock lock(mutex_, std::defer_lock);
    if (!threadsafe_) lock.lock();
    for (std::size_t i = 0; i < at.size(); ++i) phi[i] = phi_(at[i].data());
  }

 private:
  boost::dll::shared_library library_;
  double (*phi_)(const double*) = nullptr;
  bool threadsafe_;
  mutable std::mutex mutex_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::CFunction, "c-function", "a plain function in your own C or Fortran library")
