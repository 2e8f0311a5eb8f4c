//! Tests of the built program, as its users run it.

mod bad_input;
mod ccs;
mod commands;
mod equivalences;
mod harness;
mod library;
mod lsp;
mod manual;
mod messages;
mod pictures;
mod readers;
mod samples;
mod structures;
