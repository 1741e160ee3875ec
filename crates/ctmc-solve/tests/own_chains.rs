//! Sparse chains and quasi-birth-death processes, against dense chains and closed forms.

use ctmc_solve::{Chain, Error, Level, Qbd};
use rand::RngExt;
use testkit::dense::{self, Dense};
use testkit::{Rng, assert_all_close, assert_close, for_seeds, log_uniform};

/// A ring, so that all states are recurrent, and a few other moves.
fn sparse_rates(rng: &mut Rng) -> Dense {
    let states = rng.random_range(2..60);
    let mut rates = dense::zeros(states);
    for (from, row) in rates.iter_mut().enumerate() {
        for to in [(from + 1) % states, rng.random_range(0..states), rng.random_range(0..states)] {
            row[to] = if to == from { 0.0 } else { log_uniform(rng, 1e-4, 10.0) };
        }
    }
    rates
}

fn chain_of(rates: &Dense) -> Chain<usize> {
    Chain::explore(0, |&from: &usize| rates[from].iter().copied().enumerate()).unwrap()
}

fn birth_death(up: f64, down: f64, top: i32) -> Chain<i32> {
    let moves =
        |&at: &i32| [(at + 1, up), (at - 1, down)].into_iter().filter(|(to, _)| (0..=top).contains(to));
    Chain::explore(0, moves).unwrap()
}

#[test]
fn sparse_chains_match_dense_ones_in_the_long_run_and_at_a_time() {
    for_seeds(40, |rng| {
        let mut rates = sparse_rates(rng);
        let chain = chain_of(&rates);
        let reordered = |law: &[f64]| chain.states().iter().map(|&state| law[state]).collect::<Vec<_>>();
        assert_all_close(
            &chain.stationary().unwrap(),
            &reordered(&dense::stationary(rates.clone())),
            1e-12,
            0.0,
        );
        rates.iter_mut().enumerate().for_each(|(from, row)| row[from] = -row.iter().sum::<f64>());
        let time = log_uniform(rng, 0.1, 10.0);
        let expected = reordered(&dense::exponential(&rates, time)[0]);
        assert_all_close(&chain.law_at(time).unwrap(), &expected, 1e-9, 1e-30);
    });
}

#[test]
fn a_long_queue_keeps_its_digits_at_either_end() {
    for (up, down) in [(1.0, 2.0), (2.0, 1.0)] {
        let mut law = birth_death(up, down, 20_000).stationary().unwrap();
        (up > down).then(|| law.reverse());
        for length in [0, 1, 500, 900] {
            assert_close(law[length], 0.5_f64.powi(length as i32 + 1), 1e-11);
        }
    }
    // The count of a Poisson process: P[N = 100] at the mean 1 is 1/(e × 100!).
    assert_close(birth_death(1.0, 0.0, 200).law_at(1.0).unwrap()[100], 3.941_866_060_050_479e-159, 1e-12);
    assert_eq!(birth_death(1.0, 1.0, 1).law_at(0.0).unwrap(), [1.0, 0.0]);
}

#[test]
fn a_jackson_network_has_its_product_form() {
    // Three queues in a ring, with 80 jobs.
    let rates = [1.0, 3.0, 0.5];
    let chain = Chain::explore([80, 0, 0], |&state: &[i32; 3]| {
        (0..3).filter(move |&queue| state[queue] > 0).map(move |queue| {
            let mut next = state;
            (next[queue], next[(queue + 1) % 3]) = (next[queue] - 1, next[(queue + 1) % 3] + 1);
            (next, rates[queue])
        })
    })
    .unwrap();
    let law = chain.stationary().unwrap();
    for (state, chance) in chain.states().iter().zip(&law) {
        assert_close(chance / law[0], rates[1].powi(-state[1]) * rates[2].powi(-state[2]), 1e-12);
    }
}

#[test]
fn states_that_are_left_for_good_get_nothing() {
    assert_eq!(birth_death(1.0, 0.0, 3).stationary().unwrap(), [0.0, 0.0, 0.0, 1.0]);
    assert_eq!(birth_death(0.0, 0.0, 3).stationary().unwrap(), [1.0]);
    let rates = vec![vec![0.0, 1.0, 0.0], vec![0.0, 0.0, 1.0], vec![0.0, 3.0, 0.0]];
    assert_all_close(&chain_of(&rates).stationary().unwrap(), &[0.0, 0.75, 0.25], 1e-15, 0.0);
}

#[test]
fn bad_chains_are_refused_with_their_cause() {
    let fork = chain_of(&vec![vec![0.0, 1.0, 1.0], vec![0.0; 3], vec![0.0; 3]]);
    assert_eq!(fork.stationary(), Err(Error::Reducible { first: 1, second: 2 }));
    assert_eq!(Chain::explore(0_u32, |at| [(at + 1, 1.0)]).unwrap_err(), Error::TooLarge);
    for rate in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(Chain::explore(0, |_| [(1, rate)]).unwrap_err().to_string().contains("a rate"));
    }
    assert!([-1.0, f64::NAN, 1e15].into_iter().all(|time| fork.law_at(time).is_err()));
    // Any order of elimination fills a cube of 17 dimensions.
    let cube = Chain::explore(0_u32, |&corner| (0..17).map(move |axis| (corner ^ 1 << axis, 1.0))).unwrap();
    assert!(cube.stationary().unwrap_err().to_string().contains("solving this chain"));
}

/// The blocks (down, within, up) of each level.
type Blocks = Vec<[Dense; 3]>;

fn random_blocks(rng: &mut Rng, phases: &[usize]) -> Blocks {
    let mut block = |rows: usize, columns: usize, least: f64| -> Dense {
        (0..rows).map(|_| (0..columns).map(|_| log_uniform(rng, least, 3.0 * least)).collect()).collect()
    };
    let neighbour = |place: usize| phases[place.clamp(1, phases.len()) - 1];
    let level = |(place, &own): (usize, &usize)| {
        [block(own, neighbour(place), 1.0), block(own, own, 0.5), block(own, neighbour(place + 2), 0.15)]
    };
    phases.iter().enumerate().map(level).collect()
}

fn levels_of(blocks: &Blocks) -> Vec<Level> {
    blocks.iter().map(|[down, within, up]| Level::new(down, within, up).unwrap()).collect()
}

/// The stationary law of so many `levels`, level by level. The last block repeats.
fn dense_law(blocks: &Blocks, levels: usize) -> Vec<(usize, f64)> {
    let at = |level: usize| &blocks[level.min(blocks.len() - 1)];
    let states: Vec<(usize, usize)> =
        (0..levels).flat_map(|level| (0..at(level)[1].len()).map(move |phase| (level, phase))).collect();
    let rate = |&(level, phase): &(usize, usize), &(next, to): &(usize, usize)| {
        let is_move = next.abs_diff(level) <= 1 && (level, phase) != (next, to);
        if is_move { at(level)[next + 1 - level][phase][to] } else { 0.0 }
    };
    let rates = states.iter().map(|from| states.iter().map(|to| rate(from, to)).collect()).collect();
    states.iter().map(|state| state.0).zip(dense::stationary(rates)).collect()
}

#[test]
fn processes_match_their_dense_chains() {
    for_seeds(20, |rng| {
        let mut phases: Vec<usize> = (0..rng.random_range(1..6)).map(|_| rng.random_range(1..4)).collect();
        phases.push(phases[phases.len() - 1]);
        let blocks = random_blocks(rng, &phases);
        let levels = levels_of(&blocks);
        for (law, cut) in
            [(Qbd::finite(&levels).unwrap(), levels.len()), (Qbd::infinite(&levels).unwrap(), 80)]
        {
            let expected = dense_law(&blocks, cut);
            let found: Vec<f64> = law.levels().take(40).flatten().collect();
            let chances: Vec<f64> =
                expected.iter().filter(|state| state.0 < 40).map(|state| state.1).collect();
            assert_all_close(&found, &chances, 1e-11, 0.0);
            let mean = expected.iter().map(|&(level, chance)| level as f64 * chance).sum();
            assert_close(law.mean_level(), mean, 1e-12);
        }
    });
}

#[test]
fn a_plain_queue_is_geometric_however_long_or_overloaded() {
    let queue = |load: f64, levels: usize| vec![Level::new(&[[1.0]], &[[0.0]], &[[load]]).unwrap(); levels];
    let endless = Qbd::infinite(&queue(0.999_999, 2)).unwrap();
    assert_close(endless.mean_level(), 999_999.0, 1e-9);
    assert_close(endless.rate_matrix()[0][0], 0.999_999, 1e-15);
    assert_close(endless.onwards_from(&endless.levels().nth(3).unwrap())[0], 0.999_999_f64.powi(3), 1e-12);
    let overloaded: Vec<f64> = Qbd::finite(&queue(2.0, 3000)).unwrap().levels().flatten().collect();
    assert_close(overloaded[2999], 0.5, 1e-14);
    assert_close(overloaded[2099], 0.5_f64.powi(901), 1e-12);

    assert_eq!(Qbd::infinite(&queue(1.0, 2)).unwrap_err(), Error::Unstable { up: 1.0, down: 1.0 });
    let stuck = vec![Level::new(&[[0.0]], &[[0.0]], &[[1.0]]).unwrap(); 3];
    assert_eq!(Qbd::finite(&stuck).unwrap_err(), Error::NoWayDown { level: 2 });
    let wide = Level::new(&[[1.0; 2]; 2], &[[1.0; 2]; 2], &[[0.1; 2]; 2]).unwrap();
    assert!(Qbd::finite(&[queue(0.5, 1), vec![wide]].concat()).unwrap_err().to_string().contains("columns"));
    assert!(Qbd::finite(&[]).is_err() && Qbd::infinite(&queue(0.5, 1)).is_err());
    assert!(
        Level::new(&[[-1.0]], &[[0.0]], &[[1.0]]).is_err() && Level::new(&[], &[[0.0, 1.0]], &[]).is_err()
    );
}
