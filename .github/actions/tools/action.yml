name: Tools
description: Node.js, Rust and the cache of what they build

runs:
  using: composite
  steps:
    - uses: actions/setup-node@v6
      with:
        node-version: 24
    # Threads in WebAssembly need unstable flags, which any release of Rust may change.
    - shell: bash
      run: |
        rustup toolchain install 1.95.0 --profile default --component rust-src --no-self-update
        rustup default 1.95.0
    - uses: actions/cache@v5
      with:
        path: |
          ~/.cache/hermesh
          ~/.cargo/registry
          target
        key: ${{ github.job }}-${{ hashFiles('Cargo.lock', '.github/actions/tools/action.yml') }}
        restore-keys: ${{ github.job }}-
