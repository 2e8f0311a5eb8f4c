//! Times whole processes, and builds the other tools that the table is held against.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub bytes: f64,
}

/// The fastest of some runs: at least three, and more while they are short. Each must exit with `status`.
pub fn cost(command: &mut Command, status: i32) -> Cost {
    let (mut best, started) = (Cost { seconds: f64::MAX, bytes: 0.0 }, Instant::now());
    for _ in (0..30).take_while(|&run| run < 3 || started.elapsed() < Duration::from_millis(500)) {
        // A child's peak memory starts at its parent's, so a fresh, small process does the measuring.
        let mut probe = Command::new(std::env::current_exe().expect("the benchmark has a path"));
        probe.arg("probe").arg(command.get_program()).args(command.get_args());
        let output =
            probe.current_dir(command.get_current_dir().unwrap_or(Path::new("."))).output().expect("the probe runs");
        let figures: Vec<f64> =
            String::from_utf8_lossy(&output.stdout).split_whitespace().flat_map(str::parse).collect();
        assert_eq!(figures.first(), Some(&f64::from(status)), "{command:?} ended with another status");
        best = Cost { seconds: best.seconds.min(figures[1]), bytes: best.bytes.max(figures[2]) };
    }
    best
}

/// Runs a command, and prints its exit status, seconds and peak bytes.
pub fn probe(words: &[String]) {
    let started = Instant::now();
    let child = Command::new(&words[0]).args(&words[1..]).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    let usage = child.expect("the command starts").wait4().expect("the command ends");
    println!("{} {} {}", usage.status.code().unwrap_or(-1), started.elapsed().as_secs_f64(), usage.rusage.maxrss);
}

pub struct Search {
    /// How many it has stored.
    pub states: u64,
    /// Of the verifier's whole process.
    pub seconds: f64,
    /// By the verifier's clock, which starts once its tables are cleared.
    pub own_seconds: f64,
}

/// SPIN's search alone, without generating and compiling the verifier.
pub fn spin(promela: &str, folder: &Path) -> Option<Search> {
    std::fs::write(folder.join("model.pml"), promela).ok()?;
    let run = |words: &[&str]| {
        Command::new(words[0])
            .args(&words[1..])
            .current_dir(folder)
            .output()
            .ok()
            .filter(|output| output.status.success())
    };
    run(&["spin", "-a", "model.pml"])?;
    run(&["cc", "-O2", "-DSAFETY", "-o", "pan", "pan.c"])?;
    let search = [folder.join("pan").to_string_lossy().into_owned(), "-m1000000".to_owned()];
    let report = String::from_utf8(run(&[&search[0], &search[1]])?.stdout).ok()?;
    assert!(report.contains("errors: 0") && !report.contains("too small"), "SPIN's search is not complete:\n{report}");
    let figure = |about: &str| {
        report.lines().find(|line| line.contains(about))?.split_whitespace().find_map(|word| word.parse::<f64>().ok())
    };
    let seconds = cost(Command::new(&search[0]).arg(&search[1]).current_dir(folder), 0).seconds;
    Some(Search { states: figure("states, stored")? as u64, seconds, own_seconds: figure("elapsed time")? })
}

/// Builds the `program` in a `folder` of `benches`, a crate of its own so that its dependencies are not ours.
pub fn build(folder: &str, program: &str) -> Option<PathBuf> {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join(folder);
    let manifest = format!("{}/benches/{folder}/Cargo.toml", env!("CARGO_MANIFEST_DIR"));
    let built = Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--release", "--manifest-path", &manifest, "--target-dir"])
        .arg(&target)
        .status();
    built.ok()?.success().then(|| target.join("release").join(program))
}

/// The seconds that telltale-theory takes for all projections, or why there are none.
pub fn telltale(program: &Path, family: &str, size: usize) -> Result<f64, String> {
    let output = Command::new(program).args([family, &size.to_string()]).output().map_err(|error| error.to_string())?;
    let answer = String::from_utf8_lossy(&output.stdout).trim().to_owned();
    answer.parse().map_err(|_| if answer.is_empty() { "crashes".to_owned() } else { answer })
}
