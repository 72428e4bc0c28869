//! The `jarproof` command.

fn main() -> std::process::ExitCode {
    jarproof::cli::main()
}
