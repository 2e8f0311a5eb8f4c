//! The `ccs` syntax.
