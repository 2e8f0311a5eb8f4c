/// Why a step has failed. The endpoint is gone with it, and its peers learn of that.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// This peer has gone, although there was more to do with it.
    Gone(Role),
    /// This message has come where the protocol does not allow it.
    Unexpected(Kind),
    /// The connection to this peer has failed, or has carried what is no message.
    Transport(Role, String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Gone(peer) => write!(f, "`{}` has gone", peer.name()),
            Error::Unexpected(kind) => {
                let (sender, label) = (kind.sender().name(), kind.label());
                write!(f, "`{sender}` has sent `{label}`, which is not due")
            }
            Error::Transport(peer, cause) => {
                write!(f, "the link to `{}` has failed: {cause}", peer.name())
            }
        }
    }
}

impl error::Error for Error {}

/// Carries the messages of one participant, in order between any two.
///
/// One that is dropped before [`Transport::finish`] must let its peers know.
#[allow(async_fn_in_trait)]
pub trait Transport {
    /// Sends `message` to the receiver that its kind names.
    async fn send(&mut self, message: Message) -> Result<(), Error>;

    /// Waits until the oldest message of some sender is `expected`, and takes it.
    /// Any other message stays where it is.
    async fn recv(&mut self, expected: &[Kind]) -> Result<Message, Error>;

    /// [`Transport::recv`] without the wait.
    async fn try_recv(&mut self, expected: &[Kind]) -> Result<Option<Message>, Error>;

    /// Called once, after the participant's last step.
    async fn finish(&mut self) -> Result<(), Error>;
    // if local

    /// Called for each local action, with its label as a log spells it. By default it does nothing.
    async fn act(&mut self, role: Role, label: &'static str) -> Result<(), Error> {
        _ = (role, label);
        Ok(())
    }

    /// [`Transport::recv`] with a deadline, at which it gives `None` and has taken nothing.
    /// By default it asks [`Transport::try_recv`] every millisecond.
    async fn recv_until(
        &mut self,
        expected: &[Kind],
        deadline: Instant,
    ) -> Result<Option<Message>, Error> {
        let bell = Arc::default();
        loop {
            let now = Instant::now();
            let found = self.try_recv(expected).await?;
            if found.is_some() || now >= deadline {
                return Ok(found);
            }
            let next = deadline.min(now + Duration::from_millis(1));
            wait_until(&bell, next, || None::<()>).await;
        }
    }
    // end
    // if idle

    /// [`Transport::recv`] in an idle state. It gives `None` once no expected message can come,
    /// and no sender has gone early. By default it cannot tell, and is just [`Transport::recv`].
    async fn recv_idle(&mut self, expected: &[Kind]) -> Result<Option<Message>, Error> {
        self.recv(expected).await.map(Some)
    }
    // end
}

/// Shows that a participant has played its part to the end.
#[derive(Debug)]
pub struct End(());

pub(super) async fn end<T: Transport>(mut transport: T) -> Result<End, Error> {
    transport.finish().await?;
    Ok(End(()))
}
