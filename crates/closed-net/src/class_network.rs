//! The closed network behind the strict queue limit and the cool-downs.

use lb_numerics::{check_length, log_poisson_probability};
use ph_core::Rate;

use crate::erlang_b::{self, TruncatedPoisson};
use crate::error::{check_count, check_positive};
use crate::routing::visit_ratios;
use crate::{Error, Loss, MAX_SERVERS};

/// Customers who move among one exponential single-server node, where each has a class, and some
/// infinite-server nodes with any law of delay.
///
/// With relative throughputs γₖ and κⱼ, the rate R and mean delays τⱼ, the state with nₖ customers
/// of class k and bⱼ at node j has the weight (Σnₖ)! Π (γₖ/R)^nₖ/nₖ! · Π (κⱼτⱼ)^bⱼ/bⱼ!.
///
/// ```
/// use closed_net::ClassNetwork;
/// use ph_core::Rate;
///
/// // Two services in a row, and then a delay of 3.
/// let routing = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]];
/// let network = ClassNetwork::new(Rate::new(1.0)?, 2, &[3.0], &routing)?;
/// assert!((network.empty_probability(1)?.probability() - 0.6).abs() < 1e-15);
/// assert!((network.state_probability(&[0, 1], &[0])? - 0.2).abs() < 1e-15);
/// # Ok::<(), closed_net::Error>(())
/// ```
///
/// Source: van der Boor, Borst and van Leeuwaarden, *Optimal Hyper-Scalable Load Balancing with a
/// Strict Queue Limit* (arXiv:2012.08357), Proposition 4.
#[derive(Clone, Debug)]
pub struct ClassNetwork {
    /// The arguments of its constructor.
    #[cfg(feature = "serde")]
    pub(crate) saved: crate::serial::SavedClassNetwork,
    relative_throughputs: Vec<f64>,
    /// γₖ/R.
    class_demands: Vec<f64>,
    /// κⱼτⱼ.
    delay_demands: Vec<f64>,
}

impl ClassNetwork {
    /// The rows and columns of `routing` are the `classes` classes, and then the nodes of `mean_delays`.
    ///
    /// # Errors
    ///
    /// [`Error::RoutingRow`] if a row does not sum to 1, [`Error::Disconnected`] if the matrix falls
    /// apart, and other errors if there is no class or no node, or a delay is outside 1e-60 to 1e60.
    pub fn new(
        service_rate: Rate,
        classes: usize,
        mean_delays: &[f64],
        routing: &[impl AsRef<[f64]>],
    ) -> Result<Self, Error> {
        check_count("the number of classes", classes as u64, 1..=10_000)?;
        check_count("the number of delay nodes", mean_delays.len() as u64, 1..=10_000)?;
        let service_rate = check_positive("the service rate", service_rate.get())?;
        let relative_throughputs = visit_ratios(classes + mean_delays.len(), routing)?;
        let (of_classes, of_nodes) = relative_throughputs.split_at(classes);
        let delay_demands = of_nodes
            .iter()
            .zip(mean_delays)
            .map(|(visits, &delay)| Ok(visits * check_positive("a mean delay", delay)?));
        Ok(Self {
            #[cfg(feature = "serde")]
            saved: crate::serial::SavedClassNetwork {
                service_rate,
                classes,
                mean_delays: mean_delays.to_vec(),
                routing: routing.iter().map(|row| row.as_ref().to_vec()).collect(),
            },
            class_demands: of_classes.iter().map(|visits| visits / service_rate).collect(),
            delay_demands: delay_demands.collect::<Result<_, Error>>()?,
            relative_throughputs,
        })
    }

    /// The solution of the traffic equations, in the order of the routing matrix, with 1 for the first class.
    pub fn relative_throughputs(&self) -> &[f64] {
        &self.relative_throughputs
    }

    /// R Σκⱼτⱼ / Σγₖ: the delay nodes together are an Erlang loss system with this offered load.
    fn erlangs(&self) -> f64 {
        self.delay_demands.iter().sum::<f64>() / self.class_demands.iter().sum::<f64>()
    }

    /// The chance that the single-server node is empty. Where customers stand for servers, it is the loss.
    ///
    /// # Errors
    ///
    /// As [`erlang_b::loss`].
    pub fn empty_probability(&self, customers: u64) -> Result<Loss, Error> {
        erlang_b::loss(customers, self.erlangs())
    }

    /// The stationary probability of a state, in the network with as many customers as it holds.
    ///
    /// # Errors
    ///
    /// Unless there is one count for each class and each node, with at most [`MAX_SERVERS`] in all.
    pub fn state_probability(&self, by_class: &[u64], by_node: &[u64]) -> Result<f64, Error> {
        state_probability(
            self.erlangs(),
            ("classes", by_class, &self.class_demands),
            ("delay nodes", by_node, &self.delay_demands),
        )
    }
}

/// What some places are called in an error, the customers at each, and their relative demands.
type Places<'a> = (&'static str, &'a [u64], &'a [f64]);

/// The chance of a state, where the delay `nodes` together are offered so many `erlangs`.
pub(crate) fn state_probability(erlangs: f64, classes: Places, nodes: Places) -> Result<f64, Error> {
    let (queued, log_classes) = log_multinomial(classes)?;
    let (delayed, log_nodes) = log_multinomial(nodes)?;
    let customers = queued + delayed;
    let all_delayed = erlang_b::loss(customers, erlangs)?.log;
    let (customers_real, delayed) = (customers as f64, delayed as f64);
    let log_delayed = if erlangs < customers_real {
        log_poisson_probability(delayed, erlangs) - TruncatedPoisson::new(customers, erlangs).log_total
    } else {
        // The logarithms of Poisson terms far from their mean would cancel, so use the mean N and
        // correct for it.
        let around = customers_real.max(1.0);
        let ratio =
            log_poisson_probability(delayed, around) - log_poisson_probability(customers_real, around);
        all_delayed + ratio - queued as f64 * (erlangs / around).ln()
    };
    Ok((log_delayed + log_classes + log_nodes).exp())
}

/// The total of `counts`, and the logarithm of the chance that it splits so under these `weights`.
fn log_multinomial((name, counts, weights): Places) -> Result<(u64, f64), Error> {
    check_length(name, weights.len(), counts.len())?;
    let total = check_count(
        "the number of customers",
        counts.iter().fold(0, |total, &count| count.saturating_add(total)),
        0..=MAX_SERVERS,
    )?;
    // Independent Poisson counts, given their sum, are multinomial.
    let mean = total.max(1) as f64;
    let scale = mean / weights.iter().sum::<f64>();
    let independent: f64 = counts
        .iter()
        .zip(weights)
        .map(|(&count, weight)| log_poisson_probability(count as f64, weight * scale))
        .sum();
    Ok((total, independent - log_poisson_probability(total as f64, mean)))
}
