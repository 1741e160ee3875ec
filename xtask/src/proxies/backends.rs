//! Servers on loopback that take as long over a request as its path says. The first may be struck by an event.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use lb_sim::Trouble;

use super::strike::Strike;
use super::trials::Group;

/// In seconds: a read may wake this much too late, so the last of a wait is slept.
const COARSENESS: f64 = 1.0;

/// They stop when this is dropped.
pub(super) struct Backends {
    listeners: Vec<(u16, JoinHandle<io::Result<()>>)>,
    are_stopped: Arc<AtomicBool>,
}

/// Its times are in seconds from its `origin`.
struct Server {
    speed: f64,
    strike: Strike,
    origin: Instant,
    /// When each worker has done all that it has been given.
    free_at: Mutex<Vec<f64>>,
}

impl Backends {
    pub(super) fn start(groups: &[Group]) -> io::Result<Self> {
        Self::struck(groups, Strike::NONE, Instant::now())
    }

    /// The times of the `strike` count from this `origin`.
    pub(super) fn struck(groups: &[Group], mut strike: Strike, origin: Instant) -> io::Result<Self> {
        let mut backends = Self { listeners: Vec::new(), are_stopped: Arc::default() };
        for group in groups.iter().flat_map(|group| std::iter::repeat_n(group, group.count)) {
            let (strike, free_at) =
                (std::mem::replace(&mut strike, Strike::NONE), Mutex::new(vec![0.0; group.workers]));
            let server = Arc::new(Server { speed: group.speed, strike, origin, free_at });
            let (listener, are_stopped) =
                (TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?, Arc::clone(&backends.are_stopped));
            let port = listener.local_addr()?.port();
            backends.listeners.push((port, thread::spawn(move || server.listen(listener, &are_stopped))));
        }
        Ok(backends)
    }

    pub(super) fn ports(&self) -> Vec<u16> {
        self.listeners.iter().map(|listener| listener.0).collect()
    }
}

impl Drop for Backends {
    fn drop(&mut self) {
        self.are_stopped.store(true, Ordering::SeqCst);
        for (port, thread) in self.listeners.drain(..) {
            // A listener sees the flag only when a connection wakes it.
            if TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_ok() {
                let _ = thread.join();
            }
        }
    }
}

impl Server {
    /// It is below 0 until the origin. An `Instant` less a later one is 0.
    fn now(&self) -> f64 {
        let now = Instant::now();
        (now - self.origin).as_secs_f64() - (self.origin - now).as_secs_f64()
    }

    fn time_until(&self, time: f64) -> Duration {
        Duration::from_secs_f64((time - self.now()).max(0.0))
    }

    fn listen(self: Arc<Self>, mut listener: TcpListener, are_stopped: &AtomicBool) -> io::Result<()> {
        let address = listener.local_addr()?;
        if self.strike.trouble == Trouble::Down {
            let wait = self.time_until(self.strike.start);
            thread::spawn(move || {
                thread::sleep(wait);
                TcpStream::connect(address)
            });
        }
        loop {
            let (stream, server) = (listener.accept()?.0, Arc::clone(&self));
            if are_stopped.load(Ordering::SeqCst) {
                return Ok(());
            }
            if self.strike.is(Trouble::Down, self.now()) {
                drop((listener, stream));
                thread::sleep(self.time_until(self.strike.end));
                listener = TcpListener::bind(address)?;
            } else {
                // A failure here reaches the client as a request that is lost.
                thread::spawn(move || server.serve(stream));
            }
        }
    }

    fn serve(&self, mut stream: TcpStream) -> io::Result<()> {
        let head: Vec<String> = BufReader::new(&stream)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let (line, now) = (head.first().ok_or(io::ErrorKind::InvalidData)?, self.now());
        let end =
            match line.split([' ', '/']).nth(2).and_then(|microseconds| microseconds.parse::<u32>().ok()) {
                _ if self.strike.is(Trouble::Error, now) => {
                    return stream.write_all(b"HTTP/1.0 500 Broken\r\nContent-Length: 0\r\n\r\n");
                }
                Some(microseconds) => self.departure(f64::from(microseconds) / 1e6, now),
                // A health check needs no worker.
                None => self.strike.end_of_work(now, 0.0),
            };
        // The work stays booked if the proxy gives up and closes, but the thread and the socket need not stay.
        let long_wait = self.time_until(end - COARSENESS);
        if stream.set_read_timeout(Some(long_wait)).is_ok() && stream.read(&mut [0]).is_ok() {
            return Ok(());
        }
        thread::sleep(self.time_until(end));
        match self.strike.is(Trouble::Down, end) {
            true => Ok(()),
            false => stream.write_all(b"HTTP/1.0 200 OK\r\nContent-Length: 0\r\n\r\n"),
        }
    }

    /// The end is fixed on arrival, so that sleeping too long over one request does not delay the next.
    fn departure(&self, size: f64, now: f64) -> f64 {
        let mut free_at = self.free_at.lock().unwrap_or_else(PoisonError::into_inner);
        free_at.sort_unstable_by(f64::total_cmp);
        free_at[0] = self.strike.end_of_work(free_at[0].max(now), size / self.speed);
        if self.strike.trouble == Trouble::Down && now < self.strike.start {
            free_at[0] = free_at[0].min(self.strike.start);
        }
        free_at[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requests_wait_in_order_for_the_first_free_worker() {
        let server = Server {
            speed: 2.0,
            strike: Strike::NONE,
            origin: Instant::now(),
            free_at: Mutex::new(vec![0.0; 2]),
        };
        assert_eq!([8.0, 2.0, 4.0, 6.0].map(|size| server.departure(size, 0.0)), [4.0, 1.0, 3.0, 6.0]);
    }
}
