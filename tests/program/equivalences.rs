//! equivalences
