//! The `tamp` command.

fn main() -> std::process::ExitCode {
    tamp::cli::main()
}
