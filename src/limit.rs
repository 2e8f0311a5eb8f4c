//! The limits that every reader and exploration works under. `docs/limits.md` describes them to users.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use crate::diagnostic::{Code, Diagnostic, Failure, words};

/// The most text that one document may hold, over all its files.
pub(crate) const FILE_BYTES: usize = 64 << 20;
/// The most tokens that one file may hold. It bounds the memory that a dense file takes.
pub(crate) const TOKENS: usize = 16_000_000;
/// How deep brackets may nest.
pub(crate) const NESTING: usize = 1_000;
/// The stack that work starts on, which is ample for [`NESTING`]. Deeper recursion goes through [`deeper`].
pub(crate) const STACK_BYTES: usize = 64 << 20;
/// The default of `--limit`.
pub(crate) const DEFAULT_SIZE: usize = 1_000_000;
/// How many cheap steps of work are allowed for each unit of `--limit`.
const STEPS_PER_UNIT: usize = 200;
/// How many words of memory are allowed for each unit of `--limit`.
const WORDS_PER_UNIT: usize = 64;
/// How many units pass between two looks at the [`Watch`].
const WATCH_INTERVAL: usize = 1 << 12;

/// How large an exploration may grow, and who watches it.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    /// `--limit`: the most events, states or configurations that one exploration may store.
    pub size: usize,
    pub watch: Option<Arc<Watch>>,
}

/// Lets another thread follow the work, or call it off.
#[derive(Debug, Default)]
pub(crate) struct Watch {
    /// What is being counted, and how many so far.
    pub progress: Mutex<(&'static str, usize)>,
    pub cancelled: AtomicBool,
}

/// Counts one kind of thing, and fails once there are too many.
#[derive(Debug)]
pub(crate) struct Meter<'a> {
    what: &'static str,
    used: usize,
    most: usize,
    next_look: usize,
    watch: Option<&'a Watch>,
}

/// The reason why an exploration stopped early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Exceeded {
    /// A plural noun phrase, such as "events".
    pub what: &'static str,
    /// `usize::MAX` if no number would be enough.
    pub most: usize,
}

/// The result of an exploration.
pub(crate) type Limited<T> = Result<T, Exceeded>;

impl Default for Limits {
    fn default() -> Limits {
        Limits { size: DEFAULT_SIZE, watch: None }
    }
}

impl Limits {
    /// A meter for things that are stored. `what` is a plural noun phrase.
    pub fn stored(&self, what: &'static str) -> Meter<'_> {
        self.meter(what, self.size)
    }

    /// A meter for steps of some nanoseconds each, which store next to nothing.
    pub fn steps(&self, what: &'static str) -> Meter<'_> {
        self.meter(what, self.size.saturating_mul(STEPS_PER_UNIT))
    }

    /// A meter for the 8-byte words in things whose size varies; half a gigabyte by default.
    pub fn memory(&self, what: &'static str) -> Meter<'_> {
        self.meter(what, self.size.saturating_mul(WORDS_PER_UNIT))
    }

    /// A meter with a bound of its own, which the caller derives from `size`.
    pub fn meter(&self, what: &'static str, most: usize) -> Meter<'_> {
        Meter { what, used: 0, most, next_look: 0, watch: self.watch.as_deref() }
    }

    /// The same limits, but with at most `size` things stored.
    pub fn at_most(&self, size: usize) -> Limits {
        Limits { size: self.size.min(size), watch: self.watch.clone() }
    }
}

impl Meter<'_> {
    #[inline]
    pub fn tick(&mut self) -> Limited<()> {
        self.add(1)
    }

    #[inline]
    pub fn add(&mut self, amount: usize) -> Limited<()> {
        self.used = self.used.saturating_add(amount);
        if self.used > self.next_look { self.look() } else { Ok(()) }
    }

    /// Raises the count to `total`.
    pub fn reach(&mut self, total: usize) -> Limited<()> {
        self.add(total.saturating_sub(self.used))
    }

    #[cold]
    fn look(&mut self) -> Limited<()> {
        self.next_look = self.used.saturating_add(WATCH_INTERVAL).min(self.most);
        if let Some(Ok(mut progress)) = self.watch.map(|watch| watch.progress.try_lock()) {
            *progress = (self.what, self.used);
        }
        if self.used > self.most || self.watch.is_some_and(|watch| watch.cancelled.load(Ordering::Relaxed)) {
            self.next_look = 0;
            return Err(Exceeded { what: self.what, most: self.most });
        }
        Ok(())
    }
}

impl From<Exceeded> for Diagnostic {
    fn from(Exceeded { what, most }: Exceeded) -> Diagnostic {
        let error = |what: String| Diagnostic::error(Code::Limit, format!("undecided: {what}"));
        match most {
            usize::MAX => error(format!("there are too many {what}")).help("no option raises this limit"),
            _ => error(format!("reached the limit of {} {what}", words::number(most as u64)))
                .help(format!("`--limit N` raises it; the default N is {DEFAULT_SIZE}")),
        }
    }
}

impl From<Exceeded> for Failure {
    fn from(exceeded: Exceeded) -> Failure {
        Diagnostic::from(exceeded).into()
    }
}

/// Runs one level of a recursion whose depth the input decides, on a new stack segment if this one runs low.
#[inline]
pub(crate) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 16 << 20, level)
}

#[test]
fn a_meter_allows_exactly_its_bound_and_stops_when_cancelled() {
    let limits = Limits { size: 3, watch: Some(Arc::default()) };
    let mut meter = limits.stored("events");
    assert_eq!(meter.add(3), Ok(()));
    assert_eq!(meter.tick(), Err(Exceeded { what: "events", most: 3 }));
    limits.watch.as_ref().unwrap().cancelled.store(true, Ordering::Relaxed);
    assert!(limits.stored("events").tick().is_err());
}
