/// What the two ends of a link share. Each array has an entry for each end.
/// Like all that a thread writes to, it has its cache lines to itself.
#[derive(Default)]
#[repr(align(128))]
struct Shared {
    /// The messages for it that it has not fetched yet.
    queues: [VecDeque<Message>; 2],
    /// How many messages it has received, if the queues are bounded.
    taken: [u64; 2],
    /// Whether it has finished or has gone; `None` while it takes part.
    outcomes: [Option<Result<(), Error>>; 2],
    // if idle
    /// The reports for it that it has not read yet.
    reports: [BTreeMap<Role, Report>; 2],
    /// Over a stream, whether it has been told that no more reports come.
    is_noted: [bool; 2],
    // end
}

/// One participant's end of the two queues between it and a peer.
#[repr(align(128))]
struct Link {
    peer: Role,
    /// Which end it is, 0 or 1.
    end: usize,
    capacity: Option<u64>,
    sent: u64,
    // if idle
    received: u64,
    // end
    /// Messages are fetched in batches, so that the two ends seldom meet at the lock.
    fetched: VecDeque<Message>,
    shared: Arc<Mutex<Shared>>,
    bell_of_peer: Arc<Bell>,
}

impl Link {
    /// The first end of a new link.
    fn new(peer: Role, bell_of_peer: Arc<Bell>, capacity: Option<u64>) -> Link {
        Link {
            peer,
            end: 0,
            capacity,
            sent: 0,
            // if idle
            received: 0,
            // end
            fetched: VecDeque::new(),
            shared: Arc::default(),
            bell_of_peer,
        }
    }

    /// The other end, which leads to the `owner` of this one.
    fn far_end(&self, owner: &Channels) -> Link {
        Link {
            end: 1,
            shared: self.shared.clone(),
            ..Link::new(owner.0.role, owner.0.bell.clone(), self.capacity)
        }
    }

    /// Why a peer with this `outcome` takes no more part.
    fn departure(&self, outcome: Result<(), Error>) -> Error {
        outcome.err().unwrap_or(Error::Gone(self.peer))
    }

    /// Succeeds once at most this many messages wait for the peer.
    fn drained_to(&mut self, most: u64) -> Option<Result<(), Error>> {
        let shared = lock(&self.shared);
        if self.sent.saturating_sub(shared.taken[1 - self.end]) <= most {
            return Some(Ok(()));
        }
        let outcome = shared.outcomes[1 - self.end].clone()?;
        Some(Err(self.departure(outcome)))
    }

    #[inline]
    fn push(&mut self, message: Message) -> Result<(), Error> {
        let mut shared = lock(&self.shared);
        if let Some(outcome) = &shared.outcomes[1 - self.end] {
            return Err(self.departure(outcome.clone()));
        }
        shared.queues[1 - self.end].push_back(message);
        drop(shared);
        self.sent += 1;
        self.bell_of_peer.ring();
        Ok(())
    }

    /// Fetches what has come, once the last batch is used up. Returns the peer's outcome.
    fn fetch(&mut self) -> Option<Result<(), Error>> {
        let mut shared = lock(&self.shared);
        if self.fetched.is_empty() {
            mem::swap(&mut self.fetched, &mut shared.queues[self.end]);
        }
        shared.outcomes[1 - self.end].clone()
    }

    /// Receives the oldest message, if that is fetched and `expected`.
    #[inline]
    fn pop(&mut self, expected: &[Kind]) -> Option<Message> {
        if !expected.contains(&self.fetched.front()?.kind()) {
            return None;
        }
        if self.capacity.is_some() {
            self.make_room();
        }
        // if idle
        self.received += 1;
        // end
        self.fetched.pop_front()
    }

    fn make_room(&self) {
        lock(&self.shared).taken[self.end] += 1;
        self.bell_of_peer.ring();
    }

    /// The first outcome counts.
    fn close(&self, outcome: Result<(), Error>) {
        lock(&self.shared).outcomes[self.end].get_or_insert(outcome);
        self.bell_of_peer.ring();
    }
}

/// A participant's links, in the order of their peers.
struct Links(Vec<Link>);

impl Links {
    fn add(&mut self, link: Link) {
        let place = self.0.partition_point(|known| known.peer < link.peer);
        self.0.insert(place, link);
    }

    #[inline]
    fn to(&mut self, peer: Role) -> Result<&mut Link, Error> {
        match self.0.binary_search_by_key(&peer, |link| link.peer) {
            Ok(place) => Ok(&mut self.0[place]),
            Err(_) => Err(Error::Transport(peer, "there is none".to_owned())),
        }
    }

    /// Takes an expected message. Fails if a sender has gone early, or if `is_bound` to receive
    /// and no such message can come. The sender of the kind at `first` is asked first.
    #[inline(never)]
    fn take(&mut self, expected: &[Kind], first: usize, is_bound: bool) -> Option<Received> {
        let (later, sooner) = expected.split_at(first);
        let (mut failure, mut obstacle, mut has_hope) = (None, None, !is_bound);
        let mut asked = None;
        for peer in sooner.iter().chain(later).map(|kind| kind.sender()) {
            if asked.replace(peer) == Some(peer) {
                continue;
            }
            let link = match self.to(peer) {
                Ok(link) => link,
                Err(error) => return Some(Err(error)),
            };
            if let Some(message) = link.pop(expected) {
                return Some(Ok(message));
            }
            let outcome = link.fetch();
            if let Some(message) = link.pop(expected) {
                return Some(Ok(message));
            }
            match (link.fetched.front(), outcome.clone()) {
                (Some(head), _) => obstacle = Some(Error::Unexpected(head.kind())),
                (None, Some(outcome)) => obstacle = obstacle.or(Some(link.departure(outcome))),
                (None, None) => has_hope = true,
            }
            failure = failure.or(outcome.and_then(Result::err));
        }
        obstacle.filter(|_| !has_hope).or(failure).map(Err)
    }

    fn close(&self, outcome: Result<(), Error>) {
        for link in &self.0 {
            link.close(outcome.clone());
        }
    }
}

type Received = Result<Message, Error>;

/// The transport within one process. Its queues are just those that were checked.
pub struct Channels(Box<Seat>);

/// In a box, since every step moves the transport into the next state.
#[repr(align(128))]
struct Seat {
    role: Role,
    links: Links,
    bell: Arc<Bell>,
    steps: u64,
    // if idle
    /// The latest that it knows of each participant, itself included.
    reports: BTreeMap<Role, Report>,
    // end
}

impl Channels {
    fn alone(role: Role) -> Channels {
        Channels(Box::new(Seat {
            role,
            links: Links(Vec::new()),
            bell: Arc::default(),
            steps: 0,
            // if idle
            reports: BTreeMap::new(),
            // end
        }))
    }
}

impl Transport for Channels {
    #[inline]
    async fn send(&mut self, message: Message) -> Result<(), Error> {
        let seat = &mut *self.0;
        seat.steps += 1;
        share(seat.steps).await;
        let link = seat.links.to(message.kind().receiver())?;
        if let Some(capacity @ 1..) = link.capacity {
            wait(&seat.bell, || link.drained_to(capacity - 1)).await?;
        }
        link.push(message)?;
        if link.capacity == Some(0) {
            wait(&seat.bell, || link.drained_to(0)).await?;
        }
        Ok(())
    }

    #[inline]
    async fn recv(&mut self, expected: &[Kind]) -> Result<Message, Error> {
        let seat = &mut *self.0;
        seat.steps += 1;
        share(seat.steps).await;
        let (links, first) = (&mut seat.links, scatter(seat.steps, expected));
        if let Some(kind) = expected.get(first) {
            let link = links.to(kind.sender())?;
            if let Some(message) = link.pop(expected) {
                return Ok(message);
            }
        }
        linger();
        wait(&seat.bell, || links.take(expected, first, true)).await
    }

    async fn try_recv(&mut self, expected: &[Kind]) -> Result<Option<Message>, Error> {
        self.0.steps += 1;
        let first = scatter(self.0.steps, expected);
        let found = self.0.links.take(expected, first, false);
        if found.is_none() {
            pause().await;
        }
        found.transpose()
    }

    async fn finish(&mut self) -> Result<(), Error> {
        self.0.links.close(Ok(()));
        Ok(())
    }
    // if local

    async fn act(&mut self, _role: Role, _label: &'static str) -> Result<(), Error> {
        self.0.steps += 1;
        share(self.0.steps).await;
        Ok(())
    }

    async fn recv_until(
        &mut self,
        expected: &[Kind],
        deadline: Instant,
    ) -> Result<Option<Message>, Error> {
        let seat = &mut *self.0;
        seat.steps += 1;
        share(seat.steps).await;
        let (links, first) = (&mut seat.links, scatter(seat.steps, expected));
        let attempt = || links.take(expected, first, false);
        wait_until(&seat.bell, deadline, attempt).await.transpose()
    }
    // end
    // if idle

    async fn recv_idle(&mut self, expected: &[Kind]) -> Result<Option<Message>, Error> {
        self.0.steps += 1;
        share(self.0.steps).await;
        let bell = self.0.bell.clone();
        wait(&bell, || self.0.take_or_end(expected)).await
    }
    // end
}

impl Drop for Channels {
    fn drop(&mut self) {
        self.0.links.close(Err(Error::Gone(self.0.role)));
    }
}

/// A place in `expected`, by no period that a loop has, so that no sender is always asked last.
#[inline]
fn scatter(step: u64, expected: &[Kind]) -> usize {
    let share = step.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
    ((share * expected.len() as u64) >> 32) as usize
}

/// The [`Channels`] of all participants, linked to each other.
pub struct Hub(Vec<Channels>);

impl Hub {
    /// Links every two participants that talk.
    pub fn new() -> Hub {
        let alone = |&role: &Role| Channels::alone(role);
        let mut all: Vec<_> = Role::ALL.iter().map(alone).collect();
        for kind in Kind::ALL {
            let (one, other) = (kind.sender(), kind.receiver());
            if all[one as usize].0.links.to(other).is_err() {
                let bell = all[other as usize].0.bell.clone();
                let near = Link::new(other, bell, messages::CAPACITY);
                let far = near.far_end(&all[one as usize]);
                all[one as usize].0.links.add(near);
                all[other as usize].0.links.add(far);
            }
        }
        Hub(all)
    }

    /// The transport of `role`. Whoever is left when the hub is dropped has gone.
    pub fn take(&mut self, role: Role) -> Channels {
        mem::replace(&mut self.0[role as usize], Channels::alone(role))
    }
}

impl Default for Hub {
    fn default() -> Hub {
        Hub::new()
    }
}
