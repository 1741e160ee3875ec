/// The probability that a job is lost. It, its logarithm and its complement are each accurate, even near 0
/// or 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loss {
    pub(crate) log: f64,
    admitted: f64,
}

impl Loss {
    /// From the natural logarithm of the loss, and the share that is admitted. The smaller of the two
    /// probabilities is the more accurate, so the other is derived from it.
    pub(crate) fn new(log: f64, admitted: f64) -> Self {
        if admitted < 0.5 {
            Self { log: (-admitted).ln_1p(), admitted }
        } else {
            Self { log, admitted: -log.exp_m1() }
        }
    }

    /// The probability of a loss. It underflows to 0 below about 1e-308.
    pub fn probability(self) -> f64 {
        self.log.exp()
    }

    /// Its logarithm to base 10, which is minus infinity only if no job is lost at all.
    pub fn log10(self) -> f64 {
        self.log / std::f64::consts::LN_10
    }

    /// The probability that a job is admitted.
    pub fn admitted(self) -> f64 {
        self.admitted
    }
}
