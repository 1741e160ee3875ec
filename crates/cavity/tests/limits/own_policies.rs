//! Policies written as a user would, against the built-in solvers, closed forms and published numbers.

use cavity::ctmc_solve::{Chain, Timer};
use cavity::tagged::{self, Server, Shares, Transient};
use cavity::{Error, Limit, Workload};
use ph_core::PhaseType;
use rand::RngExt;
use testkit::{Law, assert_all_close, assert_close, for_seeds};

use crate::{hyperexp, probability, rate, workload};

/// The dispatcher of push and pull. The mark is the estimate less m, and `level` stands for m and ν.
fn on_estimates(server: &mut Server, level: f64, report_rate: f64, after_job: f64) {
    let (fill_level, extra_rate) = (level as usize, level.fract() / (1.0 - level.fract()));
    let mark = usize::from(server.length() > fill_level);
    server.fill(report_rate, fill_level, mark);
    server.fill_after_job(after_job, fill_level, mark);
    if server.mark() == 0 {
        server.join(extra_rate, 1);
    }
}

fn shortest_of(choices: u32, arrival_rate: f64) -> impl Fn(&mut Server, &Shares) + Copy {
    move |server, shares| server.join(arrival_rate * shares.shortest_of(choices, server.length()), 0)
}

#[track_caller]
fn assert_same(own: &Limit, built_in: &Limit) {
    assert_eq!(own.max_queue(), built_in.max_queue());
    let listed = own.queue_pmf().len().min(built_in.queue_pmf().len());
    assert_all_close(&own.queue_pmf()[..listed], &built_in.queue_pmf()[..listed], 1e-9, 1e-13);
    let figures = |limit: &Limit| {
        let response = limit.response_time();
        [response.mean(), response.quantile(0.99).unwrap(), limit.wait_probability(), limit.mean_jobs_ahead()]
    };
    assert_all_close(&figures(own), &figures(built_in), 1e-9, 0.0);
}

fn assert_bounded_policies_match(workload: &Workload, load: f64, reports: f64, after_job: f64) {
    let push = tagged::balanced(workload, |server, level| on_estimates(server, level, reports, 0.0));
    assert_same(&push.unwrap(), &cavity::push(workload, &Timer::exponential(rate(reports))).unwrap());

    let while_idle = (reports - after_job * workload.arrival_rate()) / (1.0 - load);
    let pull = tagged::balanced(workload, |server, level| {
        on_estimates(server, level, if server.length() == 0 { while_idle } else { 0.0 }, after_job);
    });
    assert_same(&pull.unwrap(), &cavity::pull(workload, rate(reports), probability(after_job)).unwrap());

    let water = tagged::balanced(workload, |server, level| {
        server.fill(reports * (1.0 - level.fract()), level as usize, 0);
        server.fill(reports * level.fract(), level as usize + 1, 0);
    });
    assert_same(&water.unwrap(), &cavity::water_filling(workload, rate(reports)).unwrap());
}

#[test]
fn push_pull_and_water_filling_match_the_built_in_solvers_on_equal_and_unequal_servers() {
    for_seeds(25, |rng| {
        let (jobs, load) =
            (Law::random(rng, 4).with_mean(rng.random_range(0.1..10.0)), rng.random_range(0.3..0.95));
        let equal = workload(&jobs.phase_type(), load);
        let unequal =
            equal.clone().with_speeds(&[(1, rng.random_range(1.0..4.0)), (3, 0.7), (2, 1.0)]).unwrap();
        for workload in [equal, unequal] {
            let budget = rng.random_range(0.15..1.5_f64);
            let after_job = rng.random_range(0.0..0.9) * budget.min(1.0);
            assert_bounded_policies_match(&workload, load, budget * workload.arrival_rate(), after_job);
        }
    });
}

#[test]
fn the_power_of_d_matches_the_built_in_solver() {
    let check = |jobs: &PhaseType, load, choices| {
        let workload = workload(jobs, load);
        let own = tagged::self_consistent(&workload, shortest_of(choices, workload.arrival_rate()));
        assert_same(&own.unwrap(), &cavity::power_of_d(&workload, choices).unwrap());
    };
    for_seeds(40, |rng| {
        let jobs = Law::random(rng, 4).with_mean(rng.random_range(0.1..10.0));
        check(&jobs.phase_type(), rng.random_range(0.1..0.97), rng.random_range(1..6));
    });
    for (scv, load, choices) in
        [(1.5, 0.999, 2), (100.0, 0.9, 2), (4.0, 0.95, 100), (4.0, 1e-6, 2), (20.0, 0.99, 3)]
    {
        check(&hyperexp(scv), load, choices);
    }
}

#[test]
fn kielanski_hellemans_van_houdt_join_up_to() {
    for (scv, level, reports, load) in [(4.0, 3, 0.1, 0.9), (1.5, 40, 0.01, 0.8)] {
        let others = load - reports * level as f64;
        let limit = tagged::self_consistent(&workload(&hyperexp(scv), load), |server, _| {
            server.join(others, 0);
            server.fill(if server.length() == 0 { reports / (1.0 - load) } else { 0.0 }, level, 0);
        });
        let batches = reports * (level * (level - 1)) as f64 / load;
        let expected = 1.0 + (others * (1.0 + scv) + batches) / (2.0 * (1.0 - others));
        assert_close(limit.unwrap().response_time().mean(), expected, 1e-12);
    }
}

#[test]
fn hellemans_power_of_four_with_a_memory_of_idle_servers() {
    let is_empty = 1.0 / (0.9_f64.powi(4) + 0.4);
    let limit = tagged::self_consistent(&workload(&PhaseType::exponential(), 0.9), |server, shares| {
        shortest_of(4, 0.9 * is_empty)(server, shares);
        server.join(if server.length() == 0 { 9.0 * (1.0 - is_empty) } else { 0.0 }, 0);
    });
    assert!((limit.unwrap().response_time().mean() - 1.7138).abs() < 5e-5);
}

#[test]
fn a_balancing_number_may_overload_an_unbounded_queue_on_its_way() {
    let limit = tagged::balanced(&workload(&PhaseType::exponential(), 0.99), |server, rate| {
        server.join(3.0 * rate, 0)
    })
    .unwrap();
    assert_close(limit.fixed_point().unwrap(), 0.33, 1e-12);
    assert_close(limit.mean_jobs(), 99.0, 1e-9);
    assert_eq!(limit.max_queue(), None);
}

#[test]
fn rmf_tool_has_the_same_first_order_terms_and_transient() {
    for (load, term) in [(0.7, 0.849_065_54), (0.9, 3.986_426_99), (0.95, 8.878_355_63)] {
        let found =
            tagged::first_order_term(&workload(&PhaseType::exponential(), load), shortest_of(2, load));
        assert_close(found.unwrap(), term, 1e-6);
    }
    let workload = workload(&PhaseType::exponential().with_mean(2.0).unwrap(), 0.9);
    let mut fleet = Transient::empty(&workload).unwrap();
    for (time, jobs) in [(1.0, 0.589_473), (4.0, 1.395_645), (5.0, 1.792_742), (40.0, 2.330_763)] {
        fleet.advance(2.0 * time, shortest_of(2, 0.45)).unwrap();
        assert_close(fleet.shares().mean_jobs(), jobs, 1e-6);
    }
}

/// The mean jobs per server on so many fast and as many slow servers, under two choices with replacement.
fn on_two_kinds(each: u8, speeds: [f64; 2], arrival_rate: f64) -> f64 {
    // The servers of each kind that have each length, of at most 2.
    let chain = Chain::explore([[each, 0, 0]; 2], |state: &[[u8; 3]; 2]| {
        let at_least = |length: usize| {
            f64::from(state.iter().flat_map(|kind| &kind[length..]).sum::<u8>()) / f64::from(2 * each)
        };
        let mut moves = Vec::new();
        for (kind, length) in
            (0..6).map(|place| (place / 3, place % 3)).filter(|&(kind, length)| state[kind][length] > 0)
        {
            let joins = arrival_rate * (at_least(length) + at_least(length + 1));
            for (to, rate) in [(length + 1, joins), (length.wrapping_sub(1), speeds[kind])]
                .into_iter()
                .filter(|step| step.0 < 3)
            {
                let mut next = *state;
                (next[kind][length], next[kind][to]) = (next[kind][length] - 1, next[kind][to] + 1);
                moves.push((next, rate * f64::from(state[kind][length])));
            }
        }
        moves
    })
    .unwrap();
    let jobs = |state: &[[u8; 3]; 2]| f64::from(state.iter().map(|kind| kind[1] + 2 * kind[2]).sum::<u8>());
    chain
        .states()
        .iter()
        .zip(chain.stationary().unwrap())
        .map(|(state, chance)| jobs(state) * chance)
        .sum::<f64>()
        / f64::from(2 * each)
}

#[test]
fn the_first_order_term_of_unequal_servers_is_that_of_their_whole_chain() {
    // Jobs that pick a queue of 2 are lost, so the load is what the servers carry.
    let rule = |server: &mut Server, shares: &Shares| {
        if server.length() < 2 {
            shortest_of(2, 0.7)(server, shares);
        }
    };
    let at = |load| workload(&PhaseType::exponential(), load).with_speeds(&[(1, 1.5), (1, 0.5)]).unwrap();
    let Err(Error::Unbalanced { ratio, .. }) = tagged::self_consistent(&at(0.7), rule) else {
        panic!("no job was lost")
    };
    let limit = tagged::self_consistent(&at(0.7 * ratio), rule).unwrap();
    assert_eq!(limit.max_queue(), Some(2));
    let [few, more] =
        [5, 10].map(|each| (on_two_kinds(each, [1.5, 0.5], 0.7) - limit.mean_jobs()) * f64::from(2 * each));
    // Richardson's extrapolation takes out the next term.
    assert_close(tagged::first_order_term(&at(0.7 * ratio), rule).unwrap(), 2.0 * more - few, 0.02);
}

#[test]
fn a_transient_of_independent_servers_is_that_of_one_queue() {
    let one_queue = Chain::explore(0, |&jobs: &i32| {
        [(jobs + 1, if jobs < 200 { 1.5 } else { 0.0 }), ((jobs - 1).max(0), 1.0)]
    });
    let workload = workload(&PhaseType::exponential(), 0.5);
    let mut fleet = Transient::empty(&workload).unwrap();
    // The mark is the parity of the arrivals, and changes nothing.
    fleet.advance(30.0, |server, _| server.join(1.5, 1 - server.mark())).unwrap();
    let found: Vec<f64> =
        (0..=200).map(|length| fleet.shares().of(length, 0) + fleet.shares().of(length, 1)).collect();
    assert_all_close(&found, &one_queue.unwrap().law_at(30.0).unwrap(), 0.0, 1e-10);

    let mut settled = Transient::settled(&workload, shortest_of(1, 0.5)).unwrap();
    settled.advance(100.0, shortest_of(1, 0.5)).unwrap();
    assert_close(settled.shares().mean_jobs(), 1.0, 1e-8);
    assert!(tagged::first_order_term(&workload, shortest_of(1, 0.5)).unwrap().abs() < 1e-6);
}

#[test]
fn a_bad_rule_is_refused_with_its_cause() {
    let workload = workload(&PhaseType::exponential(), 0.5);
    let cause =
        |rule: fn(&mut Server, &Shares)| tagged::self_consistent(&workload, rule).unwrap_err().to_string();
    assert!(cause(|server, _| server.join(0.25, 0)).contains("0.5 times the jobs"));
    assert!(cause(|_, _| ()).contains("0 times the jobs"));
    assert!(cause(|server, _| server.join(2.0, 0)).contains("queues would grow"));
    assert!(cause(|server, _| server.join(f64::NAN, 0)).contains("a rate of the policy"));
    assert!(cause(|server, _| server.join(0.5, server.mark() + 1)).contains("a mark"));
    assert!(cause(|server, _| server.fill_after_job(1.5, 1, 0)).contains("chances after a job"));
    assert!(cause(|server, _| server.fill(0.5, usize::MAX, 0)).contains("queues would grow"));
    let too_few = tagged::balanced(&workload, |server, number| server.join(number.min(0.1), 0));
    assert!(too_few.unwrap_err().to_string().contains("balances the load"));
    let kinked =
        |server: &mut Server, shares: &Shares| server.join(0.5 + 0.1 * (shares.at_least(1) - 0.5).abs(), 0);
    assert!(tagged::first_order_term(&workload, kinked).unwrap_err().to_string().contains("not smooth"));
    assert!(Transient::empty(&workload).unwrap().advance(-1.0, |_, _| ()).is_err());
}
