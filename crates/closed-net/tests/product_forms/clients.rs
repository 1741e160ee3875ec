use closed_net::{ClosedLoop, ErlangA, Station, load_dependent_response};
use rand::RngExt;
use testkit::{assert_close, log_uniform};

use crate::brute_force;

#[test]
fn a_closed_loop_is_its_chain() {
    testkit::for_seeds(10, |rng| {
        let (clients, think) = (rng.random_range(1..8_usize), log_uniform(rng, 0.1, 10.0));
        let rates = [1.0, log_uniform(rng, 0.5, 2.0), log_uniform(rng, 0.5, 3.0)];
        let law = brute_force([0_usize; 2], |&held| {
            let with = |server: usize, jobs| if server == 0 { [jobs, held[1]] } else { [held[0], jobs] };
            let thinking = clients - held[0] - held[1];
            let come = (0..2)
                .filter(|_| thinking > 0)
                .map(|server| (with(server, held[server] + 1), thinking as f64 / think / 2.0));
            let go = (0..2)
                .filter(|&server| held[server] > 0)
                .map(|server| (with(server, held[server] - 1), rates[held[server].min(3) - 1]));
            come.chain(go).collect()
        });
        let jobs: f64 = law.iter().map(|(held, chance)| (held[0] + held[1]) as f64 * chance).sum();
        let found =
            ClosedLoop::new(clients as u64, think, &Station::LoadDependent { rates: rates.to_vec() }, 2)
                .unwrap();
        assert_close(found.goodput, (clients as f64 - jobs) / think, 1e-10);
        assert_close(found.goodput * found.mean_response, jobs, 1e-10);
    });
    // With no think time, 9 clients find one of 4 servers busy for 9/12 of the time.
    assert_close(
        ClosedLoop::new(9, 0.0, &Station::Queue { servers: 1, service_time: 1.0 }, 4).unwrap().goodput,
        3.0,
        1e-14,
    );
}

#[test]
fn erlang_a_is_its_chain() {
    testkit::for_seeds(20, |rng| {
        let (workers, patience, backlog) =
            (rng.random_range(1..9_u32), log_uniform(rng, 0.1, 3.0), [0, 3, 150][rng.random_range(0..3)]);
        let erlangs = f64::from(workers) * log_uniform(rng, 0.2, 2.0);
        let leaving =
            |held: u32| f64::from(held.min(workers)) + f64::from(held.saturating_sub(workers)) / patience;
        let moves = |&held: &u32| {
            [
                (held < workers + backlog).then(|| (held + 1, erlangs)),
                (held > 0).then(|| (held - 1, leaving(held))),
            ]
        };
        let law = brute_force(0, |held| moves(held).into_iter().flatten().collect());
        let busy: f64 = law.iter().map(|(held, chance)| f64::from(*held.min(&workers)) * chance).sum();
        let at_once: f64 = law.iter().filter(|state| state.0 < workers).map(|state| state.1).sum();
        let found =
            ErlangA::new(workers.into(), erlangs, patience, Some(backlog.into()).filter(|most| *most < 150))
                .unwrap();
        assert_close(found.loss.admitted(), busy / erlangs, 1e-10);
        assert_close(1.0 - found.wait_probability, at_once * erlangs / busy, 1e-10);
    });
    // One place to wait: a job there is served or leaves after a mean time of 1/2, and of those served one in three had waited.
    assert_close(ErlangA::new(1, 1.0, 1.0, Some(1)).unwrap().mean_wait, 0.5 / 3.0, 1e-14);
    // With no end to their patience, M/M/2 at load 1/2 waits for 1/3.
    assert_close(ErlangA::new(2, 1.0, 1e15, None).unwrap().mean_wait, 1.0 / 3.0, 1e-12);
}

#[test]
fn a_load_dependent_server_has_the_means_of_the_queues_that_it_includes() {
    assert_close(load_dependent_response(0.75, &[1.0]).unwrap(), 4.0, 1e-14);
    assert_close(load_dependent_response(1.0, &[1.0, 2.0, 2.0]).unwrap(), 4.0 / 3.0, 1e-14);
    assert!(load_dependent_response(1.0, &[2.0, 1.0]).is_err() && load_dependent_response(1.0, &[]).is_err());
}
