//! The `tresse` program.

/// Syntax trees are many small allocations; this saves a quarter of the time of `check` on a large file.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    tresse::program()
}
