/// [`wait`] until `deadline`. The last attempt is made after it, so what has come by then is found.
async fn wait_until<R>(
    bell: &Arc<Bell>,
    deadline: Instant,
    mut attempt: impl FnMut() -> Option<R>,
) -> Option<R> {
    let mut alarm = None;
    let timed = || {
        let is_late = Instant::now() >= deadline;
        let found = attempt();
        if found.is_some() || is_late {
            return Some(found);
        }
        alarm.get_or_insert_with(|| Alarm::set(bell, deadline));
        None
    };
    wait(bell, timed).await
}

/// The bells that are to be rung, by their times and their addresses.
static ALARMS: Mutex<BTreeMap<(Instant, usize), Arc<Bell>>> = Mutex::new(BTreeMap::new());

/// An entry of [`ALARMS`], until it is dropped. One thread serves all, so no executor's timer is needed.
struct Alarm((Instant, usize));

impl Alarm {
    fn set(bell: &Arc<Bell>, time: Instant) -> Alarm {
        static TIMER: OnceLock<thread::JoinHandle<()>> = OnceLock::new();
        let timer = TIMER.get_or_init(|| thread::spawn(ring_alarms));
        let (key, mut alarms) = ((time, Arc::as_ptr(bell) as usize), lock(&ALARMS));
        alarms.insert(key, bell.clone());
        if alarms.keys().next() == Some(&key) {
            timer.thread().unpark();
        }
        Alarm(key)
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let _bell = lock(&ALARMS).remove(&self.0);
    }
}

fn ring_alarms() {
    loop {
        let (mut alarms, now) = (lock(&ALARMS), Instant::now());
        let next = alarms.keys().next().map(|key| key.0);
        let due = alarms.first_entry().filter(|first| first.key().0 <= now);
        let bell = due.map(|first| first.remove());
        drop(alarms);
        match (bell, next) {
            (Some(bell), _) => bell.wake(),
            (None, Some(time)) => thread::park_timeout(time - now),
            (None, None) => thread::park(),
        }
    }
}
