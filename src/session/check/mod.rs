//! The verdicts: is a global type projectable, does a network follow its declared type, and has it a type at all?
//!
//! `method` says which algorithm decides what. Everything here returns data, and "undecided" is one of the verdicts.

mod checker;
mod claims;
mod complete;
mod crossings;
mod declared;
mod faults;
mod global;
mod method;
mod network;
mod open_types;
mod parts;
pub(super) mod projection;
mod roles;
mod runs;
pub(super) mod typing;
mod witness;

pub(crate) use checker::Checker;
pub(crate) use claims::{Breach, ClaimVerdict, Hindrance, Prospect, Trouble, Vacuity, judge_claim};
pub(crate) use complete::{Counterexample, Misstep, Protocol, Violation};
pub(crate) use declared::Verdict;
pub(crate) use faults::{Cause, Fault, Faults, Others, Peer, PeerState, Race};
pub(crate) use global::{Flaw, Overlap, Projected, Wait};
pub(crate) use network::{
    Inferred, Judgement, KeptWaiting, Obstacle, UnseenChoice, infer, may_pass, needs_a_type, strangers,
};
pub(crate) use parts::TypeVerdict;
pub(crate) use roles::{Caveat, RoleVerdict};
pub(crate) use runs::exclusive_run;
pub(crate) use witness::{Output, Witness};
