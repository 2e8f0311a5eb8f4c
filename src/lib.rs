//! Tresse checks multiparty session protocols and builds their event structures.
//!
//! ```
//! let source = "
//!     global Order = buyer -> seller : { buy; seller -> buyer : receipt, leave }
//!     network Shop : Order =
//!         buyer[ seller!{ buy; seller?receipt, leave } ] || seller[ buyer?{ buy; buyer!receipt, leave } ]
//! ";
//! let options = tresse::Options::default();
//! let document = tresse::Document::parse("shop.mpst", source, &options)?;
//!
//! let warnings = document.check(&options)?;
//! assert!(warnings.is_empty());
//!
//! let structure = document.events("Shop", &options)?;
//! let labels: Vec<_> = structure.events.iter().map(|event| event.label.as_str()).collect();
//! assert_eq!(labels, ["buyer->seller:buy", "buyer->seller:leave", "seller->buyer:receipt"]);
//! assert_eq!(structure.flow, [(0, 2)]);
//! assert_eq!(structure.conflict, [(0, 1), (1, 2)]);
//!
//! assert!(document.compare("Shop", "Order", &options)?.isomorphic);
//! # Ok::<(), tresse::Error>(())
//! ```
//!
//! A build script or another tool gets projections as state machines, inferred types, checked edits and runs as data:
//!
//! ```
//! use tresse::{Document, Options, Queues, StepKind};
//!
//! let mut options = Options::default();
//! options.queues = Some(Queues::Capacity(1));
//! let document = Document::parse("swap.mpst", "network Swap = p[ q!a; q?b ] || q[ p!b; p?a ]", &options)?;
//!
//! let inferred = document.infer("Swap", &options)?;
//! let machines = Document::parse("type.mpst", &inferred.source, &options)?.machines(&inferred.name, &options)?;
//! let first = &machines[0].states[0][0].step;
//! assert_eq!((first.kind, first.to_string().as_str()), (StepKind::Send, "p->q!a"));
//!
//! let mut run = document.run("Swap", &options)?;
//! while let Some(step) = run.enabled()?.pop() {
//!     run.step(&step)?;
//! }
//! assert!(run.is_finished());
//! # Ok::<(), tresse::Error>(())
//! ```
//!
//! A build script makes typed endpoints with one call of [`Generator`], which is the only part that touches files.
//!
//! The library's errors implement [`miette::Diagnostic`]. All that the `tresse` program
//! does beyond this interface is available as JSON, under the same promise of stability.
//!
//! The default feature `cli` builds that program. With `default-features = false`, this interface is the same, and the
//! argument parser, the language server, the renderers and the allocator are not built.

#![cfg_attr(
    not(feature = "cli"),
    allow(
        dead_code,
        unused_imports,
        reason = "much is reached only by the program; the default build finds what is unused"
    )
)]

mod api;
mod ccs;
#[cfg(feature = "cli")]
mod cli;
mod diagnostic;
mod document;
mod generate;
mod graph;
mod item;
mod limit;
#[cfg(feature = "cli")]
mod lsp;
mod model;
// The tests of the readers write their diagnostics as JSON.
#[cfg(any(feature = "cli", test))]
mod render;
mod session;
mod store;
mod structures;
mod syntax;

pub use api::{
    Claim, Comparison, Diagnostic, Document, Edit, Error, Event, EventStructure, Fix, Generator, GlobalType, Label,
    Machine, Merge, Node, Options, Outputs, Queues, Run, Step, StepKind, Transition,
};

/// Runs the `tresse` program on the arguments of this process. It exists for the program's `main` alone.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub fn program() -> std::process::ExitCode {
    stacker::grow(limit::STACK_BYTES, cli::main)
}
