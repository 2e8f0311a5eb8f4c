//! The `tresse` program.

fn main() -> std::process::ExitCode {
    tresse::program()
}
