//! From graphs back to text.

mod pars;
mod plan;
mod printer;
mod script;
mod term;
mod translation;

pub(crate) use printer::{Printer, process_stem};
pub(crate) use script::script;
pub(crate) use translation::{Translation, translate};
