//! What can happen: the states and steps of networks and of global types.

mod global;
mod paths;
mod queues;
mod state;
mod system;
mod threads;

pub(crate) use global::{global_step, global_steps};
pub(crate) use paths::{Jam, JamKind, Paths};
pub(crate) use queues::{InFlight, Traffic};
pub(crate) use state::{ChannelId, Message, Move, Part, State};
pub(crate) use system::{Obstacle, System};
pub(crate) use threads::{Tag, Thread, Threads};
