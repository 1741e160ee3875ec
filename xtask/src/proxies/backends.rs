//! Servers on loopback that take as long over a request as its path says.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::trials::Group;

/// They stop when this is dropped.
pub(super) struct Backends {
    listeners: Vec<(u16, JoinHandle<()>)>,
    are_stopped: Arc<AtomicBool>,
}

struct Server {
    speed: f64,
    /// When each worker has done all that it has been given.
    free_at: Mutex<Vec<Instant>>,
}

impl Backends {
    pub(super) fn start(groups: &[Group]) -> io::Result<Self> {
        let mut backends = Self { listeners: Vec::new(), are_stopped: Arc::default() };
        for group in groups.iter().flat_map(|group| std::iter::repeat_n(group, group.count)) {
            let server =
                Server { speed: group.speed, free_at: Mutex::new(vec![Instant::now(); group.workers]) };
            let (listener, are_stopped) =
                (TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?, Arc::clone(&backends.are_stopped));
            let port = listener.local_addr()?.port();
            backends.listeners.push((port, thread::spawn(move || server.listen(&listener, &are_stopped))));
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
    fn listen(self, listener: &TcpListener, are_stopped: &AtomicBool) {
        let server = Arc::new(self);
        for stream in listener.incoming().flatten().take_while(|_| !are_stopped.load(Ordering::SeqCst)) {
            let server = Arc::clone(&server);
            // A failure here reaches the client as a status that it does not expect.
            thread::spawn(move || server.serve(stream));
        }
    }

    fn serve(&self, mut stream: TcpStream) -> io::Result<()> {
        let head: Vec<String> = BufReader::new(&stream)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let microseconds = head.first().and_then(|line| line.split([' ', '/']).nth(2)?.parse::<u32>().ok());
        let size = Duration::from_micros(microseconds.ok_or(io::ErrorKind::InvalidData)?.into());
        thread::sleep(self.departure(size, Instant::now()).saturating_duration_since(Instant::now()));
        stream.write_all(b"HTTP/1.0 200 OK\r\nContent-Length: 0\r\n\r\n")
    }

    /// The end is fixed on arrival, so that sleeping too long over one request does not delay the next.
    fn departure(&self, size: Duration, now: Instant) -> Instant {
        let mut free_at = self.free_at.lock().unwrap_or_else(PoisonError::into_inner);
        free_at.sort_unstable();
        free_at[0] = free_at[0].max(now) + size.div_f64(self.speed);
        free_at[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requests_wait_in_order_for_the_first_free_worker() {
        let now = Instant::now();
        let server = Server { speed: 2.0, free_at: Mutex::new(vec![now; 2]) };
        let ends =
            [8, 2, 4, 6].map(|size| (server.departure(Duration::from_secs(size), now) - now).as_secs());
        assert_eq!(ends, [4, 1, 3, 6]);
    }
}
