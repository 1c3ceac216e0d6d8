#include "user_options.hpp"

#include <algorithm>
#include <cstdlib>
#include <phifd/error.hpp>
#include <phifd/text.hpp>
#include <set>

namespace phifd::petsc {
namespace {

constexpr std::string_view file_option = "-options_file";

std::string environment_options() {
  const char* text = std::getenv("PETSC_OPTIONS");
  return text != nullptr ? text : "";
}

/// Those that PETSc's own start has taken count too, and those that it looks at when it ends.
bool is_used(PetscOptions options, const std::string& name) {
  PetscBool here = PETSC_FALSE;
  PetscBool at_start = PETSC_FALSE;
  check(PetscOptionsUsed(options, name.c_str() + 1, &here));
  check(PetscOptionsPop());
  check(PetscOptionsUsed(nullptr, name.c_str() + 1, &at_start));
  check(PetscOptionsPush(options));
  int anywhere = static_cast<int>(here == PETSC_TRUE || at_start == PETSC_TRUE ||
                                  name.starts_with("-options_") || name.starts_with("-log_view"));
  MPI_Allreduce(MPI_IN_PLACE, &anywhere, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD);
  return anywhere != 0;
}

}  // namespace

UserOptions::UserOptions(std::string given)
    : environment_{"PETSC_OPTIONS", environment_options()},
      given_{"solver.options", std::move(given)} {
  for (Source* source : {&environment_, &given_}) {
    const std::vector<std::string> words = split(source->text, " \t");
    for (auto word = words.begin(); word != words.end(); ++word) {
      if (*word == "-help" && word + 1 != words.end() && word[1] == "intro")
        throw InputError(std::string(source->name) + ": -help intro would end the program");
      // A value may have spaces within quotes.
      const bool is_value = word != words.begin() && (word[-1].starts_with('-') ||
                                                      source->text.find('"') != std::string::npos);
      if (source == &given_ && !word->starts_with('-') && !is_value)
        throw InputError("solver.options: '" + *word + "' is no option; each starts with a dash");
      if (*word != file_option) continue;
      try {
        if (word + 1 == words.end()) throw InputError("give the file's name");
        read_file(source->files.emplace_back(word[1]), 1 << 20);
      } catch (const InputError& error) {
        throw InputError(std::string(source->name) + ": -options_file: " + error.what());
      }
    }
  }
}

void UserOptions::insert_into(PetscOptions options) {
  for (Source* source : {&environment_, &given_}) {
    Handle<PetscOptions, PetscOptionsDestroy> alone;
    check(PetscOptionsCreate(alone.reset()));
    for (PetscOptions to : {options, PetscOptions{alone}}) {
      for (const std::string& file : source->files)
        check(PetscOptionsInsertFile(PETSC_COMM_WORLD, to, file.c_str(), PETSC_TRUE));
      check(PetscOptionsInsertString(to, source->text.c_str()));
    }
    PetscInt count = 0;
    char** names = nullptr;
    char** values = nullptr;
    check(PetscOptionsLeftGet(alone, &count, &names, &values));
    source->names.clear();
    for (const char* name : std::span(names, count))
      source->names.push_back(lower_case(std::string("-").append(name)));
    check(PetscOptionsLeftRestore(alone, &count, &names, &values));
  }
}

bool UserOptions::has(const std::string& prefix) const {
  const auto matches = [&](const std::string& name) { return name.starts_with(prefix); };
  return std::ranges::any_of(environment_.names, matches) ||
         std::ranges::any_of(given_.names, matches);
}

void UserOptions::refuse_unused(PetscOptions options) {
  const auto complaint = [](const Source& source, const std::string& name) {
    return std::string(source.name) + ": PETSc did not use " + name +
           "; it is misspelt, or belongs to another method";
  };
  for (const std::string& name : given_.names) {
    if (!is_used(options, name)) throw InputError(complaint(given_, name));
  }
  static std::set<std::string> warned_of;
  for (const std::string& name : environment_.names) {
    if (!is_used(options, name) && warned_of.insert(name).second)
      check(PetscFPrintf(PETSC_COMM_WORLD, stderr, "warning: %s\n",
                         complaint(environment_, name).c_str()));
  }
}

}  // namespace phifd::petsc
