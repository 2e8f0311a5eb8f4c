//! The model checker: one depth-first search over the states of a network, which does not try all interleavings.
//!
//! In each state it is enough to branch on the moves of a set of members whom nobody else can give anything new to do: a
//! stubborn set (Valmari, "Stubborn sets for reduced state space generation", 1990). Take
//!
//! ```text
//! p[ q!{ a, b } ] || q[ p?{ a, b }; r!c ] || r[ q?c; s?d ] || s[ r!d ]
//! ```
//!
//! `s` waits for `r`, and `r` for `q`, while `p` and `q` wait only for each other. So the search tries `a` and `b`, finds
//! that both lead to one state, and goes on with `c` and `d`. The graph of those runs is the network's global type.
//!
//! What is looked for is up to a [`depth_first::Monitor`]. To ask a new question, add one to `monitors`.

mod cursor;
mod depth_first;
mod goal;
mod groups;
mod holders;
mod loops;
mod monitors;
mod observer;
mod ready;
mod rivals;
mod schedule;
mod space;
mod stubborn;
mod tally;
mod unmatched;
mod waiting;

pub(crate) use goal::{Alphabet, Goal, Marks, Sought};
pub(crate) use monitors::claims::{Fate, Find, Pursuit};
pub(crate) use monitors::coverage::dead_outputs;
pub(crate) use monitors::faults::{FaultMonitor, FaultSearch, Finding, Outcome};
pub(crate) use monitors::inclusion::Product;
pub(crate) use monitors::observation::stray_run;
pub(crate) use monitors::termination::{can_halt, can_run_forever};
pub(crate) use observer::{Observed, Observer};
pub(crate) use schedule::Schedule;
pub(crate) use space::{Growth, SMALL_CAPACITIES, StateSpace, Undecided};
pub(crate) use waiting::Blame;
