#include "base/collective.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <optional>

#include "phifd/error.hpp"

namespace phifd {
namespace {

// Every message ends in an exit status. A rank that fails sends its error in place of whatever
// exchange the others have reached, which is why a team needs only one kind of exchange.
constexpr char fine = 0;
constexpr char input_failure = 2;
constexpr char numerical_failure = 3;

/// A failure that every rank has been told of. No std::exception, so that nothing else catches it.
struct KnownFailure {
  std::string message;
};

std::string encode(const Failure& failure) {
  return failure.message + static_cast<char>(failure.exit_status);
}

[[noreturn]] void raise(std::string message) {
  const char kind = message.back();
  message.pop_back();
  if (kind == input_failure) throw InputError(message);
  if (kind == numerical_failure) throw NumericalError(message);
  throw std::runtime_error(message);
}

const std::string* first_failure(const std::vector<std::string>& messages) {
  const auto failed = std::find_if(messages.begin(), messages.end(),
                                   [](const std::string& m) { return m.back() != fine; });
  return failed == messages.end() ? nullptr : &*failed;
}

}  // namespace

std::vector<std::string> exchange(Team& team, std::vector<std::string> outgoing) {
  for (std::string& message : outgoing) message.push_back(fine);
  std::vector<std::string> incoming = team.exchange(outgoing);
  if (const std::string* failure = first_failure(incoming)) throw KnownFailure{*failure};
  for (std::string& message : incoming) message.pop_back();
  return incoming;
}

void agree(Team& team) {
  exchange(team, std::vector<std::string>(team.size()));
}

void together(Team& team, const std::function<void()>& work) {
  if (team.size() == 1) return work();
  try {
    work();
    agree(team);
  } catch (const KnownFailure& failure) {
    raise(failure.message);
  } catch (...) {
    const std::vector<std::string> outgoing(team.size(), encode(current_failure()));
    const std::vector<std::string> incoming = team.exchange(outgoing);
    raise(*first_failure(incoming));
  }
}

Launch launch_environment() {
  const auto announced = [](const char* rank, const char* size) -> std::optional<Launch> {
    const char* rank_text = std::getenv(rank);
    const char* size_text = std::getenv(size);
    if (rank_text == nullptr || size_text == nullptr) return std::nullopt;
    return Launch{std::atoi(rank_text), std::max(1, std::atoi(size_text))};
  };
  if (const auto open_mpi = announced("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"))
    return *open_mpi;
  // srun may set these too, and MPICH's mpiexec may run within a step of srun.
  const std::optional<Launch> by_pmi = announced("PMI_RANK", "PMI_SIZE");
  const std::optional<Launch> by_slurm = announced("SLURM_PROCID", "SLURM_STEP_NUM_TASKS");
  if (!by_slurm || (by_pmi && std::getenv("MPI_LOCALNRANKS") != nullptr))
    return by_pmi.value_or(Launch{});
  return {by_slurm->rank, by_slurm->size, true};
}

std::vector<double> sum(Team& team, std::vector<double> values) {
  if (team.size() == 1) return values;
  // Each rank adds up one share and then tells the others, so traffic does not grow with the team.
  std::vector<std::string> outgoing;
  for (int rank = 0; rank < team.size(); ++rank) {
    const Range share = Range{0, std::ssize(values)}.part(rank, team.size());
    outgoing.push_back(to_bytes<double>(std::span(values).subspan(share.begin, share.size())));
  }
  std::vector<double> total(outgoing[team.rank()].size() / sizeof(double));
  for (const std::string& bytes : exchange(team, outgoing)) {
    const std::vector<double> part = from_bytes<double>(bytes);
    for (std::size_t i = 0; i < total.size(); ++i) total[i] += part[i];
  }
  return gather(team, total);
}

double sum(Team& team, double value) {
  return sum(team, std::vector{value})[0];
}

double maximum(Team& team, double value) {
  const std::vector<double> all = gather(team, std::vector{value});
  return *std::max_element(all.begin(), all.end());
}

double minimum(Team& team, double value) {
  return -maximum(team, -value);
}

Numbering number_across_ranks(Team& team, Index own_count) {
  const std::vector<Index> counts = gather(team, std::vector{own_count});
  return {std::accumulate(counts.begin(), counts.begin() + team.rank(), Index{0}),
          std::accumulate(counts.begin(), counts.end(), Index{0})};
}

Halo::Halo(Team& team, Range stored, Range owned)
    : team_(team),
      stored_(gather(team, std::vector{stored})),
      owned_(gather(team, std::vector{owned})) {}

void Halo::update(std::span<double> values) const {
  const int self = team_.rank();
  const auto shared = [&](int owner, int reader) {
    const Range both = owned_[owner].within(stored_[reader]);
    if (owner == reader || both.empty()) return std::span<double>{};
    return values.subspan(both.begin - stored_[self].begin, both.size());
  };
  std::vector<std::string> outgoing(team_.size());
  for (int rank = 0; rank < team_.size(); ++rank) {
    outgoing[rank] = to_bytes<double>(shared(self, rank));
  }
  const std::vector<std::string> incoming = exchange(team_, outgoing);
  for (int rank = 0; rank < team_.size(); ++rank) {
    const std::vector<double> received = from_bytes<double>(incoming[rank]);
    std::copy(received.begin(), received.end(), shared(rank, self).begin());
  }
}

}  // namespace phifd
