//! The options that a declaration is read under.

use std::fmt;
use std::str::FromStr;

/// How projection combines the branches of a choice that a participant does not see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Merge {
    /// They must be the same, and no participant may be kept waiting for ever.
    Plain,
    /// Inputs from one sender may differ.
    Full,
    /// They may differ in any way, as long as the projections then follow the type. A network without a declared type
    /// is judged by its faults alone.
    Complete,
}

/// The first-in, first-out queue that each ordered pair of participants has. `steps` says what it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Queues {
    /// Sender and receiver wait for each other.
    None,
    /// A send waits while its queue holds this many messages, which is at least 1.
    Bounded(u32),
    Unbounded,
}

impl FromStr for Queues {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Queues, &'static str> {
        match (text, text.parse()) {
            ("unbounded", _) => Ok(Queues::Unbounded),
            (_, Ok(0)) => Ok(Queues::None),
            (_, Ok(capacity)) => Ok(Queues::Bounded(capacity)),
            (_, Err(_)) => Err("expected `unbounded`, or a capacity from 0 to 4294967295"),
        }
    }
}

impl fmt::Display for Queues {
    /// As the value of `option queues`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Queues::None => f.write_str("0"),
            Queues::Bounded(capacity) => capacity.fmt(f),
            Queues::Unbounded => f.write_str("unbounded"),
        }
    }
}

/// The participants that a global type may leave untold, so that they are left waiting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Idle {
    Nobody,
    Everyone,
    /// Those that match a list of patterns, which [`super::Names`] keeps under this number.
    Listed(u32),
}

/// Whether a process must offer all outputs of its projection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outputs {
    Exact,
    Subset,
}

impl Merge {
    pub fn name(self) -> &'static str {
        match self {
            Merge::Plain => "plain",
            Merge::Full => "full",
            Merge::Complete => "complete",
        }
    }
}
