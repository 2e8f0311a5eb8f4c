//! `project-with-telltale FAMILY SIZE` prints the seconds that telltale-theory takes to project a protocol onto all its
//! participants, or in a few words why it does not.

#[expect(dead_code, reason = "the printers serve the benchmark itself")]
#[path = "../../table/families.rs"]
mod families;

use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use families::{Step, loops, protocol};
use telltale_types::{GlobalType, Label};

/// Its types are trees, so what follows a choice is copied into each branch.
const MOST_NODES: usize = 2_000_000;

fn main() {
    let words: Vec<String> = std::env::args().collect();
    let (sender, receiver) = channel();
    let work = move || sender.send(answer(&words[1], words[2].parse().expect("a size")).unwrap_or_else(str::to_owned));
    std::thread::Builder::new().stack_size(1 << 30).spawn(work).expect("a thread");
    println!("{}", receiver.recv_timeout(Duration::from_secs(20)).unwrap_or("no answer in 20 s".to_owned()));
}

fn answer(family: &str, size: usize) -> Result<String, &'static str> {
    let protocol = protocol(family, size);
    let [steps] = &protocol.parts[..] else { return Err("has no parallel composition") };
    let (body, _) = tree(steps, (GlobalType::End, 1))?;
    let global = if loops(steps) { GlobalType::mu("x", body) } else { body };
    let started = Instant::now();
    for (role, _) in &protocol.processes {
        std::hint::black_box(telltale_theory::projection::project(&global, role).map_err(|_| "refuses it")?);
    }
    Ok(started.elapsed().as_secs_f64().to_string())
}

/// `steps` followed by `rest`, with the number of nodes.
fn tree(steps: &[Step], rest: (GlobalType, usize)) -> Result<(GlobalType, usize), &'static str> {
    steps.iter().rev().try_fold(rest, |rest, step| {
        let Step::Say { from, to, arms } = step else { return Ok((GlobalType::var("x"), 1)) };
        let (mut branches, mut size) = (Vec::new(), 1);
        for ((label, steps), rest) in arms.iter().zip(std::iter::repeat_n(rest, arms.len())) {
            let (branch, nodes) = tree(steps, rest)?;
            branches.push((Label::new(label.as_str()), branch));
            size += nodes;
        }
        if size > MOST_NODES { Err("too large as a tree") } else { Ok((GlobalType::comm(from.as_str(), to.as_str(), branches), size)) }
    })
}
