//! An open-loop client: each request is sent when it is due, whatever has become of the others.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use ph_core::Law;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::strike::Strike;
use super::trials::Trial;
use crate::Outcome;

/// The parts of a trace that are also played before and after it, since the prediction is for a loop.
const LEAD_IN: f64 = 0.08;
const LEAD_OUT: f64 = 0.03;

const PROBES: usize = 200;
const PATIENCE: Duration = Duration::from_secs(90);

/// The time and the size of each request, in milliseconds.
pub(super) struct Trace(Vec<(f64, f64)>);

impl Trace {
    /// Poisson arrivals over about this `duration`.
    pub(super) fn draw(trial: &Trial, duration: Duration, seed: u64) -> Outcome<Self> {
        let (sizes, gaps) = (trial.sizes()?, Law::exponential().with_mean(trial.mean_gap())?);
        let servers: usize = trial.servers.iter().map(|group| group.count).sum();
        // With a whole number of rounds, each pass of the loop gives round robin the same turns.
        let count =
            ((1e3 * duration.as_secs_f64() / trial.mean_gap()) as usize).next_multiple_of(2 * servers);
        let (mut rng, mut clock) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0.0);
        let mut request = || {
            clock += rng.sample(&gaps);
            (clock, (1e3 * rng.sample(&sizes)).round() / 1e3)
        };
        Ok(Self((0..count).map(|_| request()).collect()))
    }

    pub(super) fn to_csv(&self) -> String {
        let rows: String = self.0.iter().map(|(time, size)| format!("{time:.6},{size:.6}\n")).collect();
        format!("arrival_ms,size_ms\n{rows}")
    }

    /// The response time of each request, from when it was due. It is `None` if the proxy turned it away.
    pub(super) fn play(&self, port: u16) -> Outcome<Vec<Option<f64>>> {
        let count = self.0.len();
        let period = (self.0[count - 1].0 - self.0[0].0) * count as f64 / (count - 1) as f64;
        let part = |share: f64| (share * count as f64) as usize;
        let (first, last) = (count - part(LEAD_IN), 2 * count + part(LEAD_OUT));
        let time_of = |place: usize| self.0[place % count].0 + (place / count) as f64 * period;
        let requests = (first..last).map(|place| (time_of(place) - time_of(first), self.0[place % count].1));
        Ok(send(requests, port, Instant::now())?.into_iter().skip(count - first).take(count).collect())
    }

    /// Its requests from time 0, as a surge of this `strike` brings them forward.
    pub(super) fn under(&self, strike: Strike) -> impl Iterator<Item = (f64, f64)> {
        self.0.iter().map(move |&(time, size)| (1e3 * strike.arrival((time - self.0[0].0) / 1e3), size))
    }
}

/// Sends each of the `requests` at its time after this `start`, and gives their response times in that order.
pub(super) fn send(
    requests: impl Iterator<Item = (f64, f64)>,
    port: u16,
    start: Instant,
) -> Outcome<Vec<Option<f64>>> {
    let (sender, replies) = mpsc::channel();
    for (place, (time, size)) in requests.enumerate() {
        let (due, sender) = (start + Duration::from_secs_f64(time / 1e3), sender.clone());
        thread::sleep(due.saturating_duration_since(Instant::now()));
        thread::Builder::new().spawn(move || sender.send((place, request(port, size, due))))?;
    }
    drop(sender);
    BTreeMap::from_iter(replies).into_values().collect()
}

/// The median time of a request of size 0 through an idle proxy, in milliseconds.
pub(super) fn overhead(port: u16) -> Outcome<f64> {
    let mut times = Vec::new();
    for _ in 0..PROBES {
        let due = Instant::now() + Duration::from_millis(5);
        thread::sleep(due.saturating_duration_since(Instant::now()));
        let probe = thread::spawn(move || request(port, 0.0, due)).join().map_err(|_| "a probe panicked")?;
        times.push(probe?.ok_or("the proxy turned away a request while idle")?);
    }
    times.sort_by(f64::total_cmp);
    Ok(times[PROBES / 2])
}

/// How long one worker idles between two requests that wait for it in the proxy, in milliseconds.
pub(super) fn handoff(port: u16) -> Outcome<f64> {
    const SIZE: f64 = 20.0;
    let start = Instant::now();
    let probes: Vec<_> = (0..PROBES).map(|_| thread::spawn(move || request(port, SIZE, start))).collect();
    let mut ends = Vec::new();
    for probe in probes {
        ends.push(probe.join().map_err(|_| "a probe panicked")??.ok_or("the proxy turned away a probe")?);
    }
    ends.sort_by(f64::total_cmp);
    // The first are served while the others are still being sent.
    let (first, last) = (PROBES / 4, PROBES - 1);
    Ok((ends[last] - ends[first]) / (last - first) as f64 - SIZE)
}

/// Each request has a connection of its own, so that reuseport spreads them over the processes of nginx.
fn request(port: u16, size: f64, due: Instant) -> Outcome<Option<f64>> {
    let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(format!("GET /{:.0} HTTP/1.0\r\n\r\n", 1e3 * size).as_bytes())?;
    let mut start = [0; b"HTTP/1.1 200".len()];
    stream.read_exact(&mut start)?;
    let time = 1e3 * due.elapsed().as_secs_f64();
    std::io::copy(&mut stream, &mut std::io::sink())?;
    match &start[start.len() - 3..] {
        b"200" => Ok(Some(time)),
        b"500" | b"502" | b"503" | b"504" => Ok(None),
        _ => Err(format!("the proxy answered {}", String::from_utf8_lossy(&start)).into()),
    }
}
