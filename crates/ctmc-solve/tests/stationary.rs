//! GTH elimination on chains whose answer is known.

use ctmc_solve::{Error, stationary};
use testkit::dense::{row_times, zeros};
use testkit::{assert_all_close, for_seeds, log_uniform};

#[test]
fn a_birth_death_chain_keeps_its_digits_in_either_direction() {
    for (up, down) in [(1.0, 1e7), (1e7, 1.0)] {
        let mut rates = zeros(60);
        for state in 1..60 {
            (rates[state - 1][state], rates[state][state - 1]) = (up, down);
        }
        let mut expected: Vec<f64> = (0..60).map(|step| (1.0 - 1e-7) * 1e-7_f64.powi(step)).collect();
        if up > down {
            expected.reverse();
        }
        assert_all_close(&stationary(&rates).unwrap(), &expected, 1e-13, 1e-300);
    }
}

#[test]
fn flows_balance_in_random_chains() {
    for_seeds(50, |rng| {
        let rates: Vec<Vec<f64>> = (0..7)
            .map(|from| (0..7).map(|to| f64::from(from != to) * log_uniform(rng, 1e-20, 1e20)).collect())
            .collect();
        let law = stationary(&rates).unwrap();
        let outflows: Vec<f64> =
            rates.iter().zip(&law).map(|(row, probability)| probability * row.iter().sum::<f64>()).collect();
        assert_all_close(&row_times(&law, &rates), &outflows, 1e-14, 0.0);
    });
}

#[test]
fn transient_states_get_nothing() {
    assert_eq!(stationary(&[[0.0, 1.0, 0.0], [0.0, 0.0, 3.0], [0.0, 1.0, 0.0]]), Ok(vec![0.0, 0.25, 0.75]));
}

#[test]
fn bad_chains_are_refused() {
    assert_eq!(
        stationary(&[[0.0, 1.0, 1.0], [0.0; 3], [0.0; 3]]),
        Err(Error::Reducible { first: 1, second: 2 })
    );
    assert!(matches!(stationary(&[[0.0, -1.0], [1.0, 0.0]]), Err(Error::Law(_))));
    assert!(matches!(stationary(&[[0.0, 1.0]]), Err(Error::Law(_))));
    assert!(matches!(stationary(&[[0.0; 0]; 0]), Err(Error::Law(_))));
}
