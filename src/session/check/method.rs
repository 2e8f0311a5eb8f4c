//! Which algorithm decides a declaration. `docs/architecture.md` draws this tree.

use super::complete::Protocol;
use crate::session::program::{Merge, Network, Outputs, View};

/// For a global type, once it has been projected.
pub(super) enum TypeMethod {
    /// Projection itself is the check.
    Merge,
    /// Two conditions on the projections, where each choice has one sender.
    Conditions,
    /// The type observes a search of its projections.
    Observation,
}

/// For a network by itself.
pub(super) enum AloneMethod {
    /// The search spells out a type, which must pass the checker.
    Inference,
    FaultSearch,
}

/// For a network whose declared type is accepted.
pub(super) enum DeclaredMethod {
    /// Each process against its projection. Only inputs that the projection lacks can take a search.
    Comparison,
    /// The same, but it may leave out the way out of a loop, so it is searched for starvation too.
    ComparisonThenStarvation,
    /// It may leave out outputs, so it must have no fault, and no run that the projections lack.
    Inclusion,
}

impl TypeMethod {
    pub fn of(protocol: Protocol) -> TypeMethod {
        match protocol.projection.merge {
            Merge::Plain | Merge::Full => TypeMethod::Merge,
            Merge::Complete if protocol.has_one_sender_at_each_choice() => TypeMethod::Conditions,
            Merge::Complete => TypeMethod::Observation,
        }
    }
}

impl AloneMethod {
    pub fn of(view: View, network: &Network) -> AloneMethod {
        match network.merge {
            Merge::Plain | Merge::Full
                if !view.graph.goes_beyond_the_paper_from(network.members.iter().map(|member| member.root)) =>
            {
                AloneMethod::Inference
            }
            _ => AloneMethod::FaultSearch,
        }
    }
}

impl DeclaredMethod {
    pub fn of(network: &Network, protocol: Protocol) -> DeclaredMethod {
        match (network.outputs, network.merge) {
            (Outputs::Exact, _) => DeclaredMethod::Comparison,
            (Outputs::Subset, Merge::Complete) => DeclaredMethod::Inclusion,
            (Outputs::Subset, _) if protocol.projection.unbounded.is_empty() => DeclaredMethod::Comparison,
            (Outputs::Subset, _) => DeclaredMethod::ComparisonThenStarvation,
        }
    }
}
