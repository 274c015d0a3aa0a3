# Finds or installs what the scripts need. Each need_* function does nothing when its tools are there already.
# System packages come from apt; the rest goes into $TOOLS, outside the checkout.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/hermesh
TOOLS=$CACHE/tools
TARGET=${CARGO_TARGET_DIR:-$ROOT/target}
PATH_OF_TOOLS=$ROOT/www/node_modules/.bin:$TOOLS/bin:$TOOLS/node/node_modules/.bin
PATH=$PATH_OF_TOOLS:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
SCRIPT=$ROOT/scripts/$(basename "$0")
cd "$ROOT"

WASM_PACK_VERSION=0.15.1
NODE_VERSION=20.19
PYTHON_TOOLS=$TOOLS/python
PYTHON_PACKAGES=(ruff==0.17.8 mypy==2.5.0 numpy==2.4.6 maturin==1.16.0 pytest==9.2.0 distributed==2026.11.0)

say() { printf '==> %s\n' "$*" >&2; }
fail() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}
# Prints the comment at the top of the running script.
usage() {
  sed -nE '2,/^[^#]/s/^# ?//p' "$SCRIPT" >&2
  exit 2
}
has() { command -v "$1" >/dev/null; }

# at_least VERSION LEAST
at_least() { [ -n "$1" ] && [ "$(printf '%s\n' "$1" "$2" | sort -V | head -n 1)" = "$2" ]; }

# Prints the first version number in the output of `PROGRAM --version`, or nothing.
version_of() { { "$1" --version 2>/dev/null || true; } | sed -nE '1s/^[^0-9]*([0-9]+(\.[0-9]+)+).*/\1/p'; }

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

apt_update() {
  has apt-get || return 1
  [ -n "${APT_UPDATED:-}" ] || as_root apt-get update -qq >&2 || say "Some package lists could not be updated"
  APT_UPDATED=yes
}

apt_install() {
  say "Installing system packages: $*"
  apt_update && as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >&2
  local status=$?
  hash -r
  return $status
}

# need_program PROGRAM PACKAGE...
need_program() {
  has "$1" || apt_install "${@:2}" || fail "$1 is missing, and apt could not supply it. Install it and run this again."
}

need_node() {
  if ! at_least "$(version_of node)" "$NODE_VERSION" || ! has npm; then
    need_program npm nodejs npm ca-certificates
    if ! at_least "$(version_of node)" "$NODE_VERSION"; then
      say "Installing Node.js 22 into $TOOLS, since the system's is older than $NODE_VERSION"
      mkdir -p "$TOOLS/node"
      npm install --prefix "$TOOLS/node" --no-fund --no-audit node@22 >&2
      hash -r
    fi
  fi
  if ! cmp -s www/package-lock.json www/node_modules/.installed-lock; then
    say "Installing the front end's packages"
    (cd www && npm ci --include=dev --no-fund --no-audit >&2)
    cp www/package-lock.json www/node_modules/.installed-lock
  fi
}

need_python_tools() {
  [ "$(cat "$PYTHON_TOOLS/installed" 2>/dev/null)" != "${PYTHON_PACKAGES[*]}" ] || return 0
  python3 -c "import ensurepip" 2>/dev/null || apt_install python3-venv ||
    fail "Python 3.11 or later is needed, with venv. Install it and run this again."
  say "Installing ${PYTHON_PACKAGES[*]} into $PYTHON_TOOLS"
  python3 -m venv --clear "$PYTHON_TOOLS"
  "$PYTHON_TOOLS/bin/pip" install --quiet "${PYTHON_PACKAGES[@]}" >&2
  echo "${PYTHON_PACKAGES[*]}" >"$PYTHON_TOOLS/installed"
}

# build_wheel PROFILE FOLDER
build_wheel() {
  need_rust
  need_python_tools
  rm -f "$2"/hermesh-*.whl
  "$PYTHON_TOOLS/bin/maturin" build --quiet --manifest-path src/python/Cargo.toml --profile "$1" --out "$2" \
    --interpreter "$PYTHON_TOOLS/bin/python"
}

# Puts the Python package, as it is now, beside the tools. install_wheel PROFILE
install_wheel() {
  build_wheel "$1" "$TARGET/wheel"
  "$PYTHON_TOOLS/bin/pip" install --quiet --disable-pip-version-check --force-reinstall --no-deps "$TARGET"/wheel/*.whl >&2
}

need_chromium() {
  if [ -n "${CHROMIUM:-}" ]; then return; fi
  has chromium-browser || has google-chrome || need_program chromium chromium
  # The same engine without the browser's own windows, which take half of a short test's time. The full one serves too.
  if ! has chromium-headless-shell && apt-cache show chromium-headless-shell &>/dev/null; then
    apt_install chromium-headless-shell || true
  fi
}

# need_crate PROGRAM CRATE VERSION [FLAG...]
need_crate() {
  [ "$(version_of "$1")" != "$3" ] || return 0
  need_rust
  say "Installing $2 $3 into $TOOLS, which takes a few minutes"
  # Tools that run for seconds are not worth the time that optimising them takes.
  env -u CARGO_TARGET_DIR CARGO_PROFILE_RELEASE_OPT_LEVEL=1 CARGO_PROFILE_RELEASE_LTO=false \
    cargo install --quiet --force --root "$TOOLS" "$2" --version "$3" "${@:4}"
  hash -r
}

# The tool's version must be the library's. Its own lock file names a crate that is no longer published.
need_wasm_bindgen() {
  need_crate wasm-bindgen wasm-bindgen-cli "$(sed -nE 's/^wasm-bindgen = "=(.*)"/\1/p' Cargo.toml)"
}

need_wasm_pack() {
  need_wasm_bindgen
  need_crate wasm-pack wasm-pack "$WASM_PACK_VERSION" --locked
  need_program chromedriver chromium-driver
}

source "$ROOT/scripts/lib/rust.sh"
