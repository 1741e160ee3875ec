//! The load of the jobs against that of their tries. Where this curve turns back, one load of jobs has two states.

use lb_numerics::positive_root;

use super::{Retries, RetryState, Storms};
use crate::error::Error;

/// The curve changes ever faster near a load of 1, so each of its points is this many times nearer than the last. Those
/// of servers with a limit are cheap, and must show the slightest turn.
const NEARER: f64 = 1.35;
const NEARER_IF_LIMITED: f64 = 1.07;
const NEAREST: f64 = 1e-6;
const NEAREST_IF_LIMITED: f64 = 1e-4;

/// If a solver gives up this near to a load of 1, the curve is taken to end there.
const NEAR_ENOUGH: f64 = 2e-3;

/// These leave 3e-4 of the gap around a turn, and so about 1e-8 of the load.
const GOLDEN_STEPS: usize = 17;

/// The loads of the tries and of the jobs.
type Point = (f64, f64);
type StateAt<'a, E> = &'a dyn Fn(f64) -> Result<RetryState, E>;

pub(super) fn storms<E: From<Error>>(clients: Retries, load: f64, state_at: StateAt<E>) -> Result<Storms, E> {
    let most_tries = f64::from(clients.retries + 1);
    let is_limited = state_at(load.min(0.5))?.limit().refusal_probability().is_some();
    let turns = match (clients.retries > 0 && clients.timeout.is_finite(), is_limited) {
        (false, _) => None,
        (true, true) => turns_if_limited(most_tries, state_at)?,
        // Beyond a load of 1 every try is late.
        (true, false) => Some([highest(state_at)?, (1.0, most_tries.recip())]),
    };
    let tries = match turns {
        Some([(calm_until, collapse), _]) if load <= collapse => {
            Some(load..calm_until.min(load * most_tries))
        }
        Some([_, (storm_from, _)]) if is_limited => Some(storm_from..load * most_tries),
        None if is_limited => Some(load..load * most_tries),
        None if load < 1.0 => Some(load..load),
        _ => None,
    };
    let [collapse, recovery] = [0, 1].map(|turn| turns.map(|turns| turns[turn].1));
    Ok(Storms {
        collapse_load: collapse.zip(recovery).map(|(collapse, recovery)| collapse.max(recovery)),
        recovery_load: recovery,
        state: tries.map(|tries| state_with(load, tries.start, tries.end, state_at)).transpose()?,
    })
}

/// The state with this `load` of jobs, whose tries have a load from `least` to `most`.
fn state_with<E: From<Error>>(
    load: f64,
    least: f64,
    most: f64,
    state_at: StateAt<E>,
) -> Result<RetryState, E> {
    // The root is sought in a number that takes all positive values.
    let tries = |odds: f64| least + (most - least) * odds / (1.0 + odds);
    let excess = |odds: f64| Ok(state_at(tries(odds)).map_err(Failure)?.load() / load - 1.0);
    state_at(tries(
        positive_root("the load of the tries", 1.0, 1e-13, excess).map_err(|Failure(error)| error)?,
    ))
}

/// Lets the search for a root pass on the errors of a user's function.
struct Failure<E>(E);

impl<E: From<Error>> From<lb_numerics::Error> for Failure<E> {
    fn from(error: lb_numerics::Error) -> Self {
        Self(Error::from(error).into())
    }
}

/// The highest point of the curve, below a load of 1.
fn highest<E: From<Error>>(state_at: StateAt<E>) -> Result<Point, E> {
    let (mut points, mut idle, mut best) = (vec![(1e-3, 0.0)], 1.0, 0);
    while idle > NEAREST {
        idle /= NEARER;
        let state = match state_at(1.0 - idle) {
            Err(_) if idle < NEAR_ENOUGH => break,
            state => state?,
        };
        points.push((1.0 - idle, state.load()));
        best = if state.load() > points[best].1 { points.len() - 1 } else { best };
        // More tries only fail more often, so no later point can be higher than this bound.
        if state.tries_per_job().recip() < points[best].1 {
            break;
        }
    }
    points.get(best + 1).map_or(Ok(points[best]), |after| turn(1.0, points[best - 1].0, after.0, state_at))
}

/// The first maximum, and the minimum after it.
fn turns_if_limited<E: From<Error>>(most_tries: f64, state_at: StateAt<E>) -> Result<Option<[Point; 2]>, E> {
    let gaps = || std::iter::successors(Some(NEAREST_IF_LIMITED), |gap| Some(gap * NEARER_IF_LIMITED));
    let mut loads: Vec<f64> = gaps().take_while(|gap| *gap < 0.99).map(|gap| 1.0 - gap).collect();
    loads.reverse();
    loads.extend(gaps().take_while(|gap| *gap < 2.0 * most_tries).map(|gap| 1.0 + gap));
    let points = loads
        .into_iter()
        .map(|tries| Ok((tries, state_at(tries)?.load())))
        .collect::<Result<Vec<Point>, E>>()?;
    let Some(top) = (1..points.len() - 1).find(|&place| points[place + 1].1 < points[place].1) else {
        return Ok(None);
    };
    let bottom =
        (top + 1..points.len() - 1).min_by(|&a, &b| points[a].1.total_cmp(&points[b].1)).unwrap_or(top);
    let around = |sign, place: usize| turn(sign, points[place - 1].0, points[place + 1].0, state_at);
    Ok(Some([around(1.0, top)?, around(-1.0, bottom)?]))
}

/// The maximum of `sign` times the curve between two loads of tries, by golden sections.
fn turn<E>(sign: f64, mut near: f64, mut far: f64, state_at: StateAt<E>) -> Result<Point, E> {
    let golden = (3.0 - 5_f64.sqrt()) / 2.0;
    let point = |tries: f64| Ok((tries, state_at(tries)?.load()));
    let mut best = point(near + golden * (far - near))?;
    for _ in 0..GOLDEN_STEPS {
        let other = point(best.0 + golden * (far - best.0))?;
        if sign * other.1 > sign * best.1 {
            (near, best) = (best.0, other);
        } else {
            (near, far) = (other.0, near);
        }
    }
    Ok(best)
}
