/// A transport over one byte stream to each peer, with a line of JSON for each message.
/// Two threads serve each stream.
pub struct JsonLines {
    channels: Channels,
    backlogs: BTreeMap<Role, Arc<Backlog>>,
    writers: Writers,
}

impl JsonLines {
    /// The transport of `role`, with no peer yet.
    pub fn new(role: Role) -> JsonLines {
        JsonLines {
            channels: Channels::alone(role),
            backlogs: BTreeMap::new(),
            writers: Writers(Vec::new()),
        }
    }

    /// Adds the stream from and to `peer`, such as a `TcpStream` and its `try_clone`.
    /// A socket is put into blocking mode; any other stream must be in it.
    pub fn with<R, W>(mut self, peer: Role, input: R, output: W) -> JsonLines
    where
        R: Read + Send + 'static,
        W: Write + Send + 'static,
    {
        make_blocking(&input);
        make_blocking(&output);
        let (bell, written) = (Arc::<Bell>::default(), Arc::<Written>::default());
        let backlog = Arc::<Backlog>::default();
        let near = Link::new(peer, bell.clone(), STREAM_CAPACITY);
        let [mut reader, mut writer] = [(); 2].map(|()| Proxy {
            peer,
            link: near.far_end(&self.channels),
        });
        self.channels.0.links.add(near);
        self.backlogs.insert(peer, backlog.clone());
        self.writers.0.push(written.clone());
        // if idle
        let bell_of_writer = bell.clone();
        // end
        thread::spawn(move || {
            let outcome = reader.read(input, &backlog);
            reader.link.close(outcome);
            // if idle
            bell_of_writer.ring();
            // end
        });
        thread::spawn(move || {
            let outcome = writer.write(output, &bell);
            if outcome.is_err() {
                writer.link.close(outcome.clone());
            }
            *lock(&written) = Some(outcome);
            writer.link.bell_of_peer.ring();
        });
        self
    }

    fn received(&self, message: Message) -> Message {
        if let Some(backlog) = self.backlogs.get(&message.kind().sender()) {
            backlog.remove_oldest();
        }
        message
    }

    fn close(&self, outcome: Result<(), Error>) {
        self.channels.0.links.close(outcome);
        for backlog in self.backlogs.values() {
            backlog.bell.ring();
        }
    }
}

impl Transport for JsonLines {
    async fn send(&mut self, message: Message) -> Result<(), Error> {
        self.channels.send(message).await
    }

    async fn recv(&mut self, expected: &[Kind]) -> Result<Message, Error> {
        let message = self.channels.recv(expected).await?;
        Ok(self.received(message))
    }

    async fn try_recv(&mut self, expected: &[Kind]) -> Result<Option<Message>, Error> {
        let found = self.channels.try_recv(expected).await?;
        Ok(found.map(|message| self.received(message)))
    }

    /// Waits until the process may end: all is written, and no peer has more to write.
    /// A line that met a closed socket would reset it, and lose what is still on its way.
    async fn finish(&mut self) -> Result<(), Error> {
        self.close(Ok(()));
        let seat = &mut *self.channels.0;
        for written in &self.writers.0 {
            wait(&seat.bell, || lock(written).clone()).await?;
        }
        for link in &mut seat.links.0 {
            if link.capacity.is_some() {
                wait(&seat.bell, || link.drained_to(0)).await?;
            }
            // if idle
            if may_wait_in_a_cycle(seat.role, link.peer) {
                wait(&seat.bell, || link.is_quiet()).await;
            }
            // end
        }
        Ok(())
    }
    // if local

    async fn act(&mut self, role: Role, label: &'static str) -> Result<(), Error> {
        self.channels.act(role, label).await
    }

    async fn recv_until(
        &mut self,
        expected: &[Kind],
        deadline: Instant,
    ) -> Result<Option<Message>, Error> {
        let found = self.channels.recv_until(expected, deadline).await?;
        Ok(found.map(|message| self.received(message)))
    }
    // end
    // if idle

    async fn recv_idle(&mut self, expected: &[Kind]) -> Result<Option<Message>, Error> {
        let found = self.channels.recv_idle(expected).await?;
        Ok(found.map(|message| self.received(message)))
    }
    // end
}

impl Drop for JsonLines {
    fn drop(&mut self) {
        self.close(Err(Error::Gone(self.channels.0.role)));
        leave(&mut self.writers);
    }
}

/// An executor hands its sockets over in the other mode. If this fails, so will a step.
fn make_blocking(stream: &dyn Any) {
    if let Some(socket) = stream.downcast_ref::<TcpStream>() {
        _ = socket.set_nonblocking(false);
    }
    #[cfg(unix)]
    if let Some(socket) = stream.downcast_ref::<std::os::unix::net::UnixStream>() {
        _ = socket.set_nonblocking(false);
    }
}

/// Whether all has been written to a stream. Its thread holds this for as long as it runs.
type Written = Mutex<Option<Result<(), Error>>>;

/// The threads that write. Dropping this gives them up to a second to end.
struct Writers(Vec<Arc<Written>>);

impl Writers {
    fn forget_ended(&mut self) {
        self.0.retain(|written| Arc::strong_count(written) > 1);
    }
}

impl Drop for Writers {
    fn drop(&mut self) {
        let start = Instant::now();
        self.forget_ended();
        while !self.0.is_empty() && start.elapsed() < Duration::from_secs(1) {
            thread::sleep(Duration::from_micros(100));
            self.forget_ended();
        }
    }
}
