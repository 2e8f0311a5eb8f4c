/// Writes steps, one to a line, as `tresse run --trace` reads them.
/// A line that cannot be written is lost, and the protocol goes on.
#[derive(Clone)]
pub struct Log(Arc<Mutex<Journal>>);

impl Log {
    /// A log for all participants. It holds a step back until those before it are written.
    pub fn new(out: impl Write + Send + 'static) -> Log {
        Log::with(Box::new(out), true)
    }

    /// A log for some participants, which writes each send and each receive at once.
    /// If all write to one pipe or file, that is a run with `--queues unbounded`.
    pub fn immediate(out: impl Write + Send + 'static) -> Log {
        Log::with(Box::new(out), false)
    }

    fn with(out: Box<dyn Write + Send>, is_ordered: bool) -> Log {
        Log(Arc::new(Mutex::new(Journal {
            out,
            is_ordered,
            pending: vec![VecDeque::new(); Role::ALL.len()],
            queued: BTreeMap::new(),
            written: 0,
        })))
    }

    /// `transport`, with its steps in this log.
    pub fn watch<T: Transport>(&self, transport: T) -> Logged<T> {
        Logged(transport, self.clone())
    }

    /// How many steps have been written.
    pub fn steps(&self) -> u64 {
        lock(&self.0).written
    }

    fn record(&self, kind: Kind, is_send: bool) {
        lock(&self.0).record(kind, is_send);
    }

    fn record_found(&self, found: Option<Message>) -> Option<Message> {
        if let Some(message) = &found {
            self.record(message.kind(), false);
        }
        found
    }
}

struct Journal {
    out: Box<dyn Write + Send>,
    is_ordered: bool,
    /// Each participant's steps that are held back.
    pending: Vec<VecDeque<Entry>>,
    /// How many messages wait between a sender and a receiver, after what is written.
    queued: BTreeMap<[Role; 2], u64>,
    written: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Entry {
    /// A message, and whether it is sent.
    Half(Kind, bool),
    /// The label of a local action.
    Local(&'static str),
}

impl Journal {
    fn record(&mut self, kind: Kind, is_send: bool) {
        if !self.is_ordered {
            return self.write(kind, if is_send { '!' } else { '?' });
        }
        let ends = [kind.receiver(), kind.sender()];
        let own = &mut self.pending[ends[usize::from(is_send)] as usize];
        own.push_back(Entry::Half(kind, is_send));
        let mut awake = ends.to_vec();
        while let Some(role) = awake.pop() {
            // if local
            self.release_local_actions(role);
            // end
            if let Some((kind, sign)) = self.release(role) {
                self.write(kind, sign);
                awake.extend([kind.sender(), kind.receiver()]);
            }
        }
    }

    // if local
    fn record_local_action(&mut self, role: Role, label: &'static str) {
        self.pending[role as usize].push_back(Entry::Local(label));
        self.release_local_actions(role);
    }

    fn release_local_actions(&mut self, role: Role) {
        while let Some(&Entry::Local(label)) = self.pending[role as usize].front() {
            self.pending[role as usize].pop_front();
            self.write_line(format!("{}@{label}\n", role.name()));
        }
    }

    // end
    /// Takes the next step of `role`, if the queues that were checked allow it now.
    fn release(&mut self, role: Role) -> Option<(Kind, char)> {
        let &Entry::Half(kind, is_send) = self.pending[role as usize].front()? else {
            return None;
        };
        let ends = [kind.sender(), kind.receiver()];
        let length = self.queued.entry(ends).or_default();
        let sign = match (messages::CAPACITY, is_send) {
            (Some(0), _) => {
                let peer = &mut self.pending[ends[usize::from(is_send)] as usize];
                (*peer.front()? == Entry::Half(kind, !is_send)).then_some(())?;
                peer.pop_front();
                ':'
            }
            (Some(capacity), true) if *length == capacity => return None,
            (_, true) => {
                *length += 1;
                '!'
            }
            (_, false) => {
                *length = length.checked_sub(1)?;
                '?'
            }
        };
        self.pending[role as usize].pop_front();
        Some((kind, sign))
    }

    fn write(&mut self, kind: Kind, sign: char) {
        let (sender, receiver) = (kind.sender().name(), kind.receiver().name());
        self.write_line(format!("{sender}->{receiver}{sign}{}\n", kind.label()));
    }

    fn write_line(&mut self, line: String) {
        _ = self.out.write_all(line.as_bytes());
        self.written += 1;
    }
}

/// A transport whose steps go into a [`Log`].
pub struct Logged<T>(T, Log);

impl<T: Transport> Transport for Logged<T> {
    async fn send(&mut self, message: Message) -> Result<(), Error> {
        self.1.record(message.kind(), true);
        self.0.send(message).await
    }

    async fn recv(&mut self, expected: &[Kind]) -> Result<Message, Error> {
        let message = self.0.recv(expected).await?;
        self.1.record(message.kind(), false);
        Ok(message)
    }

    async fn try_recv(&mut self, expected: &[Kind]) -> Result<Option<Message>, Error> {
        let found = self.0.try_recv(expected).await?;
        Ok(self.1.record_found(found))
    }

    async fn finish(&mut self) -> Result<(), Error> {
        self.0.finish().await
    }
    // if local

    async fn act(&mut self, role: Role, label: &'static str) -> Result<(), Error> {
        self.0.act(role, label).await?;
        lock(&self.1.0).record_local_action(role, label);
        Ok(())
    }

    async fn recv_until(
        &mut self,
        expected: &[Kind],
        deadline: Instant,
    ) -> Result<Option<Message>, Error> {
        let found = self.0.recv_until(expected, deadline).await?;
        Ok(self.1.record_found(found))
    }
    // end
    // if idle

    async fn recv_idle(&mut self, expected: &[Kind]) -> Result<Option<Message>, Error> {
        let found = self.0.recv_idle(expected).await?;
        Ok(self.1.record_found(found))
    }
    // end
}
