//! Diagnostic codes and the exit status that each leads to.

/// What kind of problem a diagnostic reports. `tresse explain CODE` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Code {
    Syntax,
    UnknownName,
    Duplicate,
    Unguarded,
    SelfMessage,
    BadChoice,
    Unsupported,
    Unmergeable,
    Unbounded,
    ParallelOverlap,
    MissingParticipant,
    TypeMismatch,
    UnexpectedMessage,
    Deadlock,
    Starvation,
    OrphanMessage,
    BrokenClaim,
    NeedsFullMerge,
    Axiom,
    Inconvertible,
    ImpossibleStep,
    Unreachable,
    Unused,
    Ignored,
    Vacuous,
    Limit,
    Usage,
    Io,
}

/// How a command ended. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Holds,
    Undecided,
    Fails,
    Unreadable,
}

impl Status {
    pub fn exit_code(self) -> u8 {
        match self {
            Status::Holds => 0,
            Status::Fails => 1,
            Status::Unreadable => 2,
            Status::Undecided => 3,
        }
    }
}

impl Code {
    /// Every code, with its name and the status that it causes as an error.
    pub const ALL: [(Code, &str, Status); 28] = [
        (Code::Syntax, "syntax", Status::Unreadable),
        (Code::UnknownName, "unknown-name", Status::Unreadable),
        (Code::Duplicate, "duplicate", Status::Unreadable),
        (Code::Unguarded, "unguarded", Status::Unreadable),
        (Code::SelfMessage, "self-message", Status::Unreadable),
        (Code::BadChoice, "bad-choice", Status::Unreadable),
        (Code::Unsupported, "unsupported", Status::Unreadable),
        (Code::Unmergeable, "unmergeable", Status::Fails),
        (Code::Unbounded, "unbounded", Status::Fails),
        (Code::ParallelOverlap, "parallel-overlap", Status::Fails),
        (Code::MissingParticipant, "missing-participant", Status::Fails),
        (Code::TypeMismatch, "type-mismatch", Status::Fails),
        (Code::UnexpectedMessage, "unexpected-message", Status::Fails),
        (Code::Deadlock, "deadlock", Status::Fails),
        (Code::Starvation, "starvation", Status::Fails),
        (Code::OrphanMessage, "orphan-message", Status::Fails),
        (Code::BrokenClaim, "broken-claim", Status::Fails),
        (Code::NeedsFullMerge, "needs-full-merge", Status::Fails),
        (Code::Axiom, "axiom", Status::Fails),
        (Code::Inconvertible, "inconvertible", Status::Fails),
        (Code::ImpossibleStep, "impossible-step", Status::Fails),
        (Code::Unreachable, "unreachable", Status::Holds),
        (Code::Unused, "unused", Status::Holds),
        (Code::Ignored, "ignored", Status::Holds),
        (Code::Vacuous, "vacuous", Status::Holds),
        (Code::Limit, "limit", Status::Undecided),
        (Code::Usage, "usage", Status::Unreadable),
        (Code::Io, "io", Status::Unreadable),
    ];

    pub fn name(self) -> &'static str {
        Code::ALL[self as usize].1
    }

    pub fn status(self) -> Status {
        Code::ALL[self as usize].2
    }
}

#[test]
fn the_table_is_in_the_order_of_the_enum() {
    for (index, (code, ..)) in Code::ALL.iter().enumerate() {
        assert_eq!(*code as usize, index);
    }
}
