# The Rust toolchains, and how to build WebAssembly with them.
#
# Threads in WebAssembly need a standard library that is rebuilt with atomics, and so its source. That comes from
# rustup where rustup can supply it, and else with Debian's Rust, which then serves the WebAssembly builds.

# The first with -C panic=immediate-abort.
RUST_VERSION=1.92
WASM_TARGET=wasm32-unknown-unknown
DEBIAN_BIN=/usr/bin

recent() { at_least "$(version_of "$1")" "$RUST_VERSION"; }
has_source() { recent "$1" && [ -f "$("$1" --print sysroot)/lib/rustlib/src/rust/library/std/Cargo.toml" ]; }
debian_linker() { printf '%s\n' "$DEBIAN_BIN"/wasm-ld-* | sort -V | tail -n 1; }
has_debian_rust() {
  has_source "$DEBIAN_BIN/rustc" && [ -x "$DEBIAN_BIN/cargo" ] && [ -x "$DEBIAN_BIN/cargo-clippy" ] &&
    [ -x "$DEBIAN_BIN/rustfmt" ] && [ -x "$(debian_linker)" ]
}

need_debian_rust() {
  has_debian_rust && return
  # The linker must be of the compiler's own LLVM release.
  apt_install rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web ca-certificates &&
    apt_install "lld-$("$DEBIAN_BIN/rustc" -vV | sed -nE 's/^LLVM version: ([0-9]+).*/\1/p')" &&
    has_debian_rust ||
    fail "Rust $RUST_VERSION or later is needed, with rust-src. Install it from https://rustup.rs and run this again."
}

# A compiler for this machine.
need_rust() {
  need_program cc build-essential
  recent rustc && has cargo && return
  if has rustup; then
    say "Installing the stable Rust toolchain with rustup"
    rustup toolchain install stable --profile default --no-self-update >&2 && export RUSTUP_TOOLCHAIN=stable && return
  fi
  need_debian_rust
  recent rustc || PATH=$PATH_OF_TOOLS:$DEBIAN_BIN:$PATH
}

need_linters() {
  need_rust
  cargo clippy --version &>/dev/null && cargo fmt --version &>/dev/null && return
  say "Installing clippy and rustfmt"
  has rustup && rustup component add clippy rustfmt >&2 && return
  need_debian_rust
  PATH=$PATH_OF_TOOLS:$DEBIAN_BIN:$PATH
}

# Sets WASM_TOOLCHAIN to the environment that selects a compiler with the standard library's source.
need_wasm_rust() {
  need_rust
  WASM_TOOLCHAIN=(RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=panic_abort,std)
  if [ "$(rustc --print sysroot)" != "$("$DEBIAN_BIN/rustc" --print sysroot 2>/dev/null)" ]; then
    has_source rustc && return
    if ! has_debian_rust && has rustup; then
      say "Installing rust-src with rustup"
      rustup component add rust-src >&2 && has_source rustc && return
      say "rustup could not supply it, so Debian's Rust will build the WebAssembly"
    fi
  fi
  need_debian_rust
  # Cargo looks for clippy in its own home first, unless that is on the PATH.
  WASM_TOOLCHAIN+=("PATH=$PATH_OF_TOOLS:$DEBIAN_BIN:$PATH" "CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$(debian_linker)")
}

# for_wasm threads|single|test COMMAND...
# Each build has a target folder of its own, or their flags would make them rebuild each other.
for_wasm() {
  local flags="-C target-feature=+simd128 -C link-arg=--max-memory=4294967296" symbol
  if [ "$1" != single ]; then
    flags+=" -C target-feature=+atomics,+bulk-memory -C link-arg=--shared-memory -C link-arg=--import-memory"
    for symbol in __wasm_init_tls __tls_size __tls_align __tls_base __heap_base; do
      flags+=" -C link-arg=--export=$symbol"
    done
  fi
  # A panic is a bare trap, which keeps every panic's message and the code that formats it out of the download.
  if [ "$1" != test ]; then flags+=" -Z unstable-options -C panic=immediate-abort"; fi
  # The tests run for less time than it would take to optimise them.
  env -u RUSTFLAGS "${WASM_TOOLCHAIN[@]}" CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_TEST_OPT_LEVEL=0 \
    CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS="$flags" \
    CARGO_TARGET_DIR="$TARGET/wasm-$1" "${@:2}"
}
