//! Results as text, JSON and pictures. Nothing here reads a file or knows the command line.

pub(crate) mod json;
pub(crate) mod pnml;
pub(crate) mod terminal;
pub(crate) mod text;
