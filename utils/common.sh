# shellcheck shell=bash
# What utils/run, utils/test and utils/lint share.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

fail() {
  echo "${0##*/}: $*" >&2
  exit 2
}

# Installs those of the given Debian packages that are missing.
install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian. See that you have what these hold: $*" >&2
    return
  fi
  local package missing=() sudo=()
  for package; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null |
      grep -q 'ok installed$' || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  echo "Installing ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo >/dev/null ||
      fail "as root, run: apt-get install ${missing[*]}"
    sudo=(sudo)
  fi
  local apt=("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
    -o DPkg::Lock::Timeout=600 -o Acquire::Retries=3)
  # A source that has nothing to do with us may be out of reach.
  "${apt[@]}" update || true
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null ||
    fail "could not install ${missing[*]}"
}

# choose_clang NAME: sets `clang` and `major`, and `build` to the folder for it.
choose_clang() {
  clang=$1
  if ! command -v "$clang" >/dev/null && [[ $clang =~ ^clang(-[0-9]+)?$ ]]; then
    install_missing "$clang"
  fi
  major=$("$clang" -dumpversion) || fail "cannot run '$clang'"
  major=${major%%.*}
  build=$root/build
  [[ $clang == clang ]] || build+=-$major
}

# Installs the named sections of packages.txt.
install_sections() {
  local section packages=()
  for section; do
    mapfile -t -O "${#packages[@]}" packages < <(
      sed -n "/^\[$section\]/,/^\[/{/^[a-z]/{s/ *#.*//;s/@N@/$major/;p}}" \
        "$root/utils/packages.txt")
  done
  install_missing "${packages[@]}"
}

# configure BUILD_TYPE [CMAKE_ARGUMENT...]. A folder that is configured already
# keeps its generator and its compiler.
configure() {
  local arguments=("-DCMAKE_BUILD_TYPE=$1" "-DRACECHECK_CLANG=$clang") log
  shift
  if [[ ! -e $build/CMakeCache.txt ]]; then
    # Clang compiles Clang's headers faster than GCC does.
    arguments+=(-G Ninja
      "-DCMAKE_CXX_COMPILER=${CXX:-$("$clang" -print-prog-name=clang++)}")
  fi
  # A version that nobody has tried may have warnings that nobody has seen.
  case $major in 14 | 19 | 22) arguments+=(-DRACECHECK_WERROR=ON) ;; esac
  log=$(cmake -S "$root" -B "$build" "${arguments[@]}" "$@" 2>&1) ||
    fail "CMake failed:"$'\n'"$log"
}

build_targets() {
  cmake --build "$build" --parallel "$(nproc)" --target "$@"
}
