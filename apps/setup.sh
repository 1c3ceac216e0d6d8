# Shared by apps/run, tests/run and .ci/run. Everything here prints to standard error.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

program_packages=(
  g++ cmake ninja-build pkg-config
  libboost-dev libboost-program-options-dev libeigen3-dev libfmt-dev nlohmann-json3-dev
  libspectra-dev libsuitesparse-dev libopenblas-dev
  libassimp-dev libembree-dev libtiff-dev libpng-dev zlib1g-dev libpugixml-dev
  libhdf5-dev libnifti2-dev libznz-dev libteem-dev libzip-dev
  gnuplot-nox fonts-dejavu-core
)
test_packages=(
  "${program_packages[@]}"
  libocct-data-exchange-dev
  libboost-test-dev libpetsc-real-dev openmpi-bin gfortran make file dpkg-dev time git locales
  python3 python3-pytest python3-numpy python3-scipy python3-pil python3-tifffile python3-vtk9
  python3-h5py python3-nibabel python3-matplotlib
  python3-dev pybind11-dev python3-pip python3-setuptools python3-wheel python3-venv
)

# install_missing PACKAGE...
install_missing() {
  command -v dpkg-query >/dev/null || return 0  # not Debian: CMake will say what it lacks
  local package missing=() as_root=()
  local installed
  installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' "$@" 2>/dev/null || true)
  for package in "$@"; do
    grep -qxF "$package installed" <<<"$installed" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "That needs root. Ask for: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# configure DIRECTORY [CMAKE OPTION...] does so the first time, when it is given options, and when
# packages have changed, since an optional plugin may have become possible.
configure() {
  local directory=$1 generator=()
  shift
  if (($# == 0)) && [[ -e $directory/.configured && ! /var/lib/dpkg/status -nt $directory/.configured ]]; then
    return 0
  fi
  [[ -e $directory/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S "$root" -B "$directory" "${generator[@]}" "$@" >&2
  touch "$directory/.configured"
}

# build DIRECTORY [TARGET...] is silent when there is nothing to do.
build() {
  local directory=$1
  shift
  cmake --build "$directory" --parallel "$(nproc)" --target "${@:-all}" </dev/null |
    sed -u '/no work to do/d; /Re-checking globbed/d' >&2
}
