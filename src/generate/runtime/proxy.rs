/// The longest line, with its end.
const LINE_BYTES: u64 = 64 << 20;
/// How much is read from one stream ahead of the receives.
const BACKLOG_BYTES: usize = 4 << 20;
/// The lines that are no messages: the peer has finished, has gone early, or has received one.
const END: &str = "\"end\"";
const GONE: &str = "\"gone\"";
const TAKEN: &str = "\"taken\"";

/// Stands in for `peer` at the far end of a link.
struct Proxy {
    peer: Role,
    link: Link,
}

impl Proxy {
    fn read(&mut self, input: impl Read, backlog: &Backlog) -> Result<(), Error> {
        let (mut input, mut line) = (BufReader::new(input), String::new());
        loop {
            line.clear();
            let read = input.by_ref().take(LINE_BYTES).read_line(&mut line);
            let length = read.map_err(|error| self.breakdown(&error))?;
            match line.trim() {
                END => return Ok(()),
                text if text == GONE || length == 0 => return Err(Error::Gone(self.peer)),
                TAKEN => self.link.make_room(),
                // if idle
                NOTED => self.read_noted(),
                text if text.starts_with(IDLE) => self.read_report(text)?,
                // end
                "" => {}
                text => {
                    let message = decode(text).map_err(|error| self.failure(&error))?;
                    let kind = message.kind();
                    if (kind.sender(), kind.receiver()) != (self.peer, self.link.peer) {
                        return Err(Error::Unexpected(kind));
                    }
                    let may_go_on = || backlog.has_room() || self.is_over();
                    backlog.bell.block(|| may_go_on().then_some(()));
                    backlog.add(length + mem::size_of::<Message>());
                    self.link.push(message)?;
                }
            }
        }
    }

    /// Whether the participant has finished or has gone.
    fn is_over(&self) -> bool {
        lock(&self.link.shared).outcomes[0].is_some()
    }

    /// Only a message that is lost is an error: a peer that has finished reads no more.
    fn write(&mut self, mut output: impl Write, bell: &Bell) -> Result<(), Error> {
        let mut put = |line: String| {
            output.write_all((line + "\n").as_bytes())?;
            output.flush()
        };
        let mut reported = 0;
        loop {
            let next = bell.block(|| self.next_line(reported));
            match next.map(|message| encode(&message)) {
                Ok(Ok(line)) => put(line).map_err(|error| self.breakdown(&error))?,
                Ok(Err(error)) => {
                    // The cause is recorded first, or the peer's answer could pass for it.
                    self.link.close(Err(self.failure(&error)));
                    _ = put(GONE.to_owned());
                    return Err(self.failure(&error));
                }
                Err(notice) => {
                    _ = put(notice.clone());
                    if notice == END || notice == GONE {
                        return Ok(());
                    }
                    reported += u64::from(notice == TAKEN);
                }
            }
        }
    }

    /// A message or a notice, when this many receives have been `reported`.
    fn next_line(&mut self, reported: u64) -> Option<Result<Message, String>> {
        let outcome = self.link.fetch();
        if let Some(message) = self.link.fetched.pop_front() {
            return Some(Ok(message));
        }
        if lock(&self.link.shared).taken[0] > reported {
            return Some(Err(TAKEN.to_owned()));
        }
        // if idle
        if let Some(line) = self.next_report() {
            return Some(Err(line));
        }
        // end
        Some(Err(if outcome?.is_ok() { END } else { GONE }.to_owned()))
    }

    fn breakdown(&self, error: &io::Error) -> Error {
        match error.kind() {
            ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => Error::Gone(self.peer),
            ErrorKind::WouldBlock => self.failure(&"it has timed out, or is non-blocking"),
            _ => self.failure(error),
        }
    }

    fn failure(&self, cause: &dyn fmt::Display) -> Error {
        Error::Transport(self.peer, cause.to_string())
    }
}

/// The messages of one peer that have been read and not yet received.
#[derive(Default)]
struct Backlog {
    /// The size of each, and the sum.
    sizes: Mutex<(VecDeque<usize>, usize)>,
    /// Wakes the thread that reads.
    bell: Bell,
}

impl Backlog {
    /// A peer that keeps to a capacity is always read, since its notices follow its messages.
    fn has_room(&self) -> bool {
        let (sizes, sum) = &*lock(&self.sizes);
        *sum < BACKLOG_BYTES || Some(sizes.len() as u64) < STREAM_CAPACITY
    }

    fn add(&self, size: usize) {
        let (sizes, sum) = &mut *lock(&self.sizes);
        sizes.push_back(size);
        *sum += size;
    }

    fn remove_oldest(&self) {
        let (sizes, sum) = &mut *lock(&self.sizes);
        *sum -= sizes.pop_front().unwrap_or(0);
        self.bell.ring();
    }
}
