//! The `galpix` program.

/// Scripts make and drop millions of small vectors a second, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    galpix::main()
}
