//! GTH elimination for large chains with few moves per state.
//!
//! States are eliminated in an approximate minimum degree order, which keeps the new moves few. Those among the
//! neighbours of an eliminated state form a dense *front*, which waits until the first of them has its turn.
//!
//! Source: Duff and Reid, *The Multifrontal Solution of Indefinite Sparse Symmetric Linear Equations*, 1983, for the fronts.

use crate::{Error, Matrix, Move, Reducible, afford, flushed, require, scaled, sum, vectorised};

/// The most moves that the elimination may keep: 1.2 GB.
const MOST_KEPT: f64 = 1e8;

/// A state that is left more rarely than this is far likelier than the one that is kept to the end, and takes its place.
const LEAST_OUTFLOW: f64 = 1e-290;
const MOST_ROOTS: usize = 4;

/// Weights are scaled down when one passes this.
const MOST_WEIGHT: f64 = 1e100;

/// The stationary vector of the chain of so many `states` with these `moves`, when it starts in state 0.
///
/// The moves are between different states, at positive rates of up to 1e100. States that are never reached, or are left
/// for good, get 0.
///
/// # Errors
///
/// [`Reducible`] if it can end in several closed classes, and an [`Error`] if it takes too much time or memory.
pub fn sparse_gth<E: From<Error> + From<Reducible>>(states: usize, moves: &[Move]) -> Result<Vec<f64>, E> {
    let members = closed_class(states, moves)?;
    let mut places = vec![usize::MAX; states];
    members.iter().enumerate().for_each(|(place, &state)| places[state] = place);
    let within: Vec<Move> = renumbered(moves, &places).filter(|step| step.from != usize::MAX).collect();
    let mut order = elimination_order(members.len(), &within)?;
    for _ in 0..MOST_ROOTS {
        order.iter().enumerate().for_each(|(place, &member)| places[member] = place);
        match eliminate(order.len(), renumbered(&within, &places).collect()) {
            Ok(eliminated) => {
                let mut law = vec![0.0; states];
                order
                    .iter()
                    .zip(shares(&eliminated))
                    .for_each(|(&member, share)| law[members[member]] = share);
                return Ok(law);
            }
            Err(likelier) => order[..=likelier].rotate_right(1),
        }
    }
    Err(Error::NoConvergence { quantity: "a law whose peaks are parted by chances below 1e-290" }.into())
}

fn renumbered<'a>(moves: &'a [Move], places: &'a [usize]) -> impl Iterator<Item = Move> + 'a {
    moves.iter().map(|step| Move { from: places[step.from], to: places[step.to], rate: step.rate })
}

/// A list for each state, all in one allocation.
struct Lists<T> {
    starts: Vec<usize>,
    entries: Vec<T>,
}

impl<T: Copy> Lists<T> {
    /// From (state, entry).
    fn new(states: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; states + 2];
        pairs.clone().for_each(|(state, _)| starts[state + 2] += 1);
        (2..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
        let mut entries =
            pairs.clone().next().map_or_else(Vec::new, |(_, any)| vec![any; starts[states + 1]]);
        for (state, entry) in pairs {
            entries[starts[state + 1]] = entry;
            starts[state + 1] += 1;
        }
        starts.pop();
        Self { starts, entries }
    }

    fn of(&self, state: usize) -> &[T] {
        &self.entries[self.starts[state]..self.starts[state + 1]]
    }
}

impl Lists<usize> {
    /// Marks all states that the lists lead to from `start`, without passing one that is marked. It gives them too.
    fn spread(&self, start: usize, is_marked: &mut [bool]) -> Vec<usize> {
        let (mut found, mut done) = (vec![start], 0);
        is_marked[start] = true;
        while let Some(&state) = found.get(done) {
            found.extend(
                self.of(state).iter().filter(|&&next| !std::mem::replace(&mut is_marked[next], true)),
            );
            done += 1;
        }
        found
    }
}

/// The states among which the chain ends.
fn closed_class(states: usize, moves: &[Move]) -> Result<Vec<usize>, Reducible> {
    let forward = Lists::new(states, moves.iter().map(|step| (step.from, step.to)));
    let backward = Lists::new(states, moves.iter().map(|step| (step.to, step.from)));
    let reached = forward.spread(0, &mut vec![false; states]);
    // The last state that leads to none of the earlier candidates lies in a closed class.
    let (mut root, mut is_marked) = (0, vec![false; states]);
    for &state in &reached {
        if !is_marked[state] {
            root = backward.spread(state, &mut is_marked)[0];
        }
    }
    if root == 0 {
        return Ok(reached);
    }
    is_marked.fill(false);
    backward.spread(root, &mut is_marked);
    match reached.into_iter().find(|&state| !is_marked[state]) {
        Some(other) => Err(Reducible { first: root.min(other), second: root.max(other) }),
        None => Ok(forward.spread(root, &mut vec![false; states])),
    }
}

/// The states, with the first to be eliminated last.
fn elimination_order(states: usize, moves: &[Move]) -> Result<Vec<usize>, Error> {
    let diagonal = (0..states).map(|state| (state, state));
    let pattern = Lists::new(states, moves.iter().map(|step| (step.from, step.to)).chain(diagonal));
    let (mut order, _, cost) =
        amd::order(states, &pattern.starts, &pattern.entries, &amd::Control::default())
            .map_err(|_| Error::NoConvergence { quantity: "an order of the states" })?;
    afford("solving this chain", cost.n_mult_subs_lu as f64)?;
    let kept = cost.lnz as f64;
    require(kept <= MOST_KEPT, "the number of moves that solving this chain adds", kept, "at most 1e8")?;
    order.reverse();
    Ok(order)
}

/// Rates among some states, in rising order. The matrix may have rows and columns to spare.
struct Front {
    members: Vec<u32>,
    rates: Matrix,
}

/// For each eliminated state in turn: the rates at which the remaining ones enter it, and at which it leaves for them.
#[derive(Default)]
struct Eliminated {
    sources: Vec<u32>,
    inflows: Vec<f64>,
    /// Where its sources start, and its outflow.
    states: Vec<(usize, f64)>,
}

/// Eliminates all states but 0, from the highest down. The error is a state whose outflow is lost in underflow.
fn eliminate(states: usize, moves: Vec<Move>) -> Result<Eliminated, usize> {
    let by_higher_end = Lists::new(states, moves.iter().map(|step| (step.from.max(step.to), *step)));
    let mut waiting: Vec<Vec<Front>> = (0..states).map(|_| Vec::new()).collect();
    let (mut eliminated, mut places) = (Eliminated::default(), vec![0; states]);
    for state in (1..states).rev() {
        let Front { mut members, mut rates } =
            assembled(state, by_higher_end.of(state), std::mem::take(&mut waiting[state]), &mut places);
        members.pop();
        let last = members.len();
        let outflow = sum(&rates[last][..last]);
        if outflow < LEAST_OUTFLOW {
            return Err(state);
        }
        eliminated.states.push((eliminated.sources.len(), outflow));
        rates[last][..last].iter_mut().for_each(|rate| *rate = flushed(*rate / outflow));
        vectorised(
            #[inline(always)]
            || {
                for (row, &member) in members.iter().enumerate() {
                    let inflow = flushed(rates[row][last]);
                    if inflow > 0.0 {
                        rates.add_row(row, inflow, last, last);
                        eliminated.sources.push(member);
                        eliminated.inflows.push(inflow);
                    }
                }
            },
        );
        waiting[members[last - 1] as usize].push(Front { members, rates });
    }
    Ok(eliminated)
}

/// One front with the `moves` between `state` and lower ones, and the sum of the `fronts` that have waited for it.
fn assembled(state: usize, moves: &[Move], mut fronts: Vec<Front>, places: &mut [usize]) -> Front {
    let ends = moves.iter().map(|step| step.from.min(step.to)).chain([state]).map(|end| end as u32);
    let mut members: Vec<u32> = fronts.iter().flat_map(|front| &front.members).copied().chain(ends).collect();
    members.sort();
    members.dedup();
    members.iter().enumerate().for_each(|(place, &member)| places[member as usize] = place);
    let mut rates = match fronts.iter().position(|front| front.members.len() == members.len()) {
        Some(whole) => fronts.swap_remove(whole).rates,
        None => Matrix::zeros(members.len(), members.len()),
    };
    for front in fronts {
        for (row, &from) in front.members.iter().enumerate() {
            let target = &mut rates[places[from as usize]];
            front
                .members
                .iter()
                .zip(&front.rates[row])
                .for_each(|(&to, rate)| target[places[to as usize]] += rate);
        }
    }
    moves.iter().for_each(|step| rates[places[step.from]][places[step.to]] += step.rate);
    Front { members, rates }
}

/// The stationary vector, by undoing the elimination.
fn shares(eliminated: &Eliminated) -> Vec<f64> {
    let (mut weights, mut end) = (vec![1.0], eliminated.sources.len());
    for &(start, outflow) in eliminated.states.iter().rev() {
        let sources = eliminated.sources[start..end].iter().zip(&eliminated.inflows[start..end]);
        let inflow: f64 = sources.map(|(&source, rate)| weights[source as usize] * rate).sum();
        if inflow > MOST_WEIGHT * outflow {
            weights = scaled(outflow / inflow, &weights);
            weights.push(1.0);
        } else {
            weights.push(inflow / outflow);
        }
        end = start;
    }
    scaled(sum(&weights).recip(), &weights)
}
