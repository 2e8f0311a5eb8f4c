//! From what the search has found to a short run that breaks a claim, on the processes as they are written.

use rustc_hash::FxHashSet;

use crate::limit::{Limited, Limits, Meter, attempt, budget, cost};
use crate::session::check::Output;
use crate::session::program::{Action, NodeId, Step};
use crate::session::search::{Fate, Find, Goal, Marks, Sought};
use crate::session::steps::{Move, State, System, Traffic};

pub(crate) struct Breach {
    /// Each step with the action of the one who takes it, or of its sender.
    pub run: Vec<(Step, Output)>,
    /// For a run that owes something, unless no steps at all could pay that.
    pub prospect: Option<Prospect>,
}

/// One way in which a run goes on without what it owes. All others do without it too.
pub(crate) struct Prospect {
    pub onward: Vec<Step>,
    /// A loop after that; empty if the network is at rest.
    pub round: Vec<Step>,
    /// What then keeps some members from a step that would help.
    pub hindrances: Vec<(usize, Hindrance)>,
}

pub(crate) enum Hindrance {
    Finished,
    /// Its process has no such step from this node on.
    NoWay(NodeId),
    /// The shortest way to such a step leads over this action, which does not happen any more.
    Missing(Output),
}

impl Breach {
    pub(super) fn new(system: &System, goal: &Goal, Find { run, fate }: Find, limits: &Limits) -> Limited<Breach> {
        let (mut state, mut steps) = (system.start(), limits.meter(budget::STEPS));
        let mut run = replayed(system, &mut state, &run);
        let mut spare = cut(system, goal, &mut run, &mut steps)?;
        // Without a step that lowers, the claim may be broken sooner, and then fewer steps matter.
        while let Some(length) = first_breach(system, goal, &run).filter(|&length| length < run.len()) {
            run.truncate(length);
            spare = cut(system, goal, &mut run, &mut steps)?;
        }
        let prospect = fate.map(|Fate { onward, recurring, round }| -> Limited<_> {
            spare.extend(replayed(system, &mut state, &onward));
            let mut hindrances = Vec::new();
            for member in goal.payers() {
                let Ok(found) = attempt(hindrance(system, goal, (member, state[member]), &recurring, &mut steps))?
                else {
                    break;
                };
                hindrances.extend(found.map(|found| (member, found)));
            }
            let round = round.into_iter().filter_map(Action::step).collect();
            Ok(Prospect { onward: spare.iter().map(|&taken| system.step(taken)).collect(), round, hindrances })
        });
        let run = run.into_iter().map(|taken| (system.step(taken), taken.first().into())).collect();
        Ok(Breach { run, prospect: prospect.transpose()? })
    }
}

fn replayed<'a>(system: &System<'a>, state: &mut State, actions: &[Action]) -> Vec<Move<'a>> {
    let take = |&action| {
        let taken = system.move_for(state, action).expect("the search takes steps that can happen");
        state.apply(taken);
        taken
    };
    actions.iter().map(take).collect()
}

/// Takes out of `run`, from its end, the steps that no other needs and that do not matter, and returns them in their order.
fn cut<'a>(system: &System, goal: &Goal, run: &mut Vec<Move<'a>>, meter: &mut Meter) -> Limited<Vec<Move<'a>>> {
    meter.add(cost::INSERT * run.len())?;
    let (mut traffic, mut counts, mut needs) = (Traffic::default(), Counts::new(goal), Vec::new());
    // The condition of `needs` is about the run before the trigger.
    let counted = run.len() - usize::from(goal.sought == Sought::Trigger);
    for (place, step) in run.iter().map(|&taken| system.step(taken)).enumerate() {
        needs.push(traffic.needed(system.queues, step).flatten().copied());
        traffic.record(step, place);
        counts.add(step, i64::from(place < counted));
    }
    let (mut is_kept, mut involved) =
        (Vec::from_iter((0..run.len()).map(|place| place >= counted)), FxHashSet::default());
    for (place, &taken) in run.iter().enumerate().rev() {
        let step = system.step(taken);
        is_kept[place] = is_kept[place]
            || step.actors().any(|actor| involved.contains(&actor))
            || match goal.sought {
                Sought::State | Sought::Trigger => !counts.can_spare(step),
                Sought::DeadEnd | Sought::Silence => goal.effect(step).is_some() || is_a_choice(system, taken),
            };
        if is_kept[place] {
            involved.extend(step.actors());
            needs[place].into_iter().for_each(|needed| is_kept[needed] = true);
        }
    }
    let mut is_kept = is_kept.into_iter();
    Ok(run.extract_if(.., |_| is_kept.next() == Some(false)).collect())
}

/// Whether its members could have done something else in its place. Any other move rules out no way to go on.
fn is_a_choice(system: &System, taken: Move) -> bool {
    let graph = system.view.graph;
    taken.parts().any(|part| match part.edge.action.head.is_active() {
        true => graph.edges(part.from).len() > 1,
        false => !graph.is_directed(part.from),
    })
}

/// How many steps of `run` it takes to break an `always`, a `never` or a `needs`.
fn first_breach(system: &System, goal: &Goal, run: &[Move]) -> Option<usize> {
    let mut counts = Counts::new(goal);
    let mut breaks = |step: Step| {
        let was_met = goal.sought == Sought::Trigger && goal.marks(step).meets(Marks::TRIGGER) && counts.is_met();
        counts.add(step, 1);
        was_met || (goal.sought == Sought::State && goal.effect(step).is_some() && counts.is_met())
    };
    run.iter().position(|&taken| breaks(system.step(taken))).map(|place| place + 1)
}

/// The true values of a goal's counters.
struct Counts<'g> {
    goal: &'g Goal,
    values: Vec<i64>,
}

impl<'g> Counts<'g> {
    fn new(goal: &'g Goal) -> Counts<'g> {
        Counts { goal, values: vec![0; goal.counters.len()] }
    }

    fn add(&mut self, step: Step, times: i64) {
        for &(counter, change) in self.goal.effect(step).into_iter().flat_map(|effect| &effect.changes) {
            self.values[counter] += times * change;
        }
    }

    fn is_met(&self) -> bool {
        self.goal.is_met(|counter| self.values[counter])
    }

    /// Takes `step` back if the formula is met without it.
    fn can_spare(&mut self, step: Step) -> bool {
        self.add(step, -1);
        let is_met = !self.goal.marks(step).meets(Marks::RAISES) || self.is_met();
        self.add(step, i64::from(!is_met));
        is_met
    }
}

/// What keeps a member that stands at a node from paying, while only the `recurring` steps happen.
fn hindrance(
    system: &System,
    goal: &Goal,
    (member, node): (usize, NodeId),
    recurring: &FxHashSet<Step>,
    meter: &mut Meter,
) -> Limited<Option<Hindrance>> {
    let graph = system.view.graph;
    meter.add(cost::INSERT * graph.reachable([node]).len())?;
    let paying =
        |node| graph.edges(node).iter().find(|edge| goal.marks(system.step_by(member, edge)).meets(Marks::PAYS));
    let Some((mut way, last)) = graph.path(node, |node| paying(node).is_some()) else {
        return Ok(Some(if node == NodeId::END { Hindrance::Finished } else { Hindrance::NoWay(node) }));
    };
    way.extend(paying(last).map(|&edge| (last, edge)));
    let missing = way.into_iter().find(|(_, edge)| !recurring.contains(&system.step_by(member, edge)));
    Ok(missing.map(|(from, edge)| Hindrance::Missing(Output { from, edge })))
}
