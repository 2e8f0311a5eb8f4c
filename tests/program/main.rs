//! Tests of the built program, as its users run it.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod advice;
mod analyse;
mod bad_input;
mod ccs;
mod charts;
mod claim_commands;
mod claim_syntax;
mod claims;
mod commands;
mod composition;
mod conditions;
mod equivalences;
mod generate;
mod harness;
mod idling;
mod layers;
mod library;
mod lsp;
mod manual;
mod messages;
mod nets;
mod open_types;
mod other_tools;
mod pictures;
mod queues;
mod readers;
#[cfg(unix)]
mod replay;
mod samples;
mod structures;
mod verdicts;
#[cfg(unix)]
mod whole_files;
#[cfg(unix)]
mod writing;
