//! A network as a CCS agent.

use std::sync::Arc;

use super::SessionItem;
use crate::diagnostic::Outcome;
use crate::item::{Item, Request, Section};
use crate::limit::Limits;

/// The text of a `.ccs` file that defines the network, or a global type's projections, as an agent.
pub(crate) fn source(item: &SessionItem, _limits: &Limits) -> Outcome<String> {
    Err(item.heading().lacks("a translation yet"))
}

/// That agent, with each synchronisation labelled by its communication.
pub(super) fn agent(item: &SessionItem, _limits: &Limits) -> Outcome<Arc<dyn Item>> {
    Err(item.heading().lacks("a translation yet"))
}

/// The sections of `analyse` about the translation.
pub(super) fn analyse(_item: &SessionItem, _request: &Request, _report: &mut Vec<Section>) -> Outcome<()> {
    Ok(())
}
