//! The `jarproof` command again, since cargo builds for a test only the binaries of its own package.

fn main() -> std::process::ExitCode {
    jarproof::cli::main()
}
