//! The `scribble` syntax.
