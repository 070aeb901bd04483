#!/bin/bash
# Compiles for systems that cannot run a worker. Linking would take their makers' libraries.
source deploy/checks/common.sh
need_packages gcc-mingw-w64-x86-64-posix
need_conda rust rust=1.96 rust-std-aarch64-apple-darwin=1.96 rust-std-x86_64-pc-windows-msvc=1.96
need_python cargo-zigbuild==0.24.1 ziglang==0.15.2
PATH=$prefix/bin:$PATH
export CARGO_TARGET_DIR=$PWD/target/elsewhere CARGO_PROFILE_DEV_DEBUG=false CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER=cc

# This also compiles HiGHS, SQLite and ring. From the root, Zig would give bindgen relative paths to its headers.
(cd cli && cargo-zigbuild clippy --quiet --locked --workspace --target aarch64-apple-darwin -- -D warnings)
echo "macOS: all compiles"

# Microsoft's compiler is not to be had, so MinGW stands in for the C, and HiGHS gives only its headers.
mingw=x86_64-w64-mingw32
headers=$(find "$CARGO_TARGET_DIR/aarch64-apple-darwin" -path '*/out/include/highs' -print -quit)
CC_x86_64_pc_windows_msvc=$mingw-gcc-posix AR_x86_64_pc_windows_msvc="python -m ziglang lib" \
    CMAKE_x86_64_pc_windows_msvc=true CMAKE_GENERATOR=none BINDGEN_EXTRA_CLANG_ARGS="--target=$mingw -I$headers" \
    cargo clippy --quiet --locked --workspace --target x86_64-pc-windows-msvc -- -D warnings
echo "Windows: all the Rust compiles"
