//! The questions that the search is asked.

pub(super) mod claims;
pub(super) mod coverage;
pub(super) mod faults;
pub(super) mod inclusion;
pub(super) mod observation;
pub(super) mod termination;
