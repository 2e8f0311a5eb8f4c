/// `None` if the participant was stopped before its end.
type Outcome = Result<Option<End>, Error>;

/// A value for a field.
fn any<V: Default>() -> V {
    V::default()
}
// if local

/// A deadline for an input.
fn soon() -> Instant {
    Instant::now() + Duration::from_millis(1)
}
// end

/// Makes one participant's choices.
struct Dice {
    state: u64,
    log: Log,
}

impl Dice {
    fn below(&mut self, choices: u64) -> u64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((mixed ^ (mixed >> 27)) >> 32) % choices
    }

    fn is_over(&self) -> bool {
        thread::yield_now();
        MOST_STEPS.is_some_and(|most| self.log.steps() >= most)
    }
}

/// The threads of the participants.
struct Cast {
    dice: Dice,
    threads: Vec<JoinHandle<Outcome>>,
}

impl Cast {
    /// The first argument of the program, if it is a number, seeds the choices.
    fn new(log: Log) -> Cast {
        let seed = env::args().nth(1).and_then(|seed| seed.parse().ok());
        let state = seed.unwrap_or(1);
        Cast {
            dice: Dice { state, log },
            threads: Vec::new(),
        }
    }

    fn deal(&mut self) -> Dice {
        let (state, log) = (self.dice.below(u64::MAX), self.dice.log.clone());
        Dice { state, log }
    }

    /// Once a participant has been stopped, the others find that it has gone.
    fn join(self) -> ExitCode {
        let outcomes: Vec<_> = self.threads.into_iter().map(JoinHandle::join).collect();
        let mut status = ExitCode::SUCCESS;
        for outcome in outcomes {
            match outcome {
                Ok(Err(error)) if !self.dice.is_over() => eprintln!("error: {error}"),
                Ok(_) => continue,
                Err(_) => {}
            }
            status = ExitCode::FAILURE;
        }
        status
    }
}
