//! `run --trace -`: a log that is checked as it arrives, in memory that does not grow with it.

use std::io::{self, BufRead, Read};
use std::path::Path;

use super::context::Context;
use super::{files, log};
use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, words};
use crate::document::too_large;
use crate::item::{BrokenClaim, Simulation};
use crate::limit::FILE_BYTES;

/// How many steps are recorded and listed, unless all are asked for.
const RECORDED: usize = 10_000;
/// The last line that an excerpt can be shown of, since all lines before it are made up as empty ones.
const LAST_EXCERPT: usize = 1_000_000;

/// The steps of a log that were taken.
#[derive(Default)]
pub(super) struct Taken {
    pub recorded: Vec<String>,
    pub count: usize,
}

/// Whether standard input starts like a log in UTF-8. JSON and UTF-16 are read whole.
pub(super) fn is_log() -> bool {
    let mut input = io::stdin().lock();
    let start = input.fill_buf().unwrap_or_default();
    let start = start.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(start).trim_ascii_start();
    !start.contains(&0) && !matches!(start.first(), Some(b'{' | b'[' | 0xFE | 0xFF))
}

/// Takes the steps on standard input, up to its end or to the first that cannot happen, which gets an error.
/// A step that breaks a claim gets a warning at once, since the end may be a long way off.
pub(super) fn follow(simulation: &mut dyn Simulation, records_all: bool, context: &mut Context) -> Outcome<Taken> {
    let (path, mut input) = (Path::new("-"), io::stdin().lock());
    context.inputs.protect(path);
    let (mut taken, mut bytes, mut number) = (Taken::default(), Vec::new(), 0);
    loop {
        bytes.clear();
        let read = (&mut input).take(FILE_BYTES as u64 + 1).read_until(b'\n', &mut bytes);
        match read.map_err(|error| files::io_error("read", path, &error))? {
            0 => {
                context.diagnostics.extend((taken.count == 0).then(|| log::empty(&files::shown(path))));
                return Ok(taken);
            }
            length if length > FILE_BYTES => return Err(too_large(&files::shown(path)).into()),
            _ => {}
        }
        let text = String::from_utf8_lossy(&bytes);
        for line in text.trim_start_matches('\u{FEFF}').trim_end_matches(['\r', '\n', '\u{1A}']).split('\r') {
            number += 1;
            for step in log::steps_of_line(line, simulation) {
                if taken.count == RECORDED && !records_all {
                    simulation.stop_recording()?;
                }
                if let Err(Failure(errors)) = simulation.step(step) {
                    report(errors, (number, line), step, context);
                    return Ok(taken);
                }
                for broken in simulation.claims_just_broken() {
                    context.report(&[warning(broken, number)]);
                }
                if taken.count < RECORDED || records_all {
                    taken.recorded.push(step.to_owned());
                }
                taken.count += 1;
            }
        }
    }
}

fn warning(BrokenClaim { heading, sentence, .. }: BrokenClaim, line: usize) -> Diagnostic {
    Diagnostic::warning(Code::BrokenClaim, sentence).label(heading.span, "declared here").note(on_line(line))
}

fn on_line(number: usize) -> String {
    format!("that is on line {} of the log", words::number(number as u64))
}

/// Adds the `errors` of a `step`, which is a part of the line with this number.
fn report(errors: Vec<Diagnostic>, (number, line): (usize, &str), step: &str, context: &mut Context) {
    let span = (number <= LAST_EXCERPT).then(|| {
        let excerpt = context.document.sources.add(&files::shown(Path::new("-")), "\n".repeat(number - 1) + line);
        let start = number - 1 + log::offset(step, line);
        excerpt.span(start..start + step.len())
    });
    let place = |error: Diagnostic| match span {
        Some(span) => error.label(span, "this step of the log"),
        None => error.note(on_line(number)),
    };
    context.diagnostics.extend(errors.into_iter().map(place));
}
