//! Seeded properties of everything that parses text.

use hyperlb::Flag;
use rand::RngExt;
use rand::seq::IndexedRandom;
use testkit::{Rng, assert_close, for_seeds, log_uniform};

use crate::{read_file, read_jobs};

fn jumble(rng: &mut Rng, pieces: &str, most: usize) -> String {
    let pieces: Vec<&str> = pieces.split('§').collect();
    (0..rng.random_range(0..most)).map(|_| *pieces.choose(rng).unwrap()).collect()
}

fn assert_sound(result: Result<hyperlb::Model, hyperlb::Error>) {
    match result {
        Ok(model) => assert!(model["jobs_mean"].as_f64().is_some_and(|mean| mean > 0.0)),
        Err(error) => assert!(error.is_bad_input() && error.to_string().lines().count() == 1, "{error}"),
    }
}

#[test]
fn any_file_is_read_or_refused() {
    let pieces = "1§20§1,234§.5§-§e§1e999§ms§1m§µs§:§\n§\n§\n§\r§,§,§;§\t§ §|§\"§'§#§NA§a§é§{§}§[§]§\"a\":§null§\\§\0§\u{feff}§2024-01-02§Total§sep=";
    for_seeds(5000, |rng| {
        let mut bytes = jumble(rng, pieces, 30).into_bytes();
        if let Some(place) =
            (!bytes.is_empty() && rng.random_bool(0.2)).then(|| rng.random_range(0..bytes.len()))
        {
            bytes[place] = rng.random();
        }
        let flags = [&[][..], &[(Flag::Column, "a")], &[(Flag::Column, "2")], &[(Flag::Decimal, "comma")]];
        assert_sound(read_file(bytes, flags.choose(rng).unwrap()));
    });
}

#[test]
fn any_distribution_is_read_or_refused() {
    let families = "exp:§det:§erlang:k=§hyperexp:§coxian:rates=§ph:alpha=§gamma:shape=§uniform:low=§pareto:shape=§hypererlang:";
    let pieces = "1§2§0§0.5§-1§1e308§1e-320§nan§inf§%§/§/§,§=§,mean=§,s=§,high=§scv=§,probs=§,rates=§weights=§,shapes=§é§ ";
    for_seeds(5000, |rng| {
        assert_sound(read_jobs(&(jumble(rng, families, 2) + &jumble(rng, pieces, 8)), &[]))
    });
}

#[test]
fn a_distribution_that_is_printed_reads_back_the_same() {
    for_seeds(300, |rng| {
        let [a, b] = [0; 2].map(|_| log_uniform(rng, 1e-6, 1e6));
        let (p, k) = (rng.random_range(0.01..0.99), rng.random_range(1..9));
        let laws = [
            (format!("Erlang : K={k}, Mean={a:e}"), a),
            (format!("HYPEREXP:probs={p} / {}, rates={a}/{b}", 1.0 - p), p / a + (1.0 - p) / b),
            (format!("coxian:rates={a}/{b},probs={p}"), 1.0 / a + p / b),
            (format!("uniform:low={a},high={}", a + b), a + b / 2.0),
            (format!(" lognormal:scv={p},mean={b}"), b),
        ];
        for (text, mean) in laws {
            let model = read_jobs(&text, &[]).unwrap();
            assert_close(model["jobs_mean"].as_f64().unwrap(), mean, 1e-13);
            assert_eq!(read_jobs(model["jobs"].as_str().unwrap(), &[]).unwrap(), model);
        }
    });
}
