//! Deadlines and idle states. No outcome depends on how long anything takes: a deadline either passes while the sender
//! is held back, or is an hour away.
//!
//! The test adds the modules, `block`, which runs a future, and `transports!`. For the blocking form it strips this text.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

fn soon() -> Instant {
    Instant::now() + Duration::from_millis(5)
}

fn never() -> Instant {
    Instant::now() + Duration::from_secs(3600)
}

#[derive(Clone, Default)]
struct Text(Arc<Mutex<Vec<u8>>>);

impl Write for Text {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().expect("no panic").write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Counts its answers.
async fn serve(mut server: retry::server::Server<impl retry::Transport>) -> Result<i64, retry::Error> {
    let mut count = 0;
    loop {
        server = match server.recv().await? {
            retry::server::ServerInput::Ask { next } => next.send_answer(count).await?,
            retry::server::ServerInput::End { next: _end } => return Ok(count),
        };
        count += 1;
    }
}

async fn a_client_retries_and_gets_the_late_answer() -> Result<(), retry::Error> {
    use retry::client::{self, WaitInput};
    let ([client, server], text) = (transports!(retry), Text::default());
    let log = retry::Log::new(text.clone());
    let waiting = client::start(log.watch(client)).send_ask().await?;
    let deadline = soon();
    let WaitInput::NotYet { next } = waiting.recv_until(deadline).await? else { panic!("the server has not started") };
    assert!(Instant::now() >= deadline);
    let again = next.do_timeout().await?;
    let server = retry::server::start(log.watch(server));
    let server = thread::spawn(|| block(serve(server)));
    let (late, next) = again.send_ask().await?.recv_answer().await?;
    let (second, next) = next.recv_answer().await?;
    next.do_ship().await?;
    assert_eq!((late, second, server.join().expect("no panic")), (0, 1, Ok(2)));
    io::stdout().write_all(&text.0.lock().expect("no panic")).expect("the log is printed");
    Ok(())
}

async fn a_message_ends_the_wait() -> Result<(), retry::Error> {
    use retry::client::{self, WaitInput};
    let [client, server] = transports!(retry);
    let server = thread::spawn(|| block(serve(retry::server::start(server))));
    let waiting = client::start(client).send_ask().await?;
    let WaitInput::Answer { next, .. } = waiting.recv_until(never()).await? else { panic!("an hour has passed") };
    next.do_ship().await?;
    assert_eq!(server.join().expect("no panic"), Ok(1));
    Ok(())
}

async fn a_peer_that_is_dropped_has_not_finished() -> Result<(), retry::Error> {
    use retry::{Error, Role, client, server};
    let [client, server] = transports!(retry);
    drop(client);
    assert_eq!(serve(server::start(server)).await, Err(Error::Gone(Role::Client)));
    let [client, server] = transports!(retry);
    let waiting = client::start(client).send_ask().await?;
    drop(server);
    assert_eq!(waiting.recv_until(never()).await.err(), Some(Error::Gone(Role::Server)));
    Ok(())
}

async fn send_all(mut sender: meet::p::Sender<impl meet::Transport>) -> Result<meet::End, meet::Error> {
    for number in 0..300 {
        sender = sender.send_item(number).await?;
    }
    sender.send_stop().await
}

/// Deadlines race with the sends.
async fn without_queues_each_message_is_taken_once() -> Result<(), meet::Error> {
    use meet::q::{self, ReceiverInput};
    let [p, q] = transports!(meet);
    let sender = thread::spawn(|| block(send_all(meet::p::start(p))));
    let (mut receiver, mut taken) = (q::start(q), Vec::new());
    loop {
        receiver = match receiver.recv_until(Instant::now() + Duration::from_micros(taken.len() as u64)).await? {
            ReceiverInput::Item { value, next } => {
                taken.push(value);
                next
            }
            ReceiverInput::NotYet { next } => next.do_timeout().await?,
            ReceiverInput::Stop { .. } => break,
        };
    }
    assert_eq!(taken, Vec::from_iter(0..300));
    sender.join().expect("no panic").map(drop)
}

/// Passes a number round the ring, one less each time, and counts its turns.
macro_rules! member {
    ($name:ident, $($input:ident)|+) => {
        async fn $name(transport: impl ring::Transport) -> Result<u64, ring::Error> {
            use ring::$name::{IdleInput, start};
            let (mut idle, mut turns) = (start(transport), 0);
            loop {
                idle = match idle.recv().await? {
                    $(IdleInput::$input { value: 0, next })|+ => next.do_keep().await?,
                    $(IdleInput::$input { value, next })|+ => next.send_pass(value - 1).await?,
                    IdleInput::End { .. } => return Ok(turns),
                };
                turns += 1;
            }
        }
    };
}
member!(a, Put | Pass);
member!(b, Pass);
member!(c, Pass);

async fn those_who_wait_only_for_each_other_end() -> Result<(), ring::Error> {
    use ring::{Error, Role};
    for (number, is_dropped) in (0..20).map(|number| (number, false)).chain([(0, true)]) {
        let [user, first, second, third] = transports!(ring);
        let members =
            [thread::spawn(|| block(a(first))), thread::spawn(|| block(b(second))), thread::spawn(|| block(c(third)))];
        let mut expected = [3, 2, 1].map(|more| Ok((number + more) / 3));
        if is_dropped {
            drop(user);
            expected = [Role::User, Role::A, Role::B].map(|role| Err(Error::Gone(role)));
        } else {
            ring::user::start(user).send_put(number).await?;
        }
        assert_eq!(members.map(|member| member.join().expect("no panic")), expected);
    }
    Ok(())
}

/// A transport with only the four methods that every module asks for.
struct Own<T>(T);

impl<T: retry::Transport> retry::Transport for Own<T> {
    async fn send(&mut self, message: retry::Message) -> Result<(), retry::Error> {
        self.0.send(message).await
    }

    async fn recv(&mut self, expected: &[retry::Kind]) -> Result<retry::Message, retry::Error> {
        self.0.recv(expected).await
    }

    async fn try_recv(&mut self, expected: &[retry::Kind]) -> Result<Option<retry::Message>, retry::Error> {
        self.0.try_recv(expected).await
    }

    async fn finish(&mut self) -> Result<(), retry::Error> {
        self.0.finish().await
    }
}

async fn a_transport_of_ones_own_has_deadlines_but_cannot_tell_an_end() -> Result<(), retry::Error> {
    use retry::client::{self, WaitInput};
    let [client, server] = transports!(retry);
    let (waiting, deadline) = (client::start(Own(client)).send_ask().await?, soon());
    let WaitInput::NotYet { next } = waiting.recv_until(deadline).await? else { panic!("the server has not started") };
    assert!(Instant::now() >= deadline);
    let server = thread::spawn(|| block(serve(retry::server::start(Own(server)))));
    let WaitInput::Answer { next, .. } = next.recv_until(never()).await? else { panic!("an hour has passed") };
    next.do_ship().await?;
    assert_eq!(server.join().expect("no panic"), Err(retry::Error::Gone(retry::Role::Client)));
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    block(a_client_retries_and_gets_the_late_answer())?;
    block(a_message_ends_the_wait())?;
    block(a_peer_that_is_dropped_has_not_finished())?;
    block(without_queues_each_message_is_taken_once())?;
    block(those_who_wait_only_for_each_other_end())?;
    block(a_transport_of_ones_own_has_deadlines_but_cannot_tell_an_end())?;
    Ok(())
}
