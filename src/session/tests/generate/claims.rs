//! Random claims about the steps of a network.

use fastrand::Rng;

use crate::session::tests::oracle::claims::{Claim, Comparison, Condition, Pattern, Steps};

pub const FORMS: [&str; 6] = ["always", "never", "possibly", "eventually", "needs", "leads to"];

/// `known` are some steps, as a trace has them.
pub fn claim(random: &mut Rng, form: &'static str, known: &[&str]) -> Claim {
    let (mut comparisons, depth) = (Vec::new(), random.usize(..3));
    let condition = condition(random, known, depth, &mut comparisons);
    Claim { form, left: steps(random, known), right: steps(random, known), comparisons, condition }
}

fn condition(random: &mut Rng, known: &[&str], depth: usize, comparisons: &mut Vec<Comparison>) -> Condition {
    let mut part = |random: &mut Rng| condition(random, known, depth - 1, comparisons);
    match random.usize(..4) {
        _ if depth == 0 => {
            comparisons.push(comparison(random, known));
            Condition::Comparison(comparisons.len() - 1)
        }
        0 => Condition::Not(Box::new(part(random))),
        word => Condition::Joined(["and", "or", "implies"][word - 1], Box::new([part(random), part(random)])),
    }
}

fn comparison(random: &mut Rng, known: &[&str]) -> Comparison {
    let factors: &[i32] = [&[1][..], &[1], &[1, -1], &[1, -1], &[1, 1], &[2, -1], &[-1, 1, 1]][random.usize(..7)];
    let counts = factors.iter().map(|&factor| (factor, steps(random, known))).collect();
    let bound = if factors.contains(&-1) { random.i32(-1..=2) } else { random.i32(0..=2) };
    Comparison { counts, relation: ["=", "!=", "<", "<=", ">", ">="][random.usize(..6)], bound }
}

fn steps(random: &mut Rng, known: &[&str]) -> Steps {
    let count = 1 + usize::from(random.u8(..6) == 0);
    let pattern = |_| {
        let mut pattern = Pattern::of(known[random.usize(..known.len())]);
        for name in [&mut pattern.sender, &mut pattern.receiver, &mut pattern.label] {
            if random.u8(..8) == 0 {
                "_".clone_into(name);
            }
        }
        if pattern.mark != '@' && random.u8(..4) == 0 {
            pattern.mark = [':', '!', '?'][random.usize(..3)];
        }
        pattern
    };
    Steps((0..count).map(pattern).collect())
}
