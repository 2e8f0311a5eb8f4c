//! The `es` syntax.
