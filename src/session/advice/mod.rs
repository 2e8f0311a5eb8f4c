//! What would help: other options, other queues, or idle states. No verdict depends on it.
//!
//! Its searches are short. One that reaches its limit gives no advice, and none is given that has not been checked.

mod capacity;
mod idling;
mod near_misses;
mod options;
mod streams;

pub(crate) use capacity::{cleared_capacities, curing_queues, least_for_network, least_for_type};
pub(crate) use idling::{Idling, curing_idle_states};
pub(crate) use near_misses::{Unsent, unsent_beside_timeouts};
pub(crate) use options::{Advice, Adviser, Remedy};
pub(crate) use streams::shared_queue;
