//! The `mpstk` syntax.
