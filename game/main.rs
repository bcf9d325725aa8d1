//! The `galpix` program.

fn main() -> std::process::ExitCode {
    galpix::main()
}
