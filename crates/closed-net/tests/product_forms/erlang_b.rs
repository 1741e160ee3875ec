use closed_net::erlang_b::{erlangs_for_loss, loss, servers_for_loss};
use ph_core::Probability;
use testkit::{assert_close, for_seeds, log_uniform};

#[test]
fn it_matches_the_recursion_in_logarithms() {
    for_seeds(300, |rng| {
        let servers = log_uniform(rng, 1.0, 2e4) as u64;
        let spread = 1.0 + log_uniform(rng, 1e-3, 1e6);
        let erlangs = servers as f64 * log_uniform(rng, 1.0 / spread, spread);
        // B(n) = a·B(n − 1) / (n + a·B(n − 1)), and 1 − B(n) = n over the same.
        let (mut log, mut admitted) = (0.0_f64, 0.0);
        for count in (1..=servers).map(|count| count as f64) {
            admitted = count / (count + erlangs * log.exp());
            log = if admitted < 0.5 { (-admitted).ln_1p() } else { log + (erlangs * admitted / count).ln() };
        }
        let found = loss(servers, erlangs).unwrap();
        assert_close(found.log10(), log / std::f64::consts::LN_10, 1e-12);
        assert_close(found.admitted(), admitted, 1e-12);
    });
}

#[test]
fn it_matches_ramanujans_expansion_at_a_trillion_servers() {
    for servers in [1e9, 1e12] {
        let root = (std::f64::consts::PI * servers / 2.0).sqrt();
        let expected = (root + 2.0 / 3.0 + root / (12.0 * servers)).recip();
        assert_close(loss(servers as u64, servers).unwrap().probability(), expected, 1e-10);
        // One ulp less takes the other route.
        assert_close(loss(servers as u64, servers.next_down()).unwrap().probability(), expected, 1e-9);
    }
}

#[test]
fn the_inverses_invert() {
    for_seeds(200, |rng| {
        let (erlangs, target) = (log_uniform(rng, 1e-3, 1e7), log_uniform(rng, 1e-30, 0.999));
        let servers = servers_for_loss(erlangs, Probability::new(target).unwrap()).unwrap();
        let lost = |servers, erlangs| loss(servers, erlangs).unwrap().probability();
        assert!(lost(servers, erlangs) <= target && target < lost(servers - 1, erlangs));
        assert_close(
            lost(servers, erlangs_for_loss(servers, Probability::new(target).unwrap()).unwrap()),
            target,
            1e-9,
        );
    });
    assert_eq!(servers_for_loss(1.0, Probability::new(0.2).unwrap()), Ok(2));
    assert_eq!(servers_for_loss(5.0, Probability::new(1.0).unwrap()), Ok(0));
}

#[test]
fn impossible_questions_are_refused() {
    assert!(servers_for_loss(5.0, Probability::new(0.0).unwrap()).is_err());
    assert!(servers_for_loss(1e30, Probability::new(0.1).unwrap()).is_err());
    assert!(erlangs_for_loss(0, Probability::new(0.1).unwrap()).is_err());
    assert!(erlangs_for_loss(3, Probability::new(1.0).unwrap()).is_err());
    assert!([0.0, -1.0, f64::NAN, f64::INFINITY].iter().all(|&erlangs| loss(3, erlangs).is_err()));
}
